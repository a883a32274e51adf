"""Making and resetting a sandbox. It is a tenant, whose record follows another's."""

import asyncio
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import msgspec

from control_plane import audit_relay
from control_plane.install import Install
from control_plane.operations import journal, recovery
from control_plane.tenants import files, provision, slugs, snapshots
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord
from control_plane.tenants.provision import Draft
from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.audit.chain import FIRST_EVENT
from tenant_runtime.bulk import configuration, resealing
from tenant_runtime.errors import Invalid, NotFound
from tenant_runtime.ids import new_id
from tenant_runtime.progress import SILENT
from tenant_runtime.sealing import Keys
from tenant_runtime.storage.connection import connect_copy

Build = Callable[[Path, str, Keys], None]


def get(install: Install, reference: str) -> TenantRecord:
    """By its own name, or by its tenant's."""
    record = tenants.get(install.registry, reference)
    if sandbox := tenants.sandbox_of(install.registry, record.sandbox_of or record.id):
        return sandbox
    raise NotFound("The tenant has no sandbox. Its first test key makes one.")


async def ensure(install: Install, tenant_id: str, *, by: Actor) -> TenantRecord:
    registry = install.registry
    if sandbox := tenants.sandbox_of(registry, tenant_id):
        return sandbox
    async with recovery.exclusive(install, tenant_id):
        if sandbox := tenants.sandbox_of(registry, tenant_id):
            return sandbox
        tenant = tenants.get(registry, tenant_id)
        if tenant.is_dashboard:
            raise Invalid("The dashboard tenant has no sandbox.", field="environment")
        build = await _builder(install, tenant_id, by)
        blank = provision.blank(install, new_id("ten"), slugs.of_sandbox(tenant.slug))
        record = msgspec.structs.replace(blank, sandbox_of=tenant_id, region=tenant.region)
        sandbox = await provision.realise(
            install,
            Draft(record, Keys.generate(), (), by),
            lambda _, draft, path: build(path, record.id, draft.data_keys),
        )
    await audit_relay.record(install, tenant_id, by, "sandbox.created", sandbox_id=sandbox.id)
    return sandbox


async def reset(install: Install, reference: str, *, by: Actor) -> TenantRecord:
    """It keeps its data key, so its test keys go on working."""
    sandbox = get(install, reference)
    tenant_id = sandbox.sandbox_of or ""
    async with recovery.exclusive(install, sandbox.id):
        live, keys = install.file_of(sandbox.id), install.keys_of(sandbox.id)
        staged = await journal.begin_new_file(install.registry, live, sandbox.id)
        async with recovery.exclusive(install, tenant_id):  # Briefly, or its backup would wait.
            await asyncio.to_thread(
                await _builder(install, tenant_id, by), staged, sandbox.id, keys
            )

        def work() -> None:
            with (
                closing(files.open_own(live, sandbox.id)) as target,
                closing(connect_copy(staged)) as source,
            ):
                files.overwrite(target, source, SILENT)

        async with install.registry.transaction() as tx:
            await journal.note(tx, sandbox.id, "restore")
        await recovery.fence(install, sandbox.id)  # So that no batch lands in the new log.
        await asyncio.to_thread(work)
        await asyncio.to_thread(snapshots.remove_all, install.roots.of(sandbox.region), sandbox.id)
    await audit_relay.record(install, tenant_id, by, "sandbox.reset", sandbox_id=sandbox.id)
    return sandbox


async def _builder(install: Install, tenant_id: str, by: Actor) -> Build:
    """For a tenant whose lock is held."""
    tenants.get(install.registry, tenant_id).require_at_rest()
    async with install.lease(tenant_id) as tenant:  # Which migrates it.
        live, its_keys = install.file_of(tenant_id), tenant.keys

    def build(path: Path, sandbox_id: str, keys: Keys) -> None:
        files.create(path, sandbox_id, its_keys)
        with (
            files.reading(files.open_own(live, tenant_id), its_keys, install.clock) as source,
            files.rewriting(connect_copy(path), its_keys, install.clock) as tx,
        ):
            configuration.copy(source, tx)
            resealing.reseal(tx, keys, SILENT)
            audit.record(tx, FIRST_EVENT, by, sandbox_id, sandbox_of=tenant_id)

    return build
