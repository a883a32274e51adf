"""Copies of a tenant's file from just before a migration or a restore."""

import shutil
from pathlib import Path

import apsw

from control_plane.directory import Storage
from control_plane.disk import sync_folder, write_private
from control_plane.tenants import files
from tenant_runtime.clock import DAY, moment

KEEP = 3
KEEP_FOR = 30 * DAY


def path_for(storage: Storage, tenant_id: str, now: int, reason: str) -> Path:
    folder, stamp = storage.snapshots_of(tenant_id), stamp_of(now)
    return folder / f"{stamp}-{len(list(folder.glob(f'{stamp}-*.db')))}-{reason}.db"


def take(source: apsw.Connection, path: Path) -> Path:
    draft = path.with_suffix(".draft")
    files.copy(source, draft)
    return draft.replace(path)


def prune(folder: Path, now: int) -> None:
    """A snapshot holds people who may since have been deleted, so none is kept for long."""
    # One from before a restore is the only copy of what was written after the backup.
    newest = [*sorted(folder.glob("*-version-*.db"))[-KEEP:], *folder.glob("*-restore.db")]
    kept = [path for path in newest if path.name >= stamp_of(now - KEEP_FOR)]
    for path in folder.glob("*"):
        # A draft may be another process's work in hand, unless it is old.
        if path not in kept and (path.suffix == ".db" or path.name < stamp_of(now - DAY)):
            path.unlink(missing_ok=True)


def before_restores(storage: Storage, tenant_id: str, since: int) -> list[Path]:
    """Oldest first."""
    every = sorted(storage.snapshots_of(tenant_id).glob("*-restore.db"))
    return [path for path in every if path.name >= stamp_of(since)]


def move_all(old: Storage, new: Storage, tenant_id: str) -> None:
    """Nothing has a snapshot open. Each is whole in its new place before any is removed."""
    for path in old.snapshots_of(tenant_id).glob("*.db"):
        target = new.snapshots_of(tenant_id) / path.name
        write_private(draft := target.with_suffix(".draft"), b"")
        shutil.copy2(path, draft)
        sync_folder(draft)
        sync_folder(draft.replace(target).parent)
    remove_all(old, tenant_id)


def remove_all(storage: Storage, tenant_id: str) -> None:
    if (folder := storage.snapshots_of(tenant_id)).exists():
        shutil.rmtree(folder)


def stamp_of(now: int) -> str:
    return f"{moment(now):%Y%m%dT%H%M%SZ}"
