"""Finishes or undoes what the journal says was under way.

An operation takes the tenant's lock, notes in the journal how far it has come, and leaves the rest
to `settle`. So its ordinary end, its failure and the restart after its crash all run the same code.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

import msgspec

from control_plane.directory import Storage
from control_plane.disk import draft_of, remove_database
from control_plane.install import Install
from control_plane.operations import journal, staging
from control_plane.operations.journal import Kind
from control_plane.operations.target import CopyDiffers, NotThere, Target
from control_plane.registry import Transaction
from control_plane.tenants import files, snapshots
from control_plane.tenants import store as tenants
from control_plane.tenants.model import DEFAULT_REGION
from tenant_runtime.errors import Conflict
from tenant_runtime.sealing import Keys
from tenant_runtime.storage import batch
from tenant_runtime.storage.faults import UNREADABLE, reason_for

LOCK_PATIENCE = 10.0

log = logging.getLogger(__name__)


@asynccontextmanager
async def exclusive(
    install: Install, tenant_id: str, *, discards_file: bool = False
) -> AsyncIterator[None]:
    """One operation on a tenant, with nothing left over before it or after it."""
    async with locked(install, tenant_id):
        try:
            await settle(install, tenant_id)
        except UNREADABLE:
            # Only its file can tell how far a rekey came. If that is to go, the new key will do.
            pending = journal.find(install.registry, tenant_id)
            if not (discards_file and pending and pending.kind == "rekey"):
                raise
            async with _ending(install, tenant_id) as tx:
                await tenants.set_keys(tx, tenant_id, Keys(pending.secret))
        try:
            yield
        finally:
            await settle(install, tenant_id)


@asynccontextmanager
async def locked(install: Install, tenant_id: str) -> AsyncIterator[None]:
    lock, loop = install.directory.lock(tenant_id), asyncio.get_running_loop()
    deadline = loop.time() + LOCK_PATIENCE
    while not lock.acquire(wait=False):
        if loop.time() >= deadline:
            raise Conflict("Another command is at work on this tenant.", code="tenant_busy")
        await asyncio.sleep(0.05)
    try:
        yield
    finally:
        lock.release()


async def fence(install: Install, tenant_id: str) -> None:
    """Stop every process from writing to the file, once their batches are in."""
    path = install.file_of(tenant_id)
    await asyncio.to_thread(files.set_fence, path, tenant_id, "closing")
    await asyncio.sleep(6 * batch.DELAY)
    await asyncio.to_thread(files.set_fence, path, tenant_id, "closed")


async def settle_all(install: Install) -> None:
    """Settle what dead processes have left. One that cannot be settled waits for the next try."""
    for tenant_id in journal.tenant_ids(install.registry):
        with install.directory.lock(tenant_id).held(wait=False) as is_ours:
            if not is_ours:
                continue
            try:
                await settle(install, tenant_id)
            except Exception as error:
                log.warning(
                    "tenant=%s has an unfinished operation: %s", tenant_id, reason_for(error)
                )
    await asyncio.to_thread(staging.remove_abandoned, install.directory, install.roots.every)


async def settle(install: Install, tenant_id: str) -> None:
    while pending := journal.find(install.registry, tenant_id):
        await _SETTLE[pending.kind](install, tenant_id, pending.secret)


@asynccontextmanager
async def _ending(install: Install, tenant_id: str) -> AsyncIterator[Transaction]:
    async with install.registry.transaction() as tx:
        await journal.clear(tx, tenant_id)
        yield tx


async def _end(install: Install, tenant_id: str) -> None:
    async with install.registry.transaction() as tx:
        await journal.clear(tx, tenant_id)


async def _drop_staged(install: Install, tenant_id: str, _: bytes) -> None:
    record = tenants.find(install.registry, tenant_id)
    for storage in [install.roots.of(record.region)] if record else install.roots.every:
        await asyncio.to_thread(_remove_staged, storage, tenant_id)
    await _end(install, tenant_id)


def _remove_staged(storage: Storage, tenant_id: str) -> None:
    staged = journal.staged_for(storage.tenant_file(tenant_id))
    draft_of(staged).unlink(missing_ok=True)
    remove_database(staged)


async def _keep_one_place(install: Install, tenant_id: str, regions: bytes) -> None:
    """Whichever the registry names. The other file is fenced for as long as it exists."""
    home = install.roots.of_tenant(tenant_id)
    await _lift_fence(install, tenant_id)
    for region in msgspec.json.decode(regions):
        known = (region or DEFAULT_REGION) in install.roots.by_region
        if known and (other := install.roots.mounted(region)) != home:
            await asyncio.to_thread(_remove_staged, other, tenant_id)
            await asyncio.to_thread(snapshots.move_all, other, home, tenant_id)
            await asyncio.to_thread(remove_database, other.tenant_file(tenant_id))
    await _end(install, tenant_id)


async def _place_staged(install: Install, tenant_id: str, _: bytes) -> None:
    region = tenants.get(install.registry, tenant_id).region
    path = install.roots.mounted(region).tenant_file(tenant_id)
    if (staged := journal.staged_for(path)).exists():
        await asyncio.to_thread(files.put_in_place, staged, path)
    async with _ending(install, tenant_id) as tx:
        await tenants.note_new_file(tx, tenant_id)


async def _finish_purge(install: Install, tenant_id: str, region: bytes) -> None:
    storage = install.roots.mounted(region.decode())
    await asyncio.to_thread(remove_database, storage.tenant_file(tenant_id))
    await asyncio.to_thread(snapshots.remove_all, storage, tenant_id)
    await install.registry.forget_old_pages()
    await _end(install, tenant_id)


async def _follow_the_files_key(install: Install, tenant_id: str, material: bytes) -> None:
    state = await asyncio.to_thread(files.state_of, install.file_of(tenant_id), tenant_id)
    keys = Keys(material)
    if state.key_id == keys.id:  # They are under the key that is being forgotten.
        await asyncio.to_thread(snapshots.remove_all, install.roots.of_tenant(tenant_id), tenant_id)
    await _lift_fence(install, tenant_id)
    async with _ending(install, tenant_id) as tx:
        if state.key_id == keys.id:
            await tenants.set_keys(tx, tenant_id, keys)


async def _end_restore(install: Install, tenant_id: str, secret: bytes) -> None:
    await _lift_fence(install, tenant_id)
    await _drop_staged(install, tenant_id, secret)


async def _take_back(install: Install, tenant_id: str, _: bytes) -> None:
    await _lift_fence(install, tenant_id)
    async with _ending(install, tenant_id) as tx:
        await tenants.set_status(tx, tenant_id, "active")


async def _hand_over(install: Install, tenant_id: str, secret: bytes) -> None:
    """Only the target's word decides which side is writable, so without it neither is."""
    try:
        await msgspec.json.decode(secret, type=Target).activate(tenant_id)
    except CopyDiffers:
        await _take_back(install, tenant_id, secret)
        return
    except NotThere:  # It may have been active there, and have moved on or been purged since.
        log.warning("tenant=%s is not at its target. See `freehold tenants take-back`", tenant_id)
    await _end(install, tenant_id)


async def _lift_fence(install: Install, tenant_id: str) -> None:
    with suppress(*UNREADABLE):  # It takes no writes anyway, and a restore must be able to start.
        await asyncio.to_thread(files.set_fence, install.file_of(tenant_id), tenant_id, None)


_SETTLE: dict[Kind, Callable[[Install, str, bytes], Awaitable[None]]] = {
    "stage": _drop_staged,
    "place": _place_staged,
    "purge": _finish_purge,
    "rekey": _follow_the_files_key,
    "restore": _end_restore,
    "move": _take_back,
    "handover": _hand_over,
    "relocate": _keep_one_place,
}
