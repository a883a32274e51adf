"""Writes and removes files and folders safely."""

import os
import shutil
from pathlib import Path


def make_folder(path: Path) -> None:
    if not path.is_dir():
        make_folder(path.parent)
        path.mkdir(mode=0o700, exist_ok=True)
        give_to_owner_of(path.parent, path)
        sync_folder(path.parent)


def write_private(path: Path, content: bytes) -> None:
    """Put a whole file in place, readable by its owner alone. Never use this on a live database."""
    make_folder(path.parent)
    draft = draft_of(path)
    draft.unlink(missing_ok=True)
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    give_to_owner_of(path if path.exists() else path.parent, draft)
    draft.replace(path)
    sync_folder(path.parent)


def draft_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-draft")


def remove_database(path: Path) -> None:
    remove_beside(path)
    path.unlink(missing_ok=True)


def remove_beside(path: Path) -> None:
    """What SQLite and Litestream keep beside a file, which must never meet another in its place."""
    for ending in ("wal", "shm", "journal"):
        if (beside := Path(f"{path}-{ending}")).exists():
            beside.unlink()
    shutil.rmtree(path.with_name(f".{path.name}-litestream"), ignore_errors=True)


def sync_folder(path: Path) -> None:
    """Or a file that is no live database."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def give_to_owner_of(model: Path, path: Path) -> None:
    """What root makes in the server's directory stays the server's, as SQLite's own files do."""
    if os.geteuid() == 0:
        owner = model.stat()
        os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)
