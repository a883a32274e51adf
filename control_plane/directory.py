"""The data directory: where each file lives, and how one is written safely."""

import fcntl
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

_TENANT_ID = re.compile(r"ten_([0-9a-f]{2})[0-9a-f]{22}")


@dataclass(frozen=True)
class DataDirectory:
    root: Path

    @property
    def registry(self) -> Path:
        return self.root / "control.db"

    @property
    def master_key(self) -> Path:
        return self.root / "master.key"

    @property
    def first_credentials(self) -> Path:
        return self.root / "first-run-credentials.json"

    @property
    def tenants(self) -> Path:
        return self.root / "tenants"

    def tenant_file(self, tenant_id: str) -> Path:
        shape = _TENANT_ID.fullmatch(tenant_id)
        if shape is None:
            raise ValueError("only a generated tenant id may reach a path")
        return self.tenants / shape[1] / f"{tenant_id}.db"

    def lock(self, name: str) -> "Lock":
        return Lock(self.root / "locks" / name)


class Lock:
    """Held across processes, and let go by the kernel if its holder dies."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: BinaryIO | None = None

    def acquire(self, *, wait: bool) -> bool:
        make_folder(self._path.parent)
        while self._file is None:
            file = self._path.open("ab")
            try:
                fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except BlockingIOError:
                file.close()
                return False
            if os.fstat(file.fileno()).st_nlink:
                self._file = file
            else:  # The last holder removed it while we waited.
                file.close()
        return True

    def release(self) -> None:
        if self._file:
            self._path.unlink(missing_ok=True)
            self._file.close()
            self._file = None


def make_folder(path: Path) -> None:
    if not path.is_dir():
        make_folder(path.parent)
        path.mkdir(mode=0o700, exist_ok=True)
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
    draft.replace(path)
    sync_folder(path.parent)


def draft_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-draft")


def remove_database(path: Path) -> None:
    for each in (f"{path}-wal", f"{path}-shm", f"{path}-journal", draft_of(path), path):
        Path(each).unlink(missing_ok=True)


def sync_folder(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
