"""Moves a tenant's file to another region. It answers reads meanwhile, and loses no write."""

import asyncio
from contextlib import closing

import msgspec

from control_plane import audit_relay
from control_plane.disk import make_folder
from control_plane.install import Install
from control_plane.operations import journal, recovery
from control_plane.tenants import files
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord, region_named
from tenant_runtime.actor import Actor
from tenant_runtime.bulk import tables
from tenant_runtime.errors import Invalid, Unavailable
from tenant_runtime.progress import Progress
from tenant_runtime.storage.connection import connect_copy
from tenant_runtime.storage.sql import Queries


async def relocate(
    install: Install, reference: str, region: str | None, *, by: Actor, progress: Progress
) -> TenantRecord:
    """With its sandbox. Running it again finishes one that was cut short."""
    record = tenants.get(install.registry, reference)
    record.require_no_sandbox()
    if record.is_dashboard and region_named(region):
        raise Invalid("The dashboard tenant stays in the data directory.", field="region")
    await _relocate_one(install, record.id, region_named(region), by, progress)
    if sandbox := tenants.sandbox_of(install.registry, record.id):
        await _relocate_one(install, sandbox.id, region_named(region), by, progress)
    return tenants.get(install.registry, record.id)


async def _relocate_one(
    install: Install, tenant_id: str, region: str | None, by: Actor, progress: Progress
) -> None:
    registry = install.registry
    async with recovery.exclusive(install, tenant_id):
        record = tenants.get(registry, tenant_id)
        record.require_at_rest()
        old, new = (
            install.roots.mounted(r).tenant_file(tenant_id) for r in (record.region, region)
        )

        def copy() -> None:
            staged = journal.staged_for(new)
            make_folder(new.parent)
            with closing(files.open_own(old, tenant_id)) as live:
                files.copy(live, staged, progress)
            with closing(connect_copy(staged)) as copied:
                if fault := tables.fault_in(Queries(copied)):
                    raise Unavailable(f"The tenant's file is damaged: {fault}.")
            files.put_in_place(staged, new)

        if old != new:
            async with registry.transaction() as tx:
                both = msgspec.json.encode([record.region, region])
                await journal.note(tx, tenant_id, "relocate", both)
            await recovery.fence(install, tenant_id)
            await asyncio.to_thread(copy)
        if record.region != region:
            async with registry.transaction() as tx:
                install.roots.of(region)
                await tx.run("UPDATE applications SET region = ? WHERE id = ?", region, tenant_id)
                await tenants.note_new_file(tx, tenant_id)
                log = audit_relay.Change(install, tx, tenant_id, by)
                await log.record("tenant.relocated", tenant_id, region=region)
    await audit_relay.deliver(install, tenant_id)
