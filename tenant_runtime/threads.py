"""The small pools of threads that all tenants share."""

import asyncio
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, TypeVarTuple

T = TypeVar("T")
Args = TypeVarTuple("Args")


def usable_cores() -> int:
    """Those that this process may run on, which can be fewer than the machine has."""
    return len(os.sched_getaffinity(0))


class Threads:
    """A pool for each kind of work, so that no flood of sign-ins or searches delays a commit."""

    def __init__(self) -> None:
        self.cores = min(4, usable_cores())
        self._disk = ThreadPoolExecutor(8, "disk")
        self._scan = ThreadPoolExecutor(2, "scan")
        self._compute = ThreadPoolExecutor(self.cores, "compute")

    async def disk(self, work: Callable[[*Args], T], *args: *Args) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._disk, work, *args)

    async def scan(self, work: Callable[[*Args], T], *args: *Args) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._scan, work, *args)

    async def compute(self, work: Callable[[*Args], T], *args: *Args) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._compute, work, *args)

    def close(self) -> None:
        self._disk.shutdown()
        self._scan.shutdown()
        self._compute.shutdown()
