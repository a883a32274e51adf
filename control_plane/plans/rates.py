"""Holds each tenant to its `requests_per_second` and `ingest_per_second`, counted over all workers.

They share a small file, with two places for each tenant: the second, and its count so far. It is
never synced, and losing it costs nothing.
"""

import fcntl
import os
import struct
from pathlib import Path

from control_plane.disk import make_folder
from control_plane.registry import Registry
from control_plane.tenants.model import TenantRecord
from tenant_runtime.errors import Throttled
from tenant_runtime.limits import USUAL_INGEST

INGEST_UNIT = 4096
"""A request with events or leads counts once more for each so many bytes."""

_PLACE = struct.Struct("qq")
_REQUESTS, _INGEST = 0, 1


class Rates:
    def __init__(self, path: Path, registry: Registry) -> None:
        self._path = path
        self._registry = registry
        self._file: int | None = None

    def count(self, record: TenantRecord, now: int) -> None:
        limit = record.effective_limits.requests_per_second
        if limit is not None and not self._take(record, _REQUESTS, limit, 1, now):
            raise _over(limit, "requests")

    def count_ingest(self, record: TenantRecord, size: int, now: int) -> None:
        """Apart from other requests, so that a flood of events takes nothing from sign-ins."""
        limit = record.effective_limits.ingest_per_second
        limit = USUAL_INGEST if limit is None else limit
        if not self._take(record, _INGEST, limit, 1 + size // INGEST_UNIT, now):
            raise _over(limit, "requests with events or leads")

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)

    def _take(self, record: TenantRecord, place: int, limit: int, cost: int, now: int) -> bool:
        offset = (2 * self._registry.cached(_seq_of, record.id) + place) * _PLACE.size
        try:
            return self._take_at(offset, limit, cost, now)
        except OSError:  # A full disk must not stop a tenant that is within its limit.
            return True

    def _take_at(self, offset: int, limit: int, cost: int, now: int) -> bool:
        if self._file is None:
            make_folder(self._path.parent)
            self._file = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o600)
        fcntl.lockf(self._file, fcntl.LOCK_EX, _PLACE.size, offset)
        try:
            second, used = _PLACE.unpack(
                os.pread(self._file, _PLACE.size, offset).ljust(_PLACE.size, b"\0")
            )
            if second not in (
                now,
                now + 1,
            ):  # Another worker may have read its clock just after us.
                second, used = now, 0
            if used < limit:
                os.pwrite(self._file, _PLACE.pack(second, used + cost), offset)
            return bool(used < limit)
        finally:
            fcntl.lockf(self._file, fcntl.LOCK_UN, _PLACE.size, offset)


def _over(limit: int, what: str) -> Throttled:
    return Throttled(
        f"The tenant is over its limit of {limit:,} {what} a second.", code="rate_limited"
    )


def _seq_of(db: Registry, tenant_id: str) -> int:
    (seq,) = db.one("SELECT seq FROM applications WHERE id = ?", tenant_id) or (0,)
    return int(seq)
