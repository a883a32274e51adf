"""Measures one kind of request with wrk."""

import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from bench.servers import CORES

CONNECTIONS = 32


@dataclass(frozen=True)
class Work:
    name: str
    port: int
    requests: list[str]
    expected: str
    """Text that every reply must hold."""
    unspent: Callable[[], list[str]] | None = None
    """Makes the requests for each run, if each holds a refresh token."""


class Result(NamedTuple):
    rate: float
    failed: float
    """Replies that were wrong or late, and one more if the server fell silent before the end."""
    p99: float
    """In seconds."""


def request(method: str, path: str, headers: dict[str, str], body: str = "") -> str:
    headers = headers | ({"Content-Length": str(len(body))} if body else {})
    lines = [f"{method} {path} HTTP/1.1", *(f"{name}: {value}" for name, value in headers.items())]
    return "\r\n".join([*lines, "", body])


def rate(work: Work, seconds: int) -> float:
    return checked(work, seconds).rate


def checked(work: Work, seconds: int, connections: int = CONNECTIONS) -> Result:
    """One wrong reply voids the run."""
    result = measure(work, seconds, connections)
    if result.failed:
        raise SystemExit(f"{work.name}: {result.failed:.0f} replies were wrong or missing.")
    return result


def measure(work: Work, seconds: int, connections: int = CONNECTIONS) -> Result:
    with tempfile.NamedTemporaryFile("w", newline="") as file:
        file.write("\0".join(work.unspent() if work.unspent else work.requests))
        file.flush()
        command = ["taskset", "-c", str(CORES[-1]), "wrk", "-t1", f"-c{connections}"]
        command += [f"-d{seconds}s", "-s", str(Path(__file__).with_name("load.lua"))]
        command += ["--timeout", "10s", f"http://127.0.0.1:{work.port}", "--", file.name]
        command += [work.expected, *(["rotate"] if work.unspent else [])]
        printed = subprocess.check_output(command, text=True, timeout=seconds + 30)
    return Result(*map(float, printed.splitlines()[-1].split()[1:]))
