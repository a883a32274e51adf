"""Reads a request's body, within its route's limit and in reasonable time."""

import asyncio

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from tenant_runtime.errors import Invalid
from tenant_runtime.web.call import TooLarge, TooSlow

PATIENCE = 30


async def read(request: web.BaseRequest, limit: int) -> bytes:
    if request.headers.get("Content-Encoding", "identity").lower() != "identity":
        raise Invalid("Send the body uncompressed, without Content-Encoding.")
    if (request.content_length or 0) > limit:
        raise _too_large(limit)
    _invite(request)
    body = bytearray()
    try:
        body += request.content.read_nowait()
        if not request.content.at_eof():
            async with asyncio.timeout(PATIENCE):
                while len(body) <= limit and (chunk := await request.content.readany()):
                    body += chunk
    except TimeoutError:
        raise TooSlow(f"The body did not arrive within {PATIENCE} seconds.") from None
    except (ConnectionError, HttpProcessingError, web.RequestPayloadError):
        raise Invalid("The body was cut off, or its chunks are malformed.") from None
    if len(body) > limit:
        raise _too_large(limit)
    return bytes(body)


def _invite(request: web.BaseRequest) -> None:
    """A client that sends `Expect: 100-continue` waits for this before it sends the body."""
    waits = request.headers.get("Expect", "").lower() == "100-continue"
    if waits and request.version >= (1, 1) and request.transport:
        request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")


def _too_large(limit: int) -> TooLarge:
    return TooLarge(f"The body is over this route's limit of {limit} bytes.")
