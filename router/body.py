"""Reads a request's body, within its route's limit and in reasonable time."""

import asyncio

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from tenant_runtime.errors import Invalid
from tenant_runtime.web.call import TooLarge, TooSlow

PATIENCE = 30


async def invite(request: web.Request) -> None:
    """Answer `Expect: 100-continue`. aiohttp's own answer fails on a header that is not UTF-8."""
    waits = request.headers["Expect"].lower() == "100-continue" and request.version >= (1, 1)
    if waits and request.transport:
        request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")


async def read(request: web.BaseRequest, limit: int) -> bytes:
    if request.headers.get("Content-Encoding", "identity").lower() != "identity":
        raise Invalid("Send the body uncompressed, without Content-Encoding.")
    if (request.content_length or 0) > limit:
        raise _too_large(limit)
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


def _too_large(limit: int) -> TooLarge:
    return TooLarge(f"The body is over this route's limit of {limit} bytes.")
