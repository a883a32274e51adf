"""Opens a tenant for the pool, and tells when an open one is out of date."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import NamedTuple

import apsw

from control_plane.directory import Storage
from control_plane.regions.roots import Roots
from control_plane.registry import Registry
from control_plane.tenants import due, files, store, upgrading
from control_plane.tenants.model import TenantRecord
from migrations.runner import TENANT, StepFailed
from tenant_runtime import house_rules
from tenant_runtime.clock import MINUTE, Clock
from tenant_runtime.house_rules import HouseRules
from tenant_runtime.outbound import Outbound
from tenant_runtime.storage import state
from tenant_runtime.storage.connection import make_read_only
from tenant_runtime.storage.faults import WrongFile, as_unavailable
from tenant_runtime.storage.live_file import LiveFile
from tenant_runtime.storage.sql import Queries
from tenant_runtime.storage.writer import RecentWriters
from tenant_runtime.tenant import Tenant
from tenant_runtime.threads import Threads

RETRY_MIGRATION_AFTER = MINUTE


class Opened(NamedTuple):
    tenant: Tenant
    is_current: Callable[[], bool]


Open = Callable[[TenantRecord], Awaitable[Opened]]


class Opener:
    def __init__(
        self,
        roots: Roots,
        registry: Registry,
        clock: Clock,
        threads: Threads,
        outbound: Outbound,
        on_queued_work: Callable[[str], None],
        dashboard_rules: HouseRules,
    ) -> None:
        self._roots = roots
        self._registry = registry
        self._clock = clock
        self._threads = threads
        self._outbound = outbound
        self._on_queued_work = on_queued_work
        self._dashboard_rules = dashboard_rules
        self._writers: RecentWriters = {}
        self._migration_failed_at: dict[str, int] = {}

    async def open(self, record: TenantRecord) -> Opened:
        generation = store.generation(self._registry, record.id)
        choices = store.possible_keys(self._registry, record.id)
        storage = self._roots.of_tenant(record.id)
        file, reader, key_id = await self._open_migrated(storage, record)
        try:
            if key_id not in choices:
                raise WrongFile(f"{reader.filename} is sealed under another data key")
            if record.schema_version != TENANT.version or record.migration_error:
                await self._note_migration(record, TENANT.version, None)
        except BaseException:
            await self._threads.disk(reader.close)
            raise
        tenant = Tenant(
            record,
            file,
            reader,
            keys=choices[key_id],
            clock=self._clock,
            threads=self._threads,
            writers=self._writers,
            outbound=self._outbound,
            on_queued_work=partial(self._on_queued_work, record.id),
            before_write=due.Marker(self._registry, record.id, self._clock).mark,
            house=self._dashboard_rules if record.is_dashboard else house_rules.NONE,
        )
        return Opened(tenant, partial(self._is_current, tenant, generation))

    def _is_current(self, tenant: Tenant, generation: int | None) -> bool:
        """Not if another process has replaced, rekeyed or migrated its file."""
        try:
            is_same = self._registry.cached(store.generation, tenant.info.id) == generation
            return is_same and tenant.is_in_place() and tenant.db.cached(state.is_understood)
        except Exception as error:
            if not as_unavailable(error):
                raise
            return False

    async def _open_migrated(
        self, storage: Storage, record: TenantRecord
    ) -> tuple[LiveFile, apsw.Connection, str]:
        # Each try takes a snapshot, so a step that fails is not tried again on every request.
        since = self._clock() - self._migration_failed_at.get(record.id, 0)
        if record.migration_error and since < RETRY_MIGRATION_AFTER:
            raise StepFailed(record.migration_error)
        try:
            return await self._threads.disk(self._open_file, storage, record.id)
        except StepFailed as failure:
            self._migration_failed_at[record.id] = self._clock()
            await self._note_migration(record, record.schema_version, str(failure))
            raise

    def _open_file(self, storage: Storage, tenant_id: str) -> tuple[LiveFile, apsw.Connection, str]:
        connection = files.open_own(path := storage.tenant_file(tenant_id), tenant_id)
        try:
            file = LiveFile(path)
            upgrading.upgrade(connection, storage, tenant_id, self._clock())
            return file, make_read_only(connection), state.read(Queries(connection)).key_id
        except BaseException:
            connection.close()
            raise

    async def _note_migration(self, record: TenantRecord, version: int, error: str | None) -> None:
        async with self._registry.transaction() as tx:
            await store.note_migration(tx, record.id, version, error)
