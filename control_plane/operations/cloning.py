"""Makes a staging copy of a tenant, which shares no key or secret with it."""

from contextlib import closing
from pathlib import Path

from control_plane import audit_relay
from control_plane.install import Install
from control_plane.operations.recovery import exclusive
from control_plane.tenants import files, provision
from control_plane.tenants import store as tenants
from control_plane.tenants.model import NewTenant, Provisioned
from control_plane.tenants.provision import Draft
from migrations.runner import TENANT
from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.bulk import resealing
from tenant_runtime.errors import Invalid
from tenant_runtime.progress import Progress
from tenant_runtime.storage.connection import connect_copy


async def clone(
    install: Install, reference: str, slug: str, *, by: Actor, progress: Progress
) -> Provisioned:
    source = tenants.get(install.registry, reference)
    if source.is_dashboard:
        raise Invalid("The dashboard tenant cannot be cloned.")
    source.require_no_sandbox()
    async with exclusive(install, source.id):
        keys, file = install.keys_of(source.id), install.file_of(source.id)

        def write_file(install: Install, draft: Draft, path: Path) -> None:
            with closing(files.open_own(file, source.id)) as live:
                files.copy(live, path, progress)
            with closing(connect_copy(path)) as copy:
                TENANT.migrate(copy)
            with files.rewriting(connect_copy(path), keys, install.clock) as tx:
                resealing.cut_ties(tx)
                resealing.reseal(tx, draft.data_keys, progress)
                tx.run("UPDATE tenant SET id = ?, fence = NULL", draft.record.id)
                audit.record(tx, "tenant.cloned", by, draft.record.id, source=source.id)

        new = NewTenant(
            slug=slug,
            name=source.name,
            plan=source.plan,
            region=source.region,
            limits=source.limits,
        )
        created = await provision.create(install, new, by=by, write_file=write_file)
    await audit_relay.record(install, source.id, by, "tenant.cloned", copy=created.tenant.id)
    return created
