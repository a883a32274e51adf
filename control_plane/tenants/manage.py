"""Changing a tenant's record. Deleting only changes its status: the file stays."""

import msgspec
from msgspec import UNSET

from control_plane.audit_relay import changing
from control_plane.install import Install
from control_plane.regions import relocating
from control_plane.tenants import family, store
from control_plane.tenants.model import Chosen, TenantChange, TenantRecord
from tenant_runtime.actor import Actor
from tenant_runtime.clock import moment
from tenant_runtime.errors import Conflict
from tenant_runtime.progress import SILENT
from tenant_runtime.validation import changed, named_fields


async def update(
    install: Install,
    reference: str,
    change: TenantChange,
    *,
    by: Actor,
    only_from: tuple[Chosen, ...] = ("active", "suspended", "deleted"),
) -> TenantRecord:
    registry = install.registry
    store.get(registry, reference).require_no_sandbox()
    region, change = change.region, msgspec.structs.replace(change, region=UNSET)
    if region is not UNSET:
        install.roots.mounted(region)
    async with changing(install, store.get(registry, reference).id, by) as log:
        before = store.get(registry, reference)
        if before.status not in only_from:
            raise Conflict(f"The tenant `{before.slug}` is {before.status}.", code="wrong_status")
        record = changed(before, change)
        if record.is_dashboard and record.status != "active":
            raise Conflict("The dashboard tenant cannot be suspended or deleted.")
        if record.status == "deleted":
            family.require_no_live_children(registry, record)
        # One that comes back must find its parent still there.
        same_parent = record.parent_id == before.parent_id and (
            before.status != "deleted" or record.status == "deleted"
        )
        record = msgspec.structs.replace(
            record,
            parent_id=record.parent_id if same_parent else family.checked_parent(registry, record),
            updated_at=moment(install.clock()),
        )
        await store.update(log.tx, record)
        await log.record("tenant.updated", record.id, changes=named_fields(change))
    if region is not UNSET:
        await relocating.relocate(install, record.id, region, by=by, progress=SILENT)
    return store.get(registry, record.id)
