"""Commits a tenant's writes in groups: one sync for many, and a savepoint for each."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import apsw

from tenant_runtime.errors import Problem
from tenant_runtime.storage import state
from tenant_runtime.storage.connection import savepoint
from tenant_runtime.storage.live_file import LiveFile
from tenant_runtime.storage.sql import Write
from tenant_runtime.threads import Threads

T = TypeVar("T")

GROUP_SIZE = 64
LOCK_PATIENCE = 5.0
KEPT_CONNECTED = 64
"""Only the writers that wrote last keep their connection, as each takes about 250 KB."""


class AfterCommit(Exception):
    """Raised by a write whose changes must stand although its caller is refused."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem


@dataclass(slots=True)
class _Job:
    work: Callable[[Write], Any]
    done: asyncio.Future[Any]
    deadline: float
    result: Any = None
    error: Exception | None = None


RecentWriters = dict["Writer", None]
"""Shared by the writers of a process. The one that wrote longest ago is first."""


class Writer:
    def __init__(
        self,
        file: LiveFile,
        as_write: Callable[[apsw.Connection], Write],
        threads: Threads,
        recent: RecentWriters,
        on_queued_work: Callable[[], None],
    ) -> None:
        self._recent = recent
        self._on_queued_work = on_queued_work
        self._file = file
        self._as_write = as_write
        self._threads = threads
        self._tx: Write | None = None
        self._queue: deque[_Job] = deque()
        self._draining: asyncio.Task[None] | None = None

    async def write(self, work: Callable[[Write], T]) -> T:
        """Run `work` in a transaction, and return once its changes are on disk."""
        loop = asyncio.get_running_loop()
        done: asyncio.Future[T] = loop.create_future()
        self._queue.append(_Job(work, done, loop.time() + LOCK_PATIENCE))
        self._recent[self] = self._recent.pop(self, None)
        if len(self._recent) > KEPT_CONNECTED:
            next(iter(self._recent))._let_go()
        self._wake()
        return await done

    async def close(self) -> None:
        await self._let_go()

    def _let_go(self) -> asyncio.Task[None]:
        """Disconnect, once all that is queued has been written."""
        self._recent.pop(self, None)
        return self._wake()

    def _wake(self) -> asyncio.Task[None]:
        self._draining = self._draining or asyncio.create_task(self._drain())
        return self._draining

    async def _drain(self) -> None:
        try:
            while True:
                if self._queue:
                    await self._write_group()
                elif self._tx and self not in self._recent:
                    connection, self._tx = self._tx.connection, None
                    await self._threads.disk(connection.close)
                else:
                    return
        finally:
            self._draining = None

    async def _write_group(self) -> None:
        group = [self._queue.popleft() for _ in range(min(len(self._queue), GROUP_SIZE))]
        try:
            await self._threads.disk(self._commit, group)
        except apsw.BusyError as locked:
            await self._wait_for_lock(group, locked)
        except Exception as failure:
            _settle(group, failure)
        else:
            _settle(group)
            if self._tx and self._tx.has_queued_work:
                self._tx.has_queued_work = False
                self._on_queued_work()

    async def _wait_for_lock(self, group: list[_Job], locked: apsw.BusyError) -> None:
        """Wait on the loop, so that a locked file holds none of the threads that others need."""
        now = asyncio.get_running_loop().time()
        _settle([job for job in group if job.deadline <= now], locked)
        self._queue.extendleft(job for job in reversed(group) if job.deadline > now)
        await asyncio.sleep(0.002)

    def _commit(self, group: list[_Job]) -> None:
        if self._tx is None:
            self._tx = self._as_write(self._file.connect())
            self._tx.connection.set_busy_timeout(1)
        tx = self._tx
        tx.run("BEGIN IMMEDIATE")
        try:
            state.require_writable(tx)
            self._file.require_in_place()
            changes = tx.connection.total_changes()
            for job in group:
                _attempt(tx, job)
            if tx.connection.total_changes() != changes:
                state.mark_changed(tx)
            tx.run("COMMIT")
        finally:
            if tx.connection.in_transaction:
                tx.run("ROLLBACK")


def _attempt(tx: Write, job: _Job) -> None:
    try:
        with savepoint(tx.connection):
            try:
                job.result, job.error = job.work(tx), None
            except AfterCommit as refusal:
                job.error = refusal.problem
    except Exception as error:
        if not tx.connection.in_transaction:  # A full or failing disk undid the whole group.
            raise
        job.error = error


def _settle(group: list[_Job], failure: Exception | None = None) -> None:
    for job in group:
        if job.done.cancelled():
            continue
        if error := failure or job.error:
            job.done.set_exception(error)
        else:
            job.done.set_result(job.result)
