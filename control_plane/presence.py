"""Lets a command see which master keys the running servers hold."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import msgspec

from control_plane.install import Install
from control_plane.master_key import KeySource
from tenant_runtime.ids import new_id


class Presence(msgspec.Struct):
    key_ids: list[str]
    key_file: str | None
    """The file that it reads again when it meets a key that it lacks."""


def file_of(source: KeySource) -> str | None:
    return str(source.file.resolve()) if source.text is None else None


@contextmanager
def announced(install: Install) -> Iterator[None]:
    keyring, lock = install.registry.keyring, install.directory.lock(new_id("server"))
    presence = Presence([key.id for key in keyring.keys], file_of(keyring.source))
    running(install)  # Which clears away the dead.
    with lock.held(wait=True, note=msgspec.json.encode(presence)):
        yield


def running(install: Install) -> list[Presence]:
    found = []
    for path in install.directory.locks.glob("server_*"):
        with install.directory.lock(path.name).held(wait=False) as has_died:
            if has_died:
                continue
            with suppress(FileNotFoundError, msgspec.MsgspecError):  # It is stopping, or starting.
                found.append(msgspec.json.decode(path.read_bytes(), type=Presence))
    return found
