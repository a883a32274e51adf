"""Keeps a file and its write-ahead log together, whatever is moved.

The log belongs to a path, so SQLite would lay it over any file that it found there, and would go on
writing to it for a file that has gone. Left alone, it is whole for when the file comes back.
"""

import os
from contextlib import closing, suppress
from pathlib import Path

import apsw

from tenant_runtime.storage.connection import connect, connect_foreign
from tenant_runtime.storage.faults import WrongFile


class LiveFile:
    """The file that is at a path now, and that its maker holds open."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._identity = path.stat()

    def is_in_place(self) -> bool:
        try:
            return os.path.samestat(self._identity, self._path.stat())
        except FileNotFoundError:
            return False

    def require_in_place(self) -> None:
        if not self.is_in_place():
            raise WrongFile(f"{self._path} has been removed or replaced")

    def connect(self) -> apsw.Connection:
        self.require_in_place()
        return connect(self._path)


def owner_beneath_log(path: Path) -> str | None:
    """If there is a log, whose the file is without it. Amid a checkpoint it may not say."""
    if Path(f"{path}-wal").exists():
        with suppress(apsw.Error, UnicodeDecodeError), closing(connect_foreign(path)) as file:
            for (owner,) in file.execute("SELECT id FROM tenant WHERE id GLOB 'ten_*'"):
                return str(owner)
    return None
