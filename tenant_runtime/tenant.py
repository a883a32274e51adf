"""The handle on one open tenant: its file, its keys and its clock."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import closing
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeVar, TypeVarTuple

import apsw
import msgspec

from tenant_runtime import house_rules
from tenant_runtime.clock import Clock
from tenant_runtime.errors import Unavailable
from tenant_runtime.house_rules import HouseRules
from tenant_runtime.ids import DASHBOARD_ID
from tenant_runtime.limits import Limits
from tenant_runtime.outbound import Outbound
from tenant_runtime.sealing import Keys
from tenant_runtime.storage import state
from tenant_runtime.storage.batch import Batch
from tenant_runtime.storage.connection import make_read_only
from tenant_runtime.storage.lane import Lane
from tenant_runtime.storage.live_file import LiveFile
from tenant_runtime.storage.sql import InlineRead, Read, Write
from tenant_runtime.storage.writer import RecentWriters, Writer
from tenant_runtime.threads import Threads

T = TypeVar("T")
P = ParamSpec("P")
Args = TypeVarTuple("Args")

COMPUTE_PATIENCE = 10.0
HOOKS_AT_ONCE = 64


class TenantInfo(msgspec.Struct, frozen=True, kw_only=True):
    """What a tenant knows about itself. Its `url` is its issuer."""

    id: str
    slug: str
    name: str
    url: str
    effective_limits: Limits = msgspec.field(default_factory=Limits)
    """Its plan's, but for those that it has of its own."""

    @property
    def is_dashboard(self) -> bool:
        return self.id == DASHBOARD_ID

    @property
    def management_audience(self) -> str:
        return f"{self.url}/admin"


class Tenant:
    """Hand `db` to a store for a bounded, indexed read. Everything else leaves the event loop."""

    def __init__(
        self,
        info: TenantInfo,
        file: LiveFile,
        reader: apsw.Connection,
        *,
        keys: Keys,
        clock: Clock,
        threads: Threads,
        writers: RecentWriters,
        outbound: Outbound,
        before_write: Callable[[], Awaitable[None]],
        on_queued_work: Callable[[], None],
        house: HouseRules = house_rules.NONE,
    ) -> None:
        self.info = info
        self.keys = keys
        self.outbound = outbound
        self.db = InlineRead(reader, keys, clock)
        self.db.house = house
        self.loaded: dict[str, Any] = {}
        """What is costly to load, such as a signing key. Its user checks that it is current."""
        self.preparing = asyncio.Lock()
        """Held while making something that is needed once, such as the first signing keys."""
        self.hook_turns = asyncio.Semaphore(HOOKS_AT_ONCE)
        """Taken for each call to a hook that a request waits for, so that sockets are bounded."""
        self.ingest = Lane()
        self._file = file
        self._in_place_at = clock()
        self._before_write = before_write
        self._threads = threads
        self._writer = Writer(
            file, partial(Write, keys=keys, clock=clock), threads, writers, on_queued_work
        )
        self._batches: dict[Callable[[Write, list[Any]], object], Batch[Any]] = {}
        self._compute_turns = asyncio.Semaphore(threads.cores + 1)
        self._scan_turn = asyncio.Lock()

    @property
    def now(self) -> int:
        return self.db.clock()

    def is_in_place(self) -> bool:
        """Whether the open file is still the one at its path, by a look in this second."""
        if (now := self.now) != self._in_place_at:
            if not self._file.is_in_place():
                return False
            self._in_place_at = now
        return True

    async def scan(self, load: Callable[[Read, *Args], T], *args: *Args) -> T:
        """`load(db, *args)` off the loop and on one snapshot, for a read of no fixed size."""

        def read() -> T:
            with closing(make_read_only(self._file.connect())) as connection:
                connection.execute("BEGIN")
                db = Read(connection, self.keys, self.db.clock)
                db.house = self.db.house
                return load(db, *args)

        async with self._scan_turn:
            return await self._threads.scan(read)

    async def write(
        self, work: Callable[Concatenate[Write, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Run `work(tx, ...)` as one transaction, and return once it is on disk."""
        await self._before_write()

        def under_the_rules(tx: Write) -> T:
            tx.limits, tx.house = self.info.effective_limits, self.db.house
            with tx.house.upheld(tx):
                return work(tx, *args, **kwargs)

        return await self._writer.write(under_the_rules)

    def write_soon(self, work: Callable[[Write, list[T]], object], item: T) -> None:
        """Have `work(tx, items)` commit `item`, with others like it, within a second."""
        state.require_unfenced(self.db)
        if work not in self._batches:
            name = f"tenant={self.info.slug} {work.__name__}"
            self._batches[work] = Batch(name, lambda items: self.write(work, items))
        self._batches[work].add(item)

    @property
    def unwritten(self) -> list[Batch[Any]]:
        return [batch for batch in self._batches.values() if len(batch)]

    async def flush(self) -> None:
        """Commit now what `write_soon` has gathered."""
        for batch in list(self._batches.values()):
            await batch.flush()

    async def compute(self, work: Callable[[*Args], T], *args: *Args) -> T:
        """Run slow arithmetic off the loop. Each tenant queues apart, so none starves the rest."""
        try:
            async with asyncio.timeout(COMPUTE_PATIENCE):
                await self._compute_turns.acquire()
        except TimeoutError:
            raise Unavailable("Too many people are signing in at once. Try again.") from None
        try:
            return await self._threads.compute(work, *args)
        finally:
            self._compute_turns.release()

    async def close(self) -> None:
        for batch in self._batches.values():
            await batch.close()
        await self._writer.close()
        await self._threads.disk(self.db.connection.close)
        # Each refers back to its owner, which would then wait for a rare full garbage collection.
        self._batches.clear()
        self.db.forget()
