"""What a tenant's file says about itself. Other processes change it, so every commit checks it."""

from typing import Literal

import apsw
import msgspec

from migrations.runner import TENANT, version_of
from tenant_runtime.errors import Unavailable
from tenant_runtime.storage.faults import WrongFile
from tenant_runtime.storage.sql import Queries, Read

Fence = Literal["closing", "closed"]
"""While it is closing, nothing new is batched, so that the batches can empty before it closes."""


class FileState(msgspec.Struct, frozen=True):
    tenant_id: str
    key_id: str
    revision: int
    fence: Fence | None
    version: int


def read(db: Queries) -> FileState:
    version = version_of(db.connection)
    try:
        rows = db.all("SELECT id, key_id, revision, fence FROM tenant")
    except (apsw.SQLError, UnicodeDecodeError):
        rows = []
    if len(rows) != 1:
        raise WrongFile(f"{db.connection.filename} is no tenant's file")
    tenant_id, key_id, revision, fence = rows[0]
    return FileState(tenant_id, key_id, revision, fence, version)


def is_understood(db: Read) -> bool:
    """By this release, with these keys."""
    return _fits(db, read(db))


def require_writable(tx: Read) -> None:
    state = read(tx)
    if state.fence == "closed" or not _fits(tx, state):
        raise fenced()


def require_unfenced(db: Read) -> None:
    if db.cached(read).fence:
        raise fenced()


def mark_changed(tx: Queries) -> None:
    tx.all("UPDATE tenant SET revision = random()")


def set_fence(tx: Queries, fence: Fence | None) -> None:
    tx.all("UPDATE tenant SET fence = ?, revision = random()", fence)


def _fits(db: Read, state: FileState) -> bool:
    return state.key_id == db.keys.id and state.version == TENANT.version


def fenced() -> Unavailable:
    return Unavailable(
        "This tenant takes no changes while it is moved, restored, rekeyed or upgraded.",
        code="tenant_read_only",
        retry_after=2,
    )
