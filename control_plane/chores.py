"""What a server does by itself. None of it opens a tenant that has nothing due."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from functools import partial

from control_plane import audit_relay
from control_plane.install import Install
from control_plane.mail import courier
from control_plane.operations import recovery
from control_plane.tenants import due, snapshots
from control_plane.tenants import store as tenants
from tenant_runtime import expiry
from tenant_runtime.clock import HOUR, MINUTE
from tenant_runtime.mail import queue
from tenant_runtime.storage.faults import reason_for

AT_ONCE = 32
MAILS_AT_ONCE = 8

log = logging.getLogger(__name__)


class Chores:
    def __init__(self, install: Install) -> None:
        self._install = install
        self._attending: dict[str, asyncio.Task[None]] = {}
        self._asked_again: set[str] = set()
        self._claiming = asyncio.Lock()
        self._mail_turn = asyncio.Semaphore(MAILS_AT_ONCE)

    async def run_for_ever(self) -> None:
        install = self._install
        install.on_queued_work = self.attend_soon
        schedule: list[tuple[Callable[[], Awaitable[None]], int]] = [
            (partial(recovery.settle_all, install), 5),  # A killed command may have left a fence.
            (partial(audit_relay.deliver_all, install), MINUTE),
            (self._close_stale, MINUTE),
            (self._start_due, 1),
            (self.prune_snapshots, HOUR),
        ]
        try:
            await _guarded(partial(due.bring_forward_busy, install.registry, install.clock()))
            await asyncio.gather(*(_repeat(*each) for each in schedule))
        finally:
            install.on_queued_work = lambda _: None
            for task in self._attending.values():
                task.cancel()
            await asyncio.gather(*self._attending.values(), return_exceptions=True)

    def attend_soon(self, tenant_id: str) -> None:
        self._asked_again.add(tenant_id)
        if tenant_id not in self._attending:
            self._attending[tenant_id] = asyncio.create_task(self._attend(tenant_id))

    async def catch_up(self) -> None:
        """Do all that is due, and wait for it."""
        await self._start_due()
        while self._attending:
            await asyncio.wait(list(self._attending.values()))
            await self._start_due()

    async def prune_snapshots(self) -> None:
        for folder in self._install.directory.snapshots.glob("ten_*"):
            await self._install.threads.disk(snapshots.prune, folder, self._install.clock())

    async def _start_due(self) -> None:
        install = self._install
        async with self._claiming:
            while len(self._attending) < AT_ONCE and (
                tenant_id := await due.claim_next(install.registry, install.clock())
            ):
                self.attend_soon(tenant_id)

    async def _close_stale(self) -> None:
        self._install.pool.close_stale()

    async def _attend(self, tenant_id: str) -> None:
        install = self._install
        try:
            while tenant_id in self._asked_again:
                self._asked_again.discard(tenant_id)
                looked_at = install.clock()
                await due.put_off(
                    install.registry, tenant_id, looked_at, await self._work(tenant_id)
                )
        except Exception as error:
            log.warning("tenant=%s has work waiting: %s", tenant_id, reason_for(error))
        finally:
            del self._attending[tenant_id]

    async def _work(self, tenant_id: str) -> int | None:
        """Give the time when there will be more."""
        install = self._install
        if tenants.get(install.registry, tenant_id).status == "moved":
            return None
        await courier.deliver_due(install, tenant_id, self._mail_turn)
        async with install.lease(tenant_id) as tenant:
            expires = await tenant.scan(expiry.next_due)
            if expires is not None and expires <= tenant.now:
                while await tenant.write(expiry.clear_some):
                    pass
                expires = await tenant.scan(expiry.next_due)
            times = [queue.next_due(tenant.db), expires and max(expires, tenant.now + due.INTERVAL)]
        return min(filter(None, times), default=None)


async def _repeat(chore: Callable[[], Awaitable[None]], seconds: int) -> None:
    while True:
        await asyncio.sleep(seconds)
        await _guarded(chore)


async def _guarded(chore: Callable[[], Awaitable[None]]) -> None:
    try:
        await chore()
    except Exception as error:
        log.error("a background chore failed: %s", type(error).__name__)
