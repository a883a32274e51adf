"""Locks that hold across processes, and that the kernel lets go if their holder dies."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from control_plane.disk import give_to_owner_of, make_folder


class Lock:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: BinaryIO | None = None

    @contextmanager
    def held(self, *, wait: bool, note: bytes = b"") -> Iterator[bool]:
        """Without `wait` the block runs either way, and is told whether it has the lock."""
        acquired = self.acquire(wait=wait, note=note)
        try:
            yield acquired
        finally:
            self.release()

    def acquire(self, *, wait: bool, note: bytes = b"") -> bool:
        """Others can read the note in the lock's file."""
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
                give_to_owner_of(self._path.parent, self._path)
                os.write(file.fileno(), note)
            else:  # The last holder removed it while we waited.
                file.close()
        return True

    def release(self) -> None:
        if self._file:
            self._path.unlink(missing_ok=True)
            self._file.close()
            self._file = None
