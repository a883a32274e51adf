"""Scratch folders in the data directory, which a restart clears if their process has died."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from control_plane.directory import DataDirectory, make_folder
from tenant_runtime.ids import new_id


@contextmanager
def scratch(directory: DataDirectory) -> Iterator[Path]:
    folder = directory.staging / new_id("scratch")
    lock = directory.lock(folder.name)
    lock.acquire(wait=True)
    try:
        make_folder(folder)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        lock.release()


def remove_abandoned(directory: DataDirectory) -> None:
    for folder in directory.staging.glob("*"):
        lock = directory.lock(folder.name)
        if lock.acquire(wait=False):
            shutil.rmtree(folder, ignore_errors=True)
            lock.release()
