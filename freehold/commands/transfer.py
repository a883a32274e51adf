"""The `freehold tenants` commands that work on a tenant's whole file."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import click

from control_plane.install import Install
from control_plane.operations import (
    cloning,
    dumping,
    exporting,
    importing,
    moving,
    purging,
    rekeying,
)
from control_plane.operations.model import ExportRequest, ImportTerms
from control_plane.regions import relocating
from control_plane.tenants import store
from control_plane.tenants.model import PlanName
from freehold.output import json_option, say, show, show_all, warn
from freehold.progress import watched
from freehold.running import body, confirm, on_install, yes_option
from tenant_runtime.actor import OPERATOR
from tenant_runtime.validation import require_text

group = click.Group()


def _terms_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        click.option("--domain", multiple=True, help="A domain that counts as proven. Repeatable."),
        click.option("--region"),
        click.option("--parent", "parent_id", metavar="TENANT"),
        click.option("--plan", type=click.Choice(get_args(PlanName))),
        click.option("--slug", help="Another slug than the one it has. This changes its URL."),
    ):
        command = option(command)
    return command


def _secret(variable: str, prompt: str, *, twice: bool = False) -> str:
    if not (value := os.environ.get(variable)):
        if not sys.stdin.isatty():
            raise click.UsageError(f"Set {variable}, or run this in a terminal to be asked.")
        value = str(click.prompt(prompt, hide_input=True, confirmation_prompt=twice, err=True))
    require_text(value, variable)
    return value


@group.command()
@click.argument("tenant")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@yes_option
@json_option
@on_install
async def export(install: Install, tenant: str, file: Path, yes: bool, as_json: bool) -> None:
    """Write a whole tenant to one SQLite file.

    Its data key goes with it, under a passphrase from FREEHOLD_PASSPHRASE or a prompt.
    """
    record = store.get(install.registry, tenant)
    exporting.require_outside(install, file)
    if file.exists():
        confirm(f"Replace {file}?", yes=yes)
    asked = body(ExportRequest, passphrase=_secret("FREEHOLD_PASSPHRASE", "Passphrase", twice=True))
    with watched() as progress:
        done = await exporting.export(
            install, record.id, file, asked.passphrase, by=OPERATOR, progress=progress
        )
    say(done, f"{record.slug} is in {file} ({done.bytes:,} bytes).", as_json=as_json)
    warn(done.warnings)


@group.command("import")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@_terms_options
@json_option
@on_install
async def import_(install: Install, file: Path, as_json: bool, **given: object) -> None:
    """Take in a tenant from an export, after checking all of it."""
    terms, passphrase = body(ImportTerms, **given), _secret("FREEHOLD_PASSPHRASE", "Passphrase")
    with watched() as progress:
        done = await importing.import_tenant(
            install, file, passphrase, terms, by=OPERATOR, progress=progress
        )
    show(done if as_json else done.tenant, as_json=as_json)
    warn(done.warnings)


@group.command()
@click.argument("tenant")
@click.option("--to", "url", required=True, metavar="URL", help="The other install.")
@click.option("--allow-http", is_flag=True, help="Allow plain http beyond loopback.")
@_terms_options
@json_option
@on_install
async def move(
    install: Install, tenant: str, url: str, allow_http: bool, as_json: bool, **given: object
) -> None:
    """Move a tenant to another install.

    The target's platform key comes from FREEHOLD_TARGET_KEY or a prompt. The other options are
    the tenant's terms there.
    """
    key = _secret("FREEHOLD_TARGET_KEY", "The target's platform key")
    target = moving.target_at(url, key.strip(), allow_http=allow_http)
    with watched() as progress:
        done = await moving.move(
            install, tenant, target, body(ImportTerms, **given), by=OPERATOR, progress=progress
        )
    show(done if as_json else done.tenant, as_json=as_json)
    warn(done.warnings)


@group.command()
@click.argument("tenant")
@click.argument("region")
@json_option
@on_install
async def relocate(install: Install, tenant: str, region: str, as_json: bool) -> None:
    """Move a tenant's file, snapshots and sandbox to another region of this install."""
    with watched() as progress:
        record = await relocating.relocate(install, tenant, region, by=OPERATOR, progress=progress)
    show(record, as_json=as_json)


@group.command("take-back")
@click.argument("tenant")
@yes_option
@json_option
@on_install
async def take_back(install: Install, tenant: str, yes: bool, as_json: bool) -> None:
    """Serve a moved tenant from the file that it left here, when the other install is lost."""
    confirm(
        "Changes since the move are not in this file, and if the other install still serves the "
        "tenant there will be two. Take it back?",
        yes=yes,
    )
    show(await moving.take_back(install, tenant, by=OPERATOR), as_json=as_json)


@group.command()
@click.argument("tenant")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option("--format", type=click.Choice(get_args(dumping.Format)), default="jsonl")
@json_option
@on_install
async def dump(
    install: Install, tenant: str, folder: Path, format: dumping.Format, as_json: bool
) -> None:
    """Write a tenant's data decrypted and readable, without its secrets."""
    exporting.require_outside(install, folder)
    with watched() as progress:
        manifest = await dumping.dump(
            install, tenant, folder, format, by=OPERATOR, progress=progress
        )
    if as_json:
        show(manifest, as_json=True)
    else:
        show_all(manifest.tables, ["file", "rows"], as_json=False)
    warn([f"{folder} holds personal data in the clear."])


@group.command()
@click.argument("tenant")
@click.argument("new_slug")
@json_option
@on_install
async def clone(install: Install, tenant: str, new_slug: str, as_json: bool) -> None:
    """Make a staging copy of a tenant, with keys of its own."""
    with watched() as progress:
        created = await cloning.clone(install, tenant, new_slug, by=OPERATOR, progress=progress)
    note = (
        "Keep the two keys: they are shown only this once.\n"
        "Its clients have no secret until POST /admin/apps/{client_id}/secret gives them one."
    )
    show(created, as_json=as_json, note=note)


@group.command()
@click.argument("tenant")
@yes_option
@json_option
@on_install
async def rekey(install: Install, tenant: str, yes: bool, as_json: bool) -> None:
    """Give a tenant a new data key and signing keys. This signs all its users out."""
    slug = store.get(install.registry, tenant).slug
    confirm(f"Rekey {slug}? All its users are signed out, and its snapshots removed.", yes=yes)
    with watched() as progress:
        record = await rekeying.rekey(install, tenant, by=OPERATOR, progress=progress)
    sentence = f"{slug} has new keys. Passwords, API keys and client secrets still work."
    say(record, sentence, as_json=as_json)


@group.command()
@click.argument("tenant")
@yes_option
@json_option
@on_install
async def purge(install: Install, tenant: str, yes: bool, as_json: bool) -> None:
    """Destroy a deleted or moved tenant's file, snapshots and data key."""
    record = store.get(install.registry, tenant)
    purging.require_purgeable(record)
    confirm(f"Destroy {record.slug} for good?", yes=yes)
    done = await purging.purge(install, record.id, by=OPERATOR)
    say(done, f"{done.slug} is purged. Its slug stays reserved.", as_json=as_json)
    backups = (
        f"the backups in {', '.join(done.backup_folders)}" if done.backup_folders else "backups"
    )
    warn([f"It may live on in {backups}, in Litestream replicas, and in any export or dump."])
