"""Exports a tenant: one ordinary SQLite file that holds all of it, as it was at one moment."""

import asyncio
from contextlib import closing
from pathlib import Path

import msgspec

from control_plane import audit_relay
from control_plane.disk import remove_database, sync_folder
from control_plane.domains import store as domains
from control_plane.install import Install
from control_plane.keys import store as api_keys
from control_plane.operations import envelope
from control_plane.operations.recovery import exclusive
from control_plane.registry import Registry
from control_plane.tenants import files
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord
from tenant_runtime.actor import Actor
from tenant_runtime.bulk import tables
from tenant_runtime.clock import moment
from tenant_runtime.errors import Invalid, Unavailable
from tenant_runtime.progress import Progress
from tenant_runtime.storage import state
from tenant_runtime.storage.connection import connect_copy
from tenant_runtime.storage.sql import as_json


class Exported(msgspec.Struct):
    tenant: TenantRecord
    file: str
    bytes: int
    warnings: list[str]


async def export(
    install: Install, reference: str, path: Path, passphrase: str, *, by: Actor, progress: Progress
) -> Exported:
    """`path` gets the whole export, or stays as it was."""
    record = tenants.get(install.registry, reference)
    record.require_no_sandbox()
    draft = path.with_name(f".{path.name}.partial")
    async with exclusive(install, record.id):
        await audit_relay.record(install, record.id, by, "tenant.exported")
        try:
            await write(install, record.id, draft, passphrase, progress)
            draft.replace(path)
            sync_folder(path.parent)
        finally:
            remove_database(draft)
    return Exported(record, str(path), path.stat().st_size, left_out(install.registry, record.id))


def require_outside(install: Install, path: Path) -> None:
    if path.resolve().is_relative_to(install.directory.root.resolve()):
        raise Invalid(f"{path} is inside the data directory. Choose a place outside it.")
    for storage in install.roots.every:
        if storage.manages(path.resolve()):
            raise Invalid(f"{path} is among a region's files. Choose another place.")


def left_out(db: Registry, tenant_id: str) -> list[str]:
    """What stays on this install."""
    record, notes = tenants.get(db, tenant_id), []
    if sandbox := tenants.sandbox_of(db, tenant_id):
        notes.append(
            f"Its sandbox, {sandbox.slug}, and its test keys stay behind. A new test key makes a "
            "new sandbox."
        )
    if record.team_id:
        notes.append(
            "Its team, and any grants, stay behind. Give it a team with `tenants transfer`."
        )
    if record.parent_id:
        notes.append(f"Its parent, {tenants.get(db, record.parent_id).slug}, stays behind.")
    if children := [tenants.get(db, each).slug for each in tenants.children(db, tenant_id)]:
        notes.append(f"Its children have files of their own, and stay: {', '.join(children[:50])}.")
    return notes


async def write(
    install: Install, tenant_id: str, path: Path, passphrase: str, progress: Progress
) -> str:
    """Write the export of a tenant whose lock is held, and give its manifest."""
    registry, keys, file = install.registry, install.keys_of(tenant_id), install.file_of(tenant_id)
    manifest = as_json(
        {
            "exported_at": moment(install.clock()),
            "tenant": tenants.get(registry, tenant_id),
            "left_out": left_out(registry, tenant_id),
            "api_keys": api_keys.every(registry, tenant_id),
            "domains": [
                name
                for name in domains.names(registry, tenant_id)
                if domains.owner_of(registry, name) == tenant_id
            ],
        }
    )

    def work() -> None:
        with closing(files.open_own(file, tenant_id)) as live:
            files.copy(live, path, progress)
        with files.rewriting(connect_copy(path), keys, install.clock) as copy:
            if fault := tables.fault_in(copy):
                raise Unavailable(f"The tenant's file is damaged: {fault}.")
            state.set_fence(copy, None)
            envelope.seal(copy, manifest, keys, passphrase)

    await asyncio.to_thread(work)
    return manifest
