"""`freehold split`."""

from collections import Counter
from pathlib import Path

import click
import msgspec

from control_plane.install import Install
from control_plane.splitting import mapping as names
from control_plane.splitting import splitting
from control_plane.splitting.model import Count, Mapping, Report
from freehold.output import json_option, printable, show, show_all
from freehold.progress import watched
from freehold.running import dry_run_option, on_install

_FILE = click.Path(dir_okay=False, path_type=Path)
_SHOWN = 20


@click.command()
@click.argument("shared_db", type=_FILE)
@click.option("--mapping", type=_FILE, help="YAML that names the source's tables and columns.")
@click.option(
    "--slug",
    default=splitting.BOOTSTRAP_SLUG,
    show_default=True,
    help="For the one tenant of a database that has no tenant column.",
)
@dry_run_option
@json_option
@on_install
async def split(
    install: Install, shared_db: Path, mapping: Path | None, slug: str, dry_run: bool, as_json: bool
) -> None:
    """Give each tenant of a shared SQLite or D1 database, or of its SQL dump, a file of its own."""
    mapped = names.read(mapping) if mapping else Mapping()
    with watched() as progress:
        report = await splitting.split(
            install, shared_db, mapped, slug, dry_run=dry_run, progress=progress
        )
    if as_json:
        show(report, as_json=True)
    else:
        _tell(report)
    if report.has_failures:
        raise SystemExit(1)


def _tell(report: Report) -> None:
    rows = [_line(t.slug, *each) for t in report.tenants for each in t.tables.items()]
    rows += [_line("(all)", *each) for each in report.tables.items()]
    columns = ["tenant", "table", *Count.__struct_fields__]
    show_all([row for row in rows if row["source"]], columns, as_json=False)
    lines, seen = [""], Counter[tuple[str, str]]()
    for each in report.findings:
        seen[each.table, each.kind] += 1
        if seen[each.table, each.kind] <= _SHOWN:
            fate = "left out" if each.left_out else "kept"
            whose = f" in {each.tenant}" if each.tenant else ""
            lines.append(f"{each.table} {each.row}{whose} ({each.kind}, {fate}): {each.reason}")
    lines += [
        f"{table} has {count - _SHOWN:,} more of the kind {kind}. --json lists them all."
        for (table, kind), count in seen.items()
        if count > _SHOWN
    ]
    lines += [f"Not read: {table}, {n:,} rows." for table, n in report.unread_tables.items()]
    lines += [f"Not used in {table}: {', '.join(c)}." for table, c in report.unused_columns.items()]
    for tenant in report.tenants:
        lines += ["", f"{tenant.slug}: {tenant.status.replace('_', ' ')}. {tenant.reason or ''}"]
        if keys := tenant.credentials:
            lines += [f"  {keys.publishable_key}", f"  {keys.secret_key}"]
    lines += ["", "A dry run, which changed nothing."] if report.dry_run else []
    click.echo("\n".join(printable(line).rstrip() for line in lines))


def _line(tenant: str, table: str, count: Count) -> dict[str, object]:
    return {"tenant": tenant, "table": table} | msgspec.structs.asdict(count)
