"""The install that a tenant moves to, through its platform API. The operator names it."""

import asyncio
from collections.abc import AsyncIterator, Coroutine
from pathlib import Path
from typing import Any, TypeVar

import aiohttp
import msgspec

from control_plane.operations.model import Imported, ImportTerms
from control_plane.tenants.model import TenantRecord
from tenant_runtime.errors import Problem, Unavailable
from tenant_runtime.progress import Progress
from tenant_runtime.validation import named_fields

T = TypeVar("T")

PASSPHRASE_HEADER = "X-Passphrase"

_BRIEFLY = aiohttp.ClientTimeout(total=15)
_AS_LONG_AS_IT_TAKES = aiohttp.ClientTimeout(sock_connect=15, sock_read=3600)


class NotThere(Problem):
    """The target says that it has no such tenant."""


class CopyDiffers(Problem):
    """The target has not activated the tenant, and will not."""


class Unreached(Unavailable):
    """No connection was made, so the target has certainly done nothing."""


class Target(msgspec.Struct):
    url: str
    key: str
    digest: str = ""
    """Of the copy there, once it is verified."""

    async def find(self, tenant_id: str) -> TenantRecord | None:
        try:
            body = await self._ask("GET", f"/admin/tenants/{tenant_id}")
        except NotThere:
            return None
        return self._as(TenantRecord, body)

    async def send(
        self, export: Path, passphrase: str, terms: ImportTerms, progress: Progress
    ) -> Imported:
        query = [
            (name, each if isinstance(each, str) else msgspec.json.encode(each).decode())
            for name, value in named_fields(terms).items()
            for each in (value if isinstance(value, list) else [value])
        ]
        asking = self._ask(
            "POST",
            "/admin/tenants/import",
            params=query,
            data=_pieces(export, progress),
            headers={PASSPHRASE_HEADER: passphrase},
            timeout=_AS_LONG_AS_IT_TAKES,
        )
        return self._as(Imported, await _interruptibly(asking, progress))

    async def activate(self, tenant_id: str) -> None:
        path = f"/admin/tenants/{tenant_id}/activate"
        self._as(TenantRecord, await self._ask("POST", path, json={"digest": self.digest}))

    async def _ask(self, method: str, path: str, **options: Any) -> Any:
        headers = {"Authorization": f"Bearer {self.key}"}
        try:
            async with (
                aiohttp.ClientSession(headers=headers, timeout=_BRIEFLY) as session,
                session.request(method, self.url + path, allow_redirects=False, **options) as reply,
            ):
                body = await reply.json()
        except aiohttp.ClientConnectorError as error:
            raise Unreached(f"Cannot reach {self.url}: {error.os_error}.") from None
        except (aiohttp.ClientError, TimeoutError, ValueError) as error:
            cause = type(error).__name__
            raise Unavailable(f"{self.url} gave no proper answer ({cause}).") from None
        if reply.status < 300:
            return body
        refusal = body if isinstance(body, dict) else {}
        # An unknown host has this code too, so the answer must be about our tenant.
        said = str(refusal.get("error_description", reply.status))
        if refusal.get("error") == "tenant_not_found" and path.split("/")[3] in said:
            raise NotThere(said)
        if refusal.get("error") == "copy_differs":
            raise CopyDiffers(f"{self.url} refused: {said}")
        raise Unavailable(f"{self.url} refused: {said}")

    def _as(self, shape: type[T], body: object) -> T:
        try:
            return msgspec.convert(body, shape)
        except msgspec.ValidationError:
            raise Unavailable(f"{self.url} does not answer as Freehold does.") from None


async def _interruptibly(work: Coroutine[None, None, T], progress: Progress) -> T:
    task = asyncio.create_task(work)
    try:
        while True:
            done, _ = await asyncio.wait([task], timeout=0.2)
            progress.advance(0)
            if done:
                return task.result()
    finally:
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)


async def _pieces(path: Path, progress: Progress) -> AsyncIterator[bytes]:
    progress.stage("Sending", path.stat().st_size, "bytes")
    with path.open("rb") as file:
        while piece := await asyncio.to_thread(file.read, 256 * 1024):
            yield piece
            progress.advance(len(piece))
