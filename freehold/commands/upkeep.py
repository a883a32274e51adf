"""`freehold migrate`, `backup`, `restore`, `doctor` and `master-key`."""

import asyncio
from pathlib import Path

import click

from control_plane import doctor as checks
from control_plane.backups import catalogue, rebuilding, restoring, taking
from control_plane.backups.snapshot_run import SnapshotRun
from control_plane.install import Install, opened
from control_plane.operations import exporting, migrating, rotating
from freehold import configuration
from freehold.output import end_with, json_option, show, show_all, warn
from freehold.progress import watched
from freehold.running import confirm, on_install, reported, yes_option
from tenant_runtime.actor import OPERATOR
from tenant_runtime.threads import usable_cores

master_key = click.Group("master-key", help="Manage the master key.")

_folder = click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
_tenants = click.argument("tenants", metavar="[TENANT]...", nargs=-1)


@click.command()
@_tenants
@click.option("--status", is_flag=True, help="Only show how many tenants are at each version.")
@click.option("--dry-run", is_flag=True, help="Run the steps, then roll them back.")
@click.option("--snapshot/--no-snapshot", default=True, help="Copy each file first.")
@click.option("--jobs", type=click.IntRange(1, 64), help="[default: twice the cores]")
@json_option
@on_install
async def migrate(
    install: Install,
    tenants: tuple[str, ...],
    status: bool,
    dry_run: bool,
    snapshot: bool,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Bring tenants' files up to date: all of them, unless some are named."""
    if status and tenants:
        raise click.UsageError("--status counts all tenants. For one, see `freehold tenants show`.")
    if status:
        _show_spread(migrating.spread(install), as_json=as_json)
        return
    with watched() as progress:
        report = await migrating.migrate(
            install,
            list(tenants),
            jobs=jobs or min(16, 2 * usable_cores()),
            dry_run=dry_run,
            snapshot=snapshot,
            progress=progress,
        )
    verb = "would migrate" if dry_run else "migrated"
    summary = f"{report.migrated} {verb}, {report.current} current"
    end_with(report, summary, report.failed, as_json=as_json)


def _show_spread(spread: migrating.Spread, *, as_json: bool) -> None:
    if as_json:
        show(spread, as_json=True)
        return
    show_all(spread.versions, ["version", "tenants"], as_json=False)
    click.echo(f"The latest version is {spread.latest}.")
    warn(f"{each.tenant} failed: {each.reason}." for each in spread.failed)


@click.command()
@_folder
@_tenants
@click.option(
    "--keep", type=click.IntRange(min=1), default=14, show_default=True, help="Runs kept."
)
@click.option("--region", help="Only this region's tenants, and the dashboard.")
@json_option
@on_install
async def backup(
    install: Install,
    folder: Path,
    tenants: tuple[str, ...],
    keep: int,
    region: str | None,
    as_json: bool,
) -> None:
    """Back up the registry and the tenants: all of them, unless some are named."""
    if region and tenants:
        raise click.UsageError("Name tenants or a region, not both.")
    exporting.require_outside(install, folder)
    with watched() as progress:
        report = await taking.back_up(
            install, folder, list(tenants), keep=keep, region=region, progress=progress
        )
    source = install.registry.keyring.source
    warn([f"The master key is not in the backup, and a restore needs it. It is in {source}."])
    summary = f"{report.folder}: {report.copied} copied, {report.unchanged} unchanged"
    end_with(report, summary, report.failed, as_json=as_json)


def _region_root(text: str) -> tuple[str, Path]:
    name, _, root = text.partition("=")
    if not root:
        raise ValueError("Write it as NAME=DIR.")
    return name, Path(root).expanduser()


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@_tenants
@click.option(
    "--region-root",
    "roots",
    type=_region_root,
    multiple=True,
    metavar="NAME=DIR",
    help="For a whole install: another root for a region. Repeatable.",
)
@yes_option
@json_option
@configuration.install_options
def restore(
    folder: Path,
    tenants: tuple[str, ...],
    roots: tuple[tuple[str, Path], ...],
    yes: bool,
    as_json: bool,
) -> None:
    """Restore the named tenants in place, or a whole install into an empty data directory.

    DIR is one run of a backup, or the folder of runs, which means the latest. It can also be one
    of a tenant's snapshots.
    """
    options = configuration.options()

    async def work() -> restoring.Report:
        if not options.directory.registry.exists():
            run = catalogue.run_at(folder)
            if tenants:  # More likely a mistyped --data than a wish for part of an install.
                confirm(f"There is no install in {options.directory.root}. Build one?", yes=yes)
            with watched() as progress:
                return await rebuilding.rebuild(options, run, list(tenants), progress, dict(roots))
        if roots or not tenants:
            raise click.UsageError(
                f"{options.directory.root} holds an install. Name the tenants to restore in place, "
                "or give --data an empty directory."
            )
        async with opened(options) as install:
            run = SnapshotRun(folder, install) if folder.is_file() else catalogue.run_at(folder)
            when = f"{run.manifest().created_at:%Y-%m-%d %H:%M} UTC"
            confirm(f"Put {', '.join(tenants)} back to the backup of {when}?", yes=yes)
            with watched() as progress:
                return await restoring.restore(install, run, list(tenants), progress)

    with reported():
        report = asyncio.run(work())
    warn([*report.warnings, *(f"What it held before is in {path}." for path in report.snapshots)])
    end_with(report, f"{len(report.restored)} restored", report.failed, as_json=as_json)


@click.command()
@json_option
@on_install
async def doctor(install: Install, as_json: bool) -> None:
    """Check the install, and say what to do about each finding. It changes nothing."""
    with watched() as progress:
        report = await checks.examine(install, progress)
    if as_json:
        show(report, as_json=True)
    else:
        for level, findings in (("note", report.notes), ("PROBLEM", report.problems)):
            for each in findings:
                click.echo(f"{level}: {each.subject}: {each.found}.\n  {each.remedy}")
        click.echo(f"Tenants checked: {report.tenants}. Problems: {len(report.problems)}.")
    if not report.healthy:
        raise SystemExit(1)


@master_key.command()
@json_option
@on_install
async def rotate(install: Install, as_json: bool) -> None:
    """Make a new master key, and rewrap every tenant's data key under it."""
    note = "Save the keyring again. It keeps the older keys, which older backups need."
    rotated = await rotating.rotate(install, by=OPERATOR)
    show(rotated, as_json=as_json, note=note)
    if not rotated.new_key:
        warn(
            ["This finished a rotation to a key that the keyring had. Run it again for a new one."]
        )
