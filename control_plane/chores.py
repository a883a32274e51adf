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
from control_plane.usage import measuring, meter
from control_plane.webhooks import Lanes
from tenant_runtime import expiry
from tenant_runtime.audit import archives
from tenant_runtime.clock import HOUR, MINUTE
from tenant_runtime.events import retention
from tenant_runtime.mail import queue
from tenant_runtime.saml import upkeep as saml
from tenant_runtime.signing_keys import rotation
from tenant_runtime.storage.faults import reason_for
from tenant_runtime.storage.sql import Read, Write
from tenant_runtime.tenant import Tenant

AT_ONCE = 32
MAILS_AT_ONCE = 8

log = logging.getLogger(__name__)


class Chores:
    def __init__(self, install: Install) -> None:
        self._install = install
        self._attending: dict[str, asyncio.Task[None]] = {}
        self._asked_again: set[str] = set()
        self._to_measure: set[str] = set()
        self._claiming = asyncio.Lock()
        self._mail_turn = asyncio.Semaphore(MAILS_AT_ONCE)
        self._lanes = Lanes(install, self.attend_soon)

    async def run_for_ever(self) -> None:
        install = self._install
        unattended, install.on_queued_work = install.on_queued_work, self.attend_soon
        schedule: list[tuple[Callable[[], Awaitable[None]], int]] = [
            (partial(recovery.settle_all, install), 5),  # A killed command may have left a fence.
            (partial(audit_relay.deliver_all, install), MINUTE),
            (self._close_stale, MINUTE),
            (install.meter.flush, meter.FLUSH_EVERY),
            (self.start_due, 1),
            (self.prune_snapshots, HOUR),
        ]
        try:
            await _guarded(partial(due.bring_forward_busy, install.registry, install.clock()))
            await asyncio.gather(*(_repeat(*each) for each in schedule))
        finally:
            install.on_queued_work = unattended
            for task in (tasks := self.tasks()):
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await _guarded(install.meter.flush)

    def attend_soon(self, tenant_id: str) -> None:
        self._lanes.wake(tenant_id)
        self._asked_again.add(tenant_id)
        if tenant_id not in self._attending:
            self._attending[tenant_id] = asyncio.create_task(self._attend(tenant_id))

    async def prune_snapshots(self) -> None:
        for storage in self._install.roots.every:
            for folder in storage.snapshots.glob("ten_*"):
                await self._install.threads.disk(snapshots.prune, folder, self._install.clock())

    def tasks(self) -> list[asyncio.Task[None]]:
        return [*self._attending.values(), *self._lanes.running.values()]

    async def start_due(self) -> None:
        install = self._install
        async with self._claiming:
            while len(self._attending) < AT_ONCE and (
                tenant_id := await due.claim_next(install.registry, install.clock())
            ):
                self._to_measure.add(tenant_id)  # Not on each wake-up: that would be per request.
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
            if tenant_id in self._to_measure:
                self._to_measure.discard(tenant_id)
                await measuring.measure(install, tenant)
            await rotation.keep_schedule(tenant)
            times = [
                await _sweep(tenant, expiry.next_due, expiry.clear_some),
                await _sweep(tenant, archives.next_due, archives.move_some),
                await _sweep(tenant, retention.next_due, retention.remove_some),
                rotation.next_due(tenant.db),
                await saml.attend(tenant),
                queue.next_due(tenant.db),
                self._lanes.start_due(tenant),
            ]
        return min(filter(None, times), default=None)


async def _sweep(
    tenant: Tenant, next_due: Callable[[Read], int | None], do_some: Callable[[Write], int]
) -> int | None:
    """Work that can wait, so that the next turn of it is an interval away at least."""
    due_at = await tenant.scan(next_due)
    if due_at is not None and due_at <= tenant.now:
        while await tenant.write(do_some):
            pass
        due_at = await tenant.scan(next_due)
    return None if due_at is None else max(due_at, tenant.now + due.INTERVAL)


async def _repeat(chore: Callable[[], Awaitable[None]], seconds: int) -> None:
    while True:
        await asyncio.sleep(seconds)
        await _guarded(chore)


async def _guarded(chore: Callable[[], Awaitable[None]]) -> None:
    try:
        await chore()
    except Exception as error:
        log.error("a background chore failed: %s", type(error).__name__)
