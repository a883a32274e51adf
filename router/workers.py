"""Runs a server until a signal stops it: in this process, or in several that share its socket."""

import asyncio
import ctypes
import gc
import logging
import multiprocessing
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

import uvloop

from tenant_runtime.errors import Problem, Unavailable

Server = Callable[[], AbstractAsyncContextManager[object]]

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

_FAILED_TO_START = 3

_M_ARENA_MAX = -8

log = logging.getLogger(__name__)


def use_one_heap() -> None:
    """glibc gives each thread its own, and each then grows to fit much of the pool.

    Call it before any thread starts: the heap of one that has ended goes to the next.
    """
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


def run(
    server: Server, listener: socket.socket, workers: int, on_started: Callable[[], None]
) -> None:
    # Held back until something is ready to act on them, here and in each worker.
    signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    if workers == 1:
        _work(server, on_started)
    else:
        _Supervisor(server, listener).run(workers, on_started)


def _work(server: Server, on_started: Callable[[], None]) -> None:
    async def until_stopped() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for each in STOP_SIGNALS:
            loop.add_signal_handler(each, stop.set)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        if parent := multiprocessing.parent_process():  # A worker never outlives its supervisor.
            loop.add_reader(parent.sentinel, stop.set)
        async with server():
            on_started()
            await stop.wait()
            if parent:
                loop.remove_reader(parent.sentinel)

    # A thread that is busy in Python holds up the event loop for this long at a time.
    sys.setswitchinterval(0.0005)
    gc.freeze()  # What was imported stays for good, so the collector need not walk it.
    gc.set_threshold(20_000)
    uvloop.run(until_stopped())


def _work_as_child(server: Server) -> None:
    try:
        _work(server, lambda: None)
    except Problem as problem:
        log.error("%s", problem.description)
        sys.exit(_FAILED_TO_START)


class _Supervisor:
    def __init__(self, server: Server, listener: socket.socket) -> None:
        self._server = server
        self._listener = listener
        self._workers: dict[int, BaseProcess] = {}
        self._stopping = False

    def run(self, count: int, on_started: Callable[[], None]) -> None:
        for each in STOP_SIGNALS:
            signal.signal(each, lambda *_: self._stop())
        for _ in range(count):
            self._start_worker()
        on_started()
        failed = False
        while self._workers:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
            ended = wait(list(self._workers))
            signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
            for sentinel in [each for each in self._workers if each in ended]:
                failed |= self._replace(self._workers.pop(sentinel))
        if failed:
            raise Unavailable("A worker could not start.")

    def _replace(self, worker: BaseProcess) -> bool:
        """Whether the worker failed in a way that another would too."""
        worker.join()
        if worker.exitcode == _FAILED_TO_START:
            self._stop()
            return True
        if not self._stopping:
            log.warning("worker %s ended with %s; starting another", worker.pid, worker.exitcode)
            time.sleep(0.2)  # One that dies at once must not spin the machine.
            self._start_worker()
        return False

    def _start_worker(self) -> None:
        context = multiprocessing.get_context("fork")
        worker = context.Process(target=_work_as_child, args=(self._server,))
        worker.start()
        self._workers[worker.sentinel] = worker

    def _stop(self) -> None:
        self._stopping = True
        self._listener.close()  # Or it would queue connections that no worker will take.
        for worker in self._workers.values():
            worker.terminate()
