"""Starts a server under test on one core, and stops it again."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

CORES = sorted(os.sched_getaffinity(0))


@contextmanager
def running(arguments: list[str], log: Path) -> Iterator[int]:
    """Run `python -m <arguments>`, and give the port that it reports."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("FREEHOLD_")}
    command = ["taskset", "-c", str(CORES[0]), sys.executable, "-m", *arguments]
    with log.open("w") as file, subprocess.Popen(command, stderr=file, env=environment) as process:
        try:
            yield _port(process, log)
        finally:
            process.terminate()


def _port(process: subprocess.Popen[bytes], log: Path) -> int:
    deadline = time.monotonic() + 60
    while process.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"Listening on 127\.0\.0\.1:(\d+)\.", log.read_text()):
            return int(found[1])
        time.sleep(0.05)
    raise SystemExit(f"The server did not start:\n{log.read_text()}")
