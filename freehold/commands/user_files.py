"""`freehold users import` and `freehold users export`."""

import asyncio
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TextIO, get_args

import click

from control_plane.disk import draft_of, write_private
from control_plane.install import Install
from control_plane.operations import exporting, staging, user_import
from freehold.output import json_option, printable, show, warn
from freehold.progress import watched
from freehold.running import body, confirm, dry_run_option, on_install, yes_option
from tenant_runtime.actor import OPERATOR
from tenant_runtime.audit import log as audit
from tenant_runtime.user_files import exporting as user_export
from tenant_runtime.user_files.importing import Import
from tenant_runtime.user_files.model import DateOrder, OnConflict, Report, Terms

group = click.Group()

_SHOWN = 50
_INPUT = click.Path(dir_okay=False, allow_dash=True, path_type=Path)


@group.command("import")
@click.argument("tenant")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=_INPUT)
@dry_run_option
@click.option(
    "--on-conflict",
    type=click.Choice(get_args(OnConflict)),
    help="For someone who has an account already.  [default: skip]",
)
@click.option("--new-ids", is_flag=True, help="Put the old id in metadata, not in `sub`.")
@click.option(
    "--map", multiple=True, metavar="COLUMN=FIELD", help="Such as Mail=email. Repeatable."
)
@click.option("--encoding", help="Such as cp1250, for a file that is not in Unicode.")
@click.option("--date-order", type=click.Choice(get_args(DateOrder)), help="Of 01/02/2024.")
@click.option(
    "--failed-rows",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write the rows that fail to this file, to mend and import.",
)
@click.option("--hash-key", envvar="FREEHOLD_HASH_KEY", help="Firebase's base64_signer_key.")
@click.option("--salt-separator", help="Firebase's base64_salt_separator.  [default: Bw==]")
@click.option("--rounds", type=int, help="Firebase's rounds.  [default: 8]")
@click.option("--mem-cost", type=int, help="Firebase's mem_cost.  [default: 14]")
@json_option
@on_install
async def import_(
    install: Install,
    tenant: str,
    files: tuple[Path, ...],
    failed_rows: Path | None,
    hash_key: str | None,
    as_json: bool,
    **given: object,
) -> None:
    """Import users with their passwords.

    It reads CSV, TSV, JSON and JSON Lines, and the exports of Auth0, Keycloak, Firebase, Clerk,
    Supabase and Django. `-` is standard input.
    """
    terms = body(Terms, **given)
    if failed_rows and failed_rows.resolve() in [file.resolve() for file in files]:
        raise click.UsageError("--failed-rows would overwrite a file to import. Name another.")
    async with install.lease(tenant) as leased:
        with ExitStack() as stack:
            storage = install.roots.of_tenant(leased.info.id)
            folder = stack.enter_context(staging.scratch(install.directory, storage))
            named = [_rereadable(file, folder / str(at)) for at, file in enumerate(files)]
            progress = stack.enter_context(watched())
            job = await asyncio.to_thread(Import, named, terms, hash_key, install.clock(), progress)
            if failed_rows:
                job.write_failures_to(stack.enter_context(_written(install, failed_rows)))
            report = await user_import.run(
                install, leased, job, folder, by=OPERATOR, progress=progress
            )
    if as_json:
        show(report, as_json=True)
    else:
        _tell(report, len(files) > 1)
    if report.failed_count:
        raise SystemExit(1)


@group.command()
@click.argument("tenant")
@click.argument("file", default="-", type=_INPUT)
@click.option(
    "--with-hashes", is_flag=True, help="With password hashes and the seeds of authenticators."
)
@yes_option
@json_option
@on_install
async def export(
    install: Install, tenant: str, file: Path, with_hashes: bool, yes: bool, as_json: bool
) -> None:
    """Write a tenant's users as JSON Lines, or as CSV to a FILE that ends in .csv."""
    is_piped, as_csv = str(file) == "-", file.suffix.lower() == ".csv"
    if file.is_file():
        confirm(f"Replace {file}?", yes=yes)
    async with install.lease(tenant) as leased:
        with watched() as progress, ExitStack() as stack:
            out = sys.stdout if is_piped else stack.enter_context(_written(install, file))
            await leased.write(audit.record, "users.exported", OPERATOR, with_hashes=with_hashes)
            count = await leased.scan(user_export.write, out, as_csv, with_hashes, progress)
    if not is_piped:
        show({"file": str(file), "users": count}, as_json=as_json)


def _rereadable(file: Path, spare: Path) -> tuple[str, Path]:
    """A file is read twice, which a pipe cannot be."""
    is_standard = str(file) == "-"
    if file.is_file() and not is_standard:
        return printable(file.name), file
    with click.open_file(file, "rb") as pipe, spare.open("wb") as copy:
        shutil.copyfileobj(pipe, copy)
    return "Standard input" if is_standard else printable(file.name), spare


@contextmanager
def _written(install: Install, path: Path) -> Iterator[TextIO]:
    """It is its owner's alone, and in place only once it is whole."""
    exporting.require_outside(install, path)
    if path.exists() and not path.is_file():
        raise click.UsageError(f"{path} is not a plain file.")
    write_private(draft := draft_of(path), b"")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _tell(report: Report, names_files: bool) -> None:
    for failure in report.failed[:_SHOWN]:
        where = f"{failure.file}, row" if names_files else "Row"
        click.echo(f"{where} {failure.row}: {printable(failure.reason)}")
    if report.failed_count > _SHOWN:
        click.echo(
            f"And {report.failed_count - _SHOWN:,} more. --failed-rows FILE writes them all."
        )
    if report.unused_columns:
        click.echo(f"Columns that were not used: {printable(', '.join(report.unused_columns))}.")
    warn(report.notes)
    click.echo(
        f"{'A dry run, which changed nothing: ' * report.dry_run}{report.created:,} created, "
        f"{report.updated:,} updated, {report.skipped:,} skipped, {report.failed_count:,} failed."
    )
