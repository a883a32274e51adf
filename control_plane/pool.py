"""The bounded pool of open tenants. Each is leased for a request, and evicted only when idle."""

import asyncio
import resource
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from control_plane.tenants.model import TenantRecord
from tenant_runtime.errors import Unavailable
from tenant_runtime.tenant import Tenant

PATIENCE = 5.0
MAX_SIZE = 512
MIN_SIZE = 2  # A platform request holds the dashboard while it works on another tenant.

_DESCRIPTORS_EACH = 5  # The file and its log for each of two connections, and their shared index.


def size_for_this_process() -> int:
    """As many as half of the descriptors allow. The rest are for sockets."""
    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    if limit == resource.RLIM_INFINITY:
        return MAX_SIZE
    return max(MIN_SIZE, min(MAX_SIZE, limit // 2 // _DESCRIPTORS_EACH))


@dataclass(slots=True)
class _Slot:
    opening: asyncio.Task[Tenant]
    leases: int = 0


class Pool:
    def __init__(
        self,
        size: int,
        open_tenant: Callable[[TenantRecord], Awaitable[Tenant]],
    ) -> None:
        self._size = size
        self._open_tenant = open_tenant
        self._slots: dict[str, _Slot] = {}
        self._idle: dict[str, None] = {}  # Longest idle first.
        self._queue = asyncio.Lock()
        self._freed = asyncio.Event()

    def lease(self, record: TenantRecord) -> "Lease":
        return Lease(self, record)

    async def acquire(self, record: TenantRecord) -> Tenant:
        slot = self._slots.get(record.id) or await self._make_slot(record)
        slot.leases += 1
        self._idle.pop(record.id, None)
        try:
            if not slot.opening.done():
                await asyncio.shield(slot.opening)
            tenant = slot.opening.result()
        except BaseException:
            self.release(record.id)
            raise
        tenant.info = record
        return tenant

    def release(self, tenant_id: str) -> None:
        slot = self._slots[tenant_id]
        slot.leases -= 1
        if slot.leases:
            return
        if slot.opening.done() and slot.opening.exception():
            del self._slots[tenant_id]  # The next request tries the file afresh.
        else:
            self._idle[tenant_id] = None
        self._freed.set()

    async def close(self) -> None:
        await asyncio.gather(*map(_close, self._slots.values()))
        self._slots.clear()
        self._idle.clear()

    async def _make_slot(self, record: TenantRecord) -> _Slot:
        try:
            async with asyncio.timeout(PATIENCE), self._queue:
                while not (record.id in self._slots or self._has_room()):
                    self._freed.clear()
                    await self._freed.wait()
        except TimeoutError:
            raise Unavailable("The server is busy with other tenants. Try again.") from None
        if record.id not in self._slots:
            opening = asyncio.create_task(self._replace(self._evict(), record))
            self._slots[record.id] = _Slot(opening)
        return self._slots[record.id]

    def _has_room(self) -> bool:
        return len(self._slots) < self._size or bool(self._idle)

    def _evict(self) -> _Slot | None:
        if len(self._slots) < self._size:
            return None
        oldest = next(iter(self._idle))
        del self._idle[oldest]
        return self._slots.pop(oldest)

    async def _replace(self, evicted: _Slot | None, record: TenantRecord) -> Tenant:
        if evicted:
            await _close(evicted)
        return await self._open_tenant(record)


@dataclass(slots=True)
class Lease:
    pool: Pool
    record: TenantRecord

    async def __aenter__(self) -> Tenant:
        return await self.pool.acquire(self.record)

    async def __aexit__(self, *_: object) -> None:
        self.pool.release(self.record.id)


async def _close(slot: _Slot) -> None:
    await asyncio.wait([slot.opening])
    if not slot.opening.exception():
        await slot.opening.result().close()
