"""What a server does by itself. None of it opens a tenant that has nothing due."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from control_plane import audit_relay
from control_plane.install import Install
from control_plane.operations import recovery
from control_plane.tenants import due, snapshots
from control_plane.tenants import store as tenants
from tenant_runtime import expiry
from tenant_runtime.clock import HOUR, MINUTE
from tenant_runtime.storage.faults import reason_for

log = logging.getLogger(__name__)


async def run_for_ever(install: Install) -> None:
    await asyncio.gather(*(_repeat(install, *each) for each in _SCHEDULE))


async def clear_expired(install: Install) -> None:
    while tenant_id := await due.claim_next(install.registry, now := install.clock()):
        try:
            await due.put_off(install.registry, tenant_id, now, await _clear(install, tenant_id))
        except Exception as error:
            log.warning(
                "tenant=%s was not cleared of what expired: %s", tenant_id, reason_for(error)
            )


async def prune_snapshots(install: Install) -> None:
    for folder in install.directory.snapshots.glob("ten_*"):
        await install.threads.disk(snapshots.prune, folder, install.clock())


async def _close_stale(install: Install) -> None:
    install.pool.close_stale()


async def _clear(install: Install, tenant_id: str) -> int | None:
    """Give the time when there will be more."""
    if tenants.get(install.registry, tenant_id).status == "moved":
        return None
    async with install.lease(tenant_id) as tenant:
        while (next_due := await tenant.scan(expiry.next_due)) and next_due <= tenant.now:
            if not await tenant.write(expiry.clear_some):
                return await tenant.scan(expiry.next_due)
        return next_due


Chore = Callable[[Install], Awaitable[None]]

_SCHEDULE: list[tuple[Chore, int]] = [
    (recovery.settle_all, 5),  # Soon, as a command that was killed may have left a fence.
    (audit_relay.deliver_all, MINUTE),
    (_close_stale, MINUTE),
    (clear_expired, MINUTE),
    (prune_snapshots, HOUR),
]


async def _repeat(install: Install, chore: Chore, seconds: int) -> None:
    while True:
        await asyncio.sleep(seconds)
        try:
            await chore(install)
        except Exception as error:
            log.error("%s failed: %s", chore.__name__, type(error).__name__)
