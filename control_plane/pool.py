"""The bounded pool of open tenants. Each is leased for a request, and closed only when idle."""

import asyncio
import resource
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

from control_plane.tenants.model import TenantRecord
from control_plane.tenants.opening import Open, Opened
from tenant_runtime.errors import Unavailable
from tenant_runtime.storage.batch import Batch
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


@dataclass(slots=True, eq=False)
class Slot:
    tenant_id: str
    opening: asyncio.Task[Opened]
    leases: int = 0

    @property
    def tenant(self) -> Tenant:
        return self.opening.result().tenant

    @property
    def unwritten(self) -> list[Batch[Any]]:
        opened = self.opening.done() and not self.opening.exception()
        return self.tenant.unwritten if opened else []

    def is_stale(self) -> bool:
        opening = self.opening
        return opening.done() and bool(opening.exception() or not opening.result().is_current())


class Pool:
    def __init__(self, size: int, open_tenant: Open) -> None:
        self._size = size
        self._open_tenant = open_tenant
        self._slots: dict[str, Slot] = {}
        self._idle: dict[Slot, None] = {}  # Longest idle first.
        self._background: set[asyncio.Task[None]] = set()
        self._queue = asyncio.Lock()
        self._freed = asyncio.Event()

    @asynccontextmanager
    async def lease(self, record: TenantRecord) -> AsyncIterator[Tenant]:
        slot = await self.acquire(record)
        try:
            yield slot.tenant
        finally:
            self.release(slot)

    async def acquire(self, record: TenantRecord) -> Slot:
        slot = self._slots.get(record.id)
        if slot and slot.is_stale():
            self._retire(slot)
            slot = None
        slot = slot or await self._make_slot(record)
        slot.leases += 1
        self._idle.pop(slot, None)
        try:
            if not slot.opening.done():
                await asyncio.shield(slot.opening)
            slot.tenant.info = record
        except BaseException:
            self.release(slot)
            raise
        return slot

    def release(self, slot: Slot) -> None:
        slot.leases -= 1
        if slot.leases:
            return
        if self._slots.get(slot.tenant_id) is slot:
            self._idle[slot] = None
            self._freed.set()
        else:
            self._close_soon(slot)

    def close_stale(self) -> None:
        """So that a file that was purged or replaced does not live on behind an idle handle."""
        for slot in [each for each in self._idle if each.is_stale()]:
            self._retire(slot)

    async def close(self) -> None:
        await asyncio.gather(*self._background)
        await asyncio.gather(*map(_close, self._slots.values()))
        self._slots.clear()
        self._idle.clear()

    def _retire(self, slot: Slot) -> None:
        """No new lease gets it. It closes when its last one ends."""
        del self._slots[slot.tenant_id]
        self._idle.pop(slot, None)
        self._freed.set()
        if not slot.leases:
            self._close_soon(slot)

    def _close_soon(self, slot: Slot) -> None:
        self._start(_close(slot))

    def _start(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(work)
        self._background.add(task)
        task.add_done_callback(self._background.discard)

    async def _flush(self, batch: Batch[Any]) -> None:
        await batch.flush()
        self._freed.set()

    async def _make_slot(self, record: TenantRecord) -> Slot:
        try:
            async with asyncio.timeout(PATIENCE), self._queue:
                while not (record.id in self._slots or self._has_room()):
                    self._freed.clear()
                    for batch in (each for slot in self._idle for each in slot.unwritten):
                        if not batch.failing:
                            self._start(self._flush(batch))
                    await self._freed.wait()
        except TimeoutError:
            raise Unavailable("The server is busy with other tenants. Try again.") from None
        if record.id not in self._slots:
            opening = asyncio.create_task(self._replace(self._evict(), record))
            self._slots[record.id] = Slot(record.id, opening)
        return self._slots[record.id]

    def _has_room(self) -> bool:
        return len(self._slots) < self._size or self._spare() is not None

    def _spare(self) -> Slot | None:
        """Not one with a batch to write: its file may be locked, and the batch would be lost."""
        return next((slot for slot in self._idle if not slot.unwritten), None)

    def _evict(self) -> Slot | None:
        if len(self._slots) < self._size or (oldest := self._spare()) is None:
            return None
        del self._idle[oldest]
        return self._slots.pop(oldest.tenant_id)

    async def _replace(self, evicted: Slot | None, record: TenantRecord) -> Opened:
        if evicted:
            await _close(evicted)
        return await self._open_tenant(record)


async def _close(slot: Slot) -> None:
    await asyncio.wait([slot.opening])
    if not slot.opening.exception():
        await slot.tenant.close()
