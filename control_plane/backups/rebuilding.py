"""Restores a whole install into an empty directory.

It is built in a folder of its own, and the registry moves into place last. Until then there is no
install, and running again starts afresh.
"""

import asyncio
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from control_plane.backups import catalogue, thawing
from control_plane.backups.catalogue import Run, TenantCopy
from control_plane.backups.restoring import Report
from control_plane.backups.thawing import Thaw
from control_plane.directory import DataDirectory, Storage
from control_plane.disk import make_folder
from control_plane.install import Install, Options, opened
from control_plane.master_key import Keyring
from control_plane.operations.model import Failure
from control_plane.regions.manage import require_free
from control_plane.tenants import files
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord
from migrations.runner import TENANT
from tenant_runtime.errors import Conflict, Invalid, NotFound
from tenant_runtime.ids import DASHBOARD_ID
from tenant_runtime.progress import SILENT, Progress
from tenant_runtime.sealing import Keys
from tenant_runtime.storage import state
from tenant_runtime.storage.connection import connect_copy
from tenant_runtime.storage.faults import reason_for


async def rebuild(
    options: Options,
    run: Run,
    references: list[str],
    progress: Progress,
    roots: Mapping[str, Path] | None = None,
) -> Report:
    """`roots` gives regions other roots than they had."""
    directory, manifest = options.directory, run.manifest()
    copies = {copy.id: copy for copy in manifest.tenants}
    if DASHBOARD_ID not in copies:
        raise Invalid(f"{run.folder} lacks the dashboard tenant. Choose an earlier run.")
    catalogue.keys_of(copies[DASHBOARD_ID], Keyring(options.master_key))
    lock, draft = directory.lock("bootstrap"), DataDirectory(directory.rebuilding)
    regions: dict[str, Storage] = {}
    await asyncio.to_thread(lock.acquire, wait=True)
    try:
        was_interrupted = _make_room(directory)
        catalogue.fetch(run.registry, manifest.registry_sha256, draft.registry)
        async with opened(replace(options, directory=draft)) as install:
            regions = _regions(install, directory, roots or {}, was_interrupted)
            await _set_roots(install, {name: each.rebuilding for name, each in regions.items()})
            report = await _restore_tenants(install, run, copies, references, progress)
            await _set_roots(install, {name: each.root for name, each in regions.items()})
        report.warnings.append(
            f"The install in {directory.root} is as of {manifest.created_at:%Y-%m-%d %H:%M} UTC. "
            "Keys revoked, users deleted and tenants moved away since then are back."
        )
        for storage in (*regions.values(), directory):
            _move_in(storage)
        files.put_in_place(draft.registry, directory.registry)
    except Exception:
        if not directory.tenants.exists():
            for storage in (*regions.values(), directory):
                shutil.rmtree(storage.rebuilding, ignore_errors=True)
        raise
    else:
        shutil.rmtree(draft.root)
    finally:
        lock.release()
    return report


def _make_room(directory: DataDirectory) -> bool:
    """Say whether an earlier try was interrupted."""
    interrupted = directory.rebuilding.exists()
    if directory.registry.exists() or (any(directory.tenants.glob("*/*")) and not interrupted):
        raise Conflict(f"{directory.root} is not empty. Restore into an empty directory.")
    shutil.rmtree(directory.tenants, ignore_errors=True)
    shutil.rmtree(directory.rebuilding, ignore_errors=True)
    make_folder(directory.rebuilding)
    return interrupted


def _regions(
    install: Install, home: Storage, roots: Mapping[str, Path], was_interrupted: bool
) -> dict[str, Storage]:
    """A root may still be in use, by the very install that the backup is of."""
    regions = {n: each for n, each in install.roots.by_region.items() if each != install.directory}
    if unknown := sorted(set(roots) - set(regions)):
        raise Invalid(f"The backup has no region `{unknown[0]}` with a root of its own.")
    regions |= {name: Storage(root.resolve()) for name, root in roots.items()}
    for name, storage in regions.items():
        if was_interrupted:
            shutil.rmtree(storage.rebuilding, ignore_errors=True)
        try:
            require_free(storage, [home, *(regions[each] for each in regions if each != name)])
        except Conflict as problem:
            raise Conflict(f"{problem.description} Pass --region-root {name}=DIR.") from None
    for storage in regions.values():
        make_folder(Storage(storage.rebuilding).tenants)
    return regions


async def _set_roots(install: Install, roots: dict[str, Path]) -> None:
    for name, root in roots.items():
        async with install.registry.transaction() as tx:
            await tx.run("UPDATE regions SET root = ? WHERE name = ?", str(root), name)


def _move_in(storage: Storage) -> None:
    Storage(storage.rebuilding).tenants.replace(storage.tenants)
    with suppress(OSError):  # The data directory's still holds the registry.
        storage.rebuilding.rmdir()


async def _restore_tenants(
    install: Install,
    run: Run,
    copies: dict[str, TenantCopy],
    references: list[str],
    progress: Progress,
) -> Report:
    registry, report = install.registry, Report()
    thaw, region = Thaw(run, registry.keyring, install.clock), run.manifest().region
    wanted = tenants.chosen(registry, references and [DASHBOARD_ID, *references])
    wanted = [each for each in wanted if references or catalogue.belongs(each, region)]
    progress.stage("Restoring", len(wanted), "tenants")
    restored = set()
    for record in wanted:
        try:
            if record.id not in copies:
                raise NotFound("the backup does not hold it")
            keys, storage = install.keys_of(record.id), install.roots.of(record.region)
            await asyncio.to_thread(_place, storage, thaw, record, copies[record.id], keys)
            report.restored.append(record.slug)
            restored.add(record.id)
        except Exception as error:
            report.failed.append(Failure(record.slug, reason_for(error)))
        progress.advance()
    async with registry.transaction() as tx:
        await tx.run("DELETE FROM operations WHERE kind NOT IN ('move', 'handover')")
        for tenant_id in restored:
            await tenants.note_migration(tx, tenant_id, TENANT.version, None)
    # Their records stay, so that they can be restored in place from this or another backup.
    if left_out := len(tenants.chosen(registry, [])) - len(wanted):
        report.warnings.append(f"{left_out} other tenants have no file, and answer 503.")
    return report


def _place(
    storage: Storage, thaw: Thaw, record: TenantRecord, copy: TenantCopy, keys: Keys
) -> None:
    staged = storage.root / "tenant.staged"
    thaw.into(staged, copy, keys, SILENT)
    with files.rewriting(connect_copy(staged), keys, thaw.clock) as tx:
        state.set_fence(tx, "closed" if record.in_transit else None)
        thawing.record_restore(tx, copy)
    files.put_in_place(staged, storage.tenant_file(record.id))
