"""Takes a backup. A tenant that has not changed is a hard link to its copy in the run before."""

import asyncio
import logging
import shutil
from contextlib import closing
from pathlib import Path

import apsw
import msgspec

from control_plane.backups import catalogue, history
from control_plane.backups.catalogue import Manifest, Run, TenantCopy
from control_plane.disk import make_folder, remove_database, sync_folder
from control_plane.install import Install
from control_plane.locks import Lock
from control_plane.operations.model import Failure
from control_plane.operations.recovery import exclusive
from control_plane.tenants import files
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord
from control_plane.tenants.snapshots import stamp_of
from tenant_runtime.bulk import tables
from tenant_runtime.clock import moment
from tenant_runtime.errors import Conflict, Invalid, Unavailable
from tenant_runtime.ids import DASHBOARD_ID
from tenant_runtime.progress import Progress
from tenant_runtime.storage import state
from tenant_runtime.storage.connection import connect, connect_copy
from tenant_runtime.storage.faults import reason_for
from tenant_runtime.storage.sql import Queries

log = logging.getLogger(__name__)


class Report(msgspec.Struct):
    folder: str = ""
    copied: int = 0
    unchanged: int = 0
    failed: list[Failure] = []
    pruned: int = 0


async def back_up(
    install: Install,
    folder: Path,
    references: list[str],
    *,
    keep: int,
    progress: Progress,
    region: str | None = None,
) -> Report:
    # No install can be restored without its dashboard, so that is always taken.
    wanted = tenants.chosen(install.registry, references and [DASHBOARD_ID, *references])
    sandboxes = [tenants.sandbox_of(install.registry, each.id) for each in wanted if references]
    wanted += [each for each in sandboxes if each and each not in wanted]
    if region:
        install.roots.of(region)
        wanted = [each for each in wanted if catalogue.belongs(each, region)]
    lock, draft = Lock(folder / ".lock"), Run(folder / ".partial")
    if not lock.acquire(wait=False):
        raise Conflict(f"Another backup is being written to {folder}.")
    try:
        shutil.rmtree(draft.folder, ignore_errors=True)
        async with install.registry.transaction() as tx:
            await tx.run("INSERT OR IGNORE INTO backup_folders VALUES (?)", str(folder.resolve()))
        earlier = catalogue.runs_in(folder)
        report = await _Backup(install, draft, earlier, region).take(wanted, progress)
        number = int(earlier[-1].folder.name.partition("-")[0]) + 1 if earlier else 1
        report.folder = str(
            draft.folder.replace(folder / f"{number:06}-{stamp_of(install.clock())}")
        )
        sync_folder(folder)
        await history.note(install.registry, Run(Path(report.folder)).manifest().tenants)
        for run in catalogue.runs_in(folder)[:-keep]:
            shutil.rmtree(run.folder.replace(draft.folder))  # Never a run that is half removed.
            report.pruned += 1
        return report
    finally:
        shutil.rmtree(draft.folder, ignore_errors=True)
        lock.release()


class _Backup:
    def __init__(self, install: Install, run: Run, earlier: list[Run], region: str | None) -> None:
        self._region = region
        self._install = install
        self._run = run
        self._previous: Run | None = None
        self._identity = install.registry.setting("id") or ""
        self._earlier: dict[str, TenantCopy] = {}
        self._report = Report()
        for previous in reversed(earlier):
            try:
                manifest = previous.manifest()
            except (Invalid, FileNotFoundError):
                log.warning("%s has no sound manifest, and is passed over", previous.folder)
                continue
            if manifest.install != self._identity:
                raise Conflict(f"{previous.folder.parent} holds the backups of another install.")
            if manifest.region != region:  # Pruning would take the only copies of the others.
                held = f"the region `{manifest.region}`" if manifest.region else "all regions"
                raise Conflict(f"{previous.folder.parent} holds backups of {held}. Use another.")
            self._previous, self._earlier = previous, {copy.id: copy for copy in manifest.tenants}
            break

    async def take(self, wanted: list[TenantRecord], progress: Progress) -> Report:
        install, copies = self._install, {}
        make_folder(self._run.file_of(DASHBOARD_ID).parent)
        progress.stage("Backing up", len(wanted), "tenants")
        for record in wanted:
            try:
                async with exclusive(install, record.id):
                    wrapped = tenants.wrapped_key(install.registry, record.id)
                    copies[record.id] = await asyncio.to_thread(
                        self._copy, record, install.file_of(record.id), wrapped
                    )
            except Exception as error:
                self._report.failed.append(Failure(record.slug, reason_for(error)))
                remove_database(self._run.file_of(record.id))
            progress.advance()
        # The rest keep their last good copy, so that pruning never takes the only one.
        for record in tenants.chosen(install.registry, []):
            is_missing = record.id not in copies and catalogue.belongs(record, self._region)
            if is_missing and await asyncio.to_thread(self._link, record.id):
                copies[record.id] = self._earlier[record.id]
        # Last, so that no tenant's copy is under a newer key than the registry's.
        manifest = Manifest(
            install=self._identity,
            region=self._region,
            created_at=moment(install.clock()),
            registry_sha256=await asyncio.to_thread(self._copy_registry),
            tenants=list(copies.values()),
        )
        sync_folder(self._run.file_of(DASHBOARD_ID).parent)
        self._run.finish(manifest)
        return self._report

    def _copy(self, record: TenantRecord, file: Path, wrapped_key: bytes) -> TenantCopy:
        checked_at, earlier = moment(self._install.clock()), self._earlier.get(record.id)
        with closing(files.open_own(file, record.id)) as live:
            live.execute("BEGIN")  # So that the revision is that of the copy.
            now = state.read(Queries(live))
            same = earlier and (earlier.revision, earlier.schema_version) == (
                str(now.revision),
                now.version,
            )
            if earlier and same and self._link(record.id):
                sha256 = earlier.sha256
                self._report.unchanged += 1
            else:
                sha256 = _verified_copy(live, self._run.file_of(record.id))
                self._report.copied += 1
        return TenantCopy(
            id=record.id,
            slug=record.slug,
            checked_at=checked_at,
            schema_version=now.version,
            revision=str(now.revision),
            wrapped_key=wrapped_key,
            sha256=sha256,
        )

    def _link(self, tenant_id: str) -> bool:
        """Take over the copy from the run before, if there is one and it is still sound."""
        if self._previous is None or tenant_id not in self._earlier:
            return False
        source, path = self._previous.file_of(tenant_id), self._run.file_of(tenant_id)
        sha256 = self._earlier[tenant_id].sha256
        if not source.exists() or catalogue.sha256_of(source) != sha256:
            return False
        try:
            path.hardlink_to(source)
        except OSError:  # Not every file system has them.
            catalogue.fetch(source, sha256, path)
        return True

    def _copy_registry(self) -> str:
        with closing(connect(self._install.directory.registry)) as live:
            return _verified_copy(live, self._run.registry)


def _verified_copy(live: apsw.Connection, path: Path) -> str:
    files.copy(live, path)
    with closing(connect_copy(path)) as copy:
        if fault := tables.fault_in(Queries(copy)):
            raise Unavailable(f"{live.filename} is damaged: {fault}.")
    return catalogue.sha256_of(path)
