"""Writes a tenant out decrypted and readable, a file for each table, and without its secrets."""

import asyncio
import shutil
from collections.abc import Iterable
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Literal

import msgspec

from control_plane import audit_relay
from control_plane.disk import make_folder, write_private
from control_plane.domains import store as domains
from control_plane.install import Install
from control_plane.keys import store as api_keys
from control_plane.keys.model import ApiKey
from control_plane.operations.recovery import exclusive
from control_plane.tenants import files
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord
from tenant_runtime import spreadsheet
from tenant_runtime.actor import Actor
from tenant_runtime.bulk import readable
from tenant_runtime.bulk.readable import Record
from tenant_runtime.clock import moment
from tenant_runtime.errors import Conflict
from tenant_runtime.progress import Progress
from tenant_runtime.storage.sql import Read, as_json

Format = Literal["jsonl", "csv"]


class Table(msgspec.Struct):
    name: str
    file: str
    rows: int
    columns: list[str]


class Manifest(msgspec.Struct):
    format: Format
    dumped_at: datetime
    tenant: TenantRecord
    domains: list[str]
    api_keys: list[ApiKey]
    tables: list[Table]


async def dump(
    install: Install, reference: str, folder: Path, format: Format, *, by: Actor, progress: Progress
) -> Manifest:
    """`folder` gets the whole dump, or stays as it was."""
    registry, tenant_id = install.registry, tenants.get(install.registry, reference).id
    if folder.exists() and any(folder.iterdir()):
        raise Conflict(f"{folder} is not empty.")
    draft = folder.resolve().with_name(f".{folder.resolve().name}.partial")
    async with exclusive(install, tenant_id), install.lease(tenant_id) as tenant:
        await audit_relay.record(install, tenant_id, by, "tenant.dumped")
        file = install.file_of(tenant_id)

        def work() -> list[Table]:
            live = files.open_own(file, tenant_id)
            with files.reading(live, tenant.keys, install.clock) as db:
                names = readable.table_names(db)
                progress.stage("Dumping", sum(readable.count(db, name) for name in names), "rows")
                return [_dump_table(db, name, draft, format, progress) for name in names]

        try:
            shutil.rmtree(draft, ignore_errors=True)
            make_folder(draft)
            manifest = Manifest(
                format,
                moment(install.clock()),
                tenants.get(registry, tenant_id),
                domains.names(registry, tenant_id),
                [stored.key for stored in api_keys.every(registry, tenant_id)],
                await asyncio.to_thread(work),
            )
            write_private(
                draft / "manifest.json", msgspec.json.format(msgspec.json.encode(manifest))
            )
            draft.replace(folder.resolve())
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return manifest


def _dump_table(db: Read, name: str, folder: Path, format: Format, progress: Progress) -> Table:
    table = Table(name, f"{name}.{format}", readable.count(db, name), readable.fields(db, name))
    _write(folder / table.file, table.columns, readable.records(db, name, progress))
    return table


def _write(path: Path, columns: list[str], records: Iterable[Record]) -> None:
    write_private(path, b"")
    with path.open("a", encoding="utf-8", newline="") as file:
        if path.suffix == ".csv":
            spreadsheet.write(file, chain([columns], (record.values() for record in records)))
        else:
            file.writelines(f"{as_json(record)}\n" for record in records)
