"""Gives a tenant a new data key and new signing keys, for when an export has leaked."""

import asyncio

from control_plane.install import Install
from control_plane.operations import journal, recovery
from control_plane.tenants import files
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord
from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.bulk import resealing
from tenant_runtime.progress import Progress


async def rekey(install: Install, reference: str, *, by: Actor, progress: Progress) -> TenantRecord:
    tenant_id = tenants.get(install.registry, reference).id
    async with recovery.exclusive(install, tenant_id):
        tenants.get(install.registry, tenant_id).require_at_rest()
        async with install.lease(tenant_id) as tenant:  # Which migrates it.
            old, new = tenant.keys, tenant.keys.successor()
        file = install.file_of(tenant_id)

        def work() -> None:
            live = files.open_own(file, tenant_id)
            with files.rewriting(live, old, install.clock) as tx:
                resealing.reseal(tx, new, progress)
                audit.record(tx, "tenant.rekeyed", by, tenant_id)

        async with install.registry.transaction() as tx:
            await journal.note(tx, tenant_id, "rekey", new.material)
        await recovery.fence(install, tenant_id)
        await asyncio.to_thread(work)
    install.on_queued_work(tenant_id)
    return tenants.get(install.registry, tenant_id)
