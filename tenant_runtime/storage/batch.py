"""Writes that nobody waits for, gathered and committed together within a second."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import Generic, TypeVar

from tenant_runtime.errors import Unavailable

T = TypeVar("T")

DELAY = 0.25
BACKLOG = 20_000

log = logging.getLogger(__name__)


class Batch(Generic[T]):
    def __init__(self, name: str, commit: Callable[[list[T]], Awaitable[object]]) -> None:
        self._name = name
        self._commit = commit
        self._items: list[T] = []
        self.failing = False
        self._lock = asyncio.Lock()
        self._timer: asyncio.Task[None] | None = None

    def __len__(self) -> int:
        return len(self._items)

    def add(self, item: T) -> None:
        if self.failing or len(self._items) >= BACKLOG:
            raise Unavailable("The server cannot record this request just now. Try again.")
        self._items.append(item)
        if self._timer is None:
            self._timer = asyncio.create_task(self._flush_until_empty())

    async def flush(self) -> None:
        """Commit what has gathered. If that fails it is kept, and no more is taken meanwhile."""
        async with self._lock:
            if not (items := self._items[:]):
                return
            try:
                await self._commit(items)
            except Exception as error:
                self.failing = True
                log.warning("%s: %d not written: %s", self._name, len(items), type(error).__name__)
            else:
                self.failing = False
                del self._items[: len(items)]

    async def close(self) -> None:
        async with self._lock:  # Never cancel a commit that is under way.
            if self._timer:
                self._timer.cancel()
                self._timer = None
        await self.flush()

    async def _flush_until_empty(self) -> None:
        while self._items:
            await asyncio.sleep(DELAY)
            await self.flush()
        self._timer = None
