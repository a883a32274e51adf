"""One line for each request. It names the route, never the path, query, address or headers."""

import asyncio
import time
from contextlib import suppress
from typing import TextIO

from tenant_runtime.web.call import Visit

TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"

_DELAY = 0.05


class RequestLog:
    """Lines are written in bunches: through `logging`, each would cost a fifth of a request."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self._lines: list[str] = []

    def add(self, visit: Visit, path: str, status: int, seconds: float) -> None:
        if self._stream is None:
            return
        if not self._lines:
            asyncio.get_running_loop().call_later(_DELAY, self.flush)
        error = f" error={visit.error}" if visit.error else ""
        self._lines.append(
            f" INFO request={visit.id} tenant={visit.tenant_slug or '-'}"
            f" {visit.request.method} {path} {status} {seconds * 1000:.1f}ms{error}\n"
        )

    def flush(self) -> None:
        lines, self._lines = self._lines, []
        if self._stream and lines:
            now = time.strftime(TIME_FORMAT, time.gmtime())
            with suppress(OSError):  # A full disk or a closed pipe must not stop the server.
                self._stream.write(now + now.join(lines))
                self._stream.flush()
