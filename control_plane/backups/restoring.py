"""Restores tenants in place, beside a running server, without reviving what was revoked."""

import asyncio
from contextlib import closing, suppress

import apsw
import msgspec

from control_plane.backups import thawing
from control_plane.backups.catalogue import Run, TenantCopy
from control_plane.backups.thawing import Thaw
from control_plane.disk import make_folder
from control_plane.install import Install
from control_plane.operations import journal, recovery
from control_plane.operations.model import Failure
from control_plane.tenants import files, snapshots
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord
from migrations.runner import TENANT, StepFailed
from tenant_runtime.bulk import revocations
from tenant_runtime.clock import seconds
from tenant_runtime.errors import Conflict, NotFound
from tenant_runtime.organizations import store as organizations
from tenant_runtime.progress import Progress
from tenant_runtime.sealing import Keys
from tenant_runtime.storage import state
from tenant_runtime.storage.connection import connect, connect_copy
from tenant_runtime.storage.faults import UNREADABLE, WrongFile, reason_for
from tenant_runtime.storage.sql import Queries


class Report(msgspec.Struct):
    restored: list[str] = []
    failed: list[Failure] = []
    warnings: list[str] = []
    snapshots: list[str] = []
    """Of the tenants as they were. Restoring one undoes this restore."""


async def restore(install: Install, run: Run, references: list[str], progress: Progress) -> Report:
    manifest, report = run.manifest(), Report()
    if manifest.install != install.registry.setting("id"):
        raise Conflict(f"{run.folder} is a backup of another install.")
    copies = {copy.id: copy for copy in manifest.tenants}
    for record in tenants.chosen(install.registry, references):
        try:
            if record.id not in copies:
                raise NotFound("the backup does not hold it")
            async with recovery.exclusive(install, record.id, discards_file=True):
                tenants.get(install.registry, record.id).require_at_rest()
                restoring = _Restore(install, record, copies[record.id], progress)
                await restoring.carry_out(run, report)
        except Exception as error:
            report.failed.append(Failure(record.slug, reason_for(error)))
    return report


class _Restore:
    def __init__(
        self, install: Install, record: TenantRecord, copy: TenantCopy, progress: Progress
    ) -> None:
        self._install = install
        self._record = record
        self._copy = copy
        self._progress = progress
        self._keys: Keys = install.keys_of(record.id)
        self._storage = install.roots.mounted(tenants.get(install.registry, record.id).region)
        self._live = self._storage.tenant_file(record.id)
        self._ownerless: list[str] = []
        self._staged = journal.staged_for(self._live)
        self._snapshot = snapshots.path_for(self._storage, record.id, install.clock(), "restore")

    async def carry_out(self, run: Run, report: Report) -> None:
        install, registry, tenant_id = self._install, self._install.registry, self._record.id
        await journal.begin_new_file(registry, self._live, tenant_id)
        thaw = Thaw(run, registry.keyring, install.clock)
        await asyncio.to_thread(thaw.into, self._staged, self._copy, self._keys, self._progress)
        async with registry.transaction() as tx:
            await journal.note(tx, tenant_id, "restore")
        with suppress(*UNREADABLE):
            await recovery.fence(install, tenant_id)  # Or a revocation could land too late.
        lost = await asyncio.to_thread(self._keep_revocations)
        overwritten = await asyncio.to_thread(self._overwrite)
        async with registry.transaction() as tx:
            await tenants.note_migration(tx, tenant_id, TENANT.version, None)
            if not overwritten:
                await journal.note(tx, tenant_id, "place")
        snapshots.prune(self._snapshot.parent, install.clock())
        install.on_queued_work(tenant_id)
        report.restored.append(self._record.slug)
        if self._snapshot.exists():
            report.snapshots.append(str(self._snapshot))
        if self._ownerless:
            report.warnings.append(
                f"In `{self._record.slug}`, these organizations have members and no owner: "
                f"{', '.join(self._ownerless[:50])}."
            )
        if lost:
            report.warnings.append(
                f"In the file of `{self._record.slug}`, these could not be read, and are back to "
                f"{self._copy.checked_at:%Y-%m-%d %H:%M} UTC: {'; '.join(lost)}."
            )

    def _keep_revocations(self) -> list[str]:
        """After the safety snapshot. Give the kinds that the live file could not tell us of."""
        storage, tenant_id = self._storage, self._record.id
        # An earlier restore may have dropped users that this one brings back.
        for path in snapshots.before_restores(storage, tenant_id, seconds(self._copy.checked_at)):
            with suppress(*UNREADABLE):
                self._carry(connect_copy(path), revocations.OF_USERS_AND_CLIENTS)
        try:
            with closing(files.open_own(self._live, tenant_id)) as live:
                with (
                    suppress(apsw.CorruptError),
                    closing(connect_copy(snapshots.take(live, self._snapshot))) as copy,
                ):
                    state.set_fence(Queries(copy), None)
                with suppress(StepFailed, apsw.CorruptError):
                    TENANT.migrate(live)
            return self._carry(connect(self._live), revocations.EVERYTHING)
        except UNREADABLE:
            return list(revocations.EVERYTHING)

    def _carry(self, later: apsw.Connection, kinds: dict[str, revocations.Carry]) -> list[str]:
        keys, clock = self._keys, self._install.clock
        with (
            files.reading(later, keys, clock) as source,
            files.rewriting(connect_copy(self._staged), keys, clock) as older,
        ):
            if state.read(source).key_id != keys.id:
                raise WrongFile("it is sealed under another key")
            return revocations.carry_over(source, older, kinds, self._progress)

    def _overwrite(self) -> bool:
        """Through SQLite, which others see at once. A file too broken for that is set aside."""
        with files.rewriting(connect_copy(self._staged), self._keys, self._install.clock) as tx:
            thawing.record_restore(tx, self._copy)
            self._ownerless = organizations.ownerless(tx)
        try:
            with (
                closing(files.open_own(self._live, self._record.id)) as live,
                closing(connect_copy(self._staged)) as staged,
            ):
                files.overwrite(live, staged, self._progress)
        except UNREADABLE:
            if self._live.exists() and not self._snapshot.exists():
                make_folder(self._snapshot.parent)
                self._snapshot.hardlink_to(self._live)
            return False
        return True
