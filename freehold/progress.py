"""Shows long work on standard error, with its rate and an estimate, and lets a signal stop it."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TextIO

from tenant_runtime.progress import Interrupted, Progress

QUIET_AT_FIRST = 1.0


class Meter(Progress):
    """On a terminal it redraws one line. Elsewhere it adds a line now and then."""

    def __init__(self, stream: TextIO, timer: Callable[[], float] = time.monotonic) -> None:
        self.interrupted = False
        self._stream = stream
        self._timer = timer
        self._redraws = stream.isatty()
        self._turn = threading.Lock()
        self._next_at = timer() + QUIET_AT_FIRST
        self.stage("", 0, "")

    def stage(self, name: str, total: int, unit: str) -> None:
        self._name, self._total, self._unit = name, total, unit
        self._done, self._began = 0, self._timer()
        self.advance(0)

    def advance(self, amount: int = 1) -> None:
        if self.interrupted:
            raise Interrupted
        with self._turn:
            self._done = min(self._total, self._done + amount)
            now = self._timer()
            if now >= self._next_at and self._done and now > self._began:
                self._next_at = now + (0.2 if self._redraws else 5.0)
                line = self._line(self._done / (now - self._began))
                self._stream.write(f"\r\x1b[K{line}" if self._redraws else f"{line}\n")
                self._stream.flush()

    def clear(self) -> None:
        if self._redraws:
            self._stream.write("\r\x1b[K")

    def _line(self, rate: float) -> str:
        scale, unit, places = (1e6, "MB", 1) if self._unit == "bytes" else (1, self._unit, 0)
        done, total = (f"{each / scale:,.{places}f}" for each in (self._done, self._total))
        left = timedelta(seconds=round((self._total - self._done) / rate))
        return f"{self._name}: {done} of {total} {unit}, {rate / scale:,.1f} a second, {left} left"


@contextmanager
def watched() -> Iterator[Progress]:
    """The first signal stops the work at its next step, tidily. A second ends the process."""
    meter = Meter(sys.stderr)

    def interrupt(number: int, _: object) -> None:
        meter.interrupted = True
        signal.signal(number, signal.SIG_DFL)

    before = {each: signal.signal(each, interrupt) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield meter
    finally:
        meter.clear()
        for number, handler in before.items():
            signal.signal(number, handler)
