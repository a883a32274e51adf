"""Scratch folders beside tenants' files, which a restart clears if their process has died."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from control_plane.directory import DataDirectory, Storage
from control_plane.disk import make_folder
from tenant_runtime.ids import new_id


@contextmanager
def scratch(directory: DataDirectory, storage: Storage) -> Iterator[Path]:
    folder = storage.staging / new_id("scratch")
    with directory.lock(folder.name).held(wait=True):
        try:
            make_folder(folder)
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned(directory: DataDirectory, roots: list[Storage]) -> None:
    for folder in (each for storage in roots for each in storage.staging.glob("scratch_*")):
        with directory.lock(folder.name).held(wait=False) as is_abandoned:
            if is_abandoned:
                shutil.rmtree(folder, ignore_errors=True)
