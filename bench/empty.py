"""The ceiling: an aiohttp handler that does nothing."""

import socket
import sys

import uvloop
from aiohttp import web


async def nothing(request: web.Request) -> web.Response:
    return web.Response(body=b"{}", content_type="application/json")


if __name__ == "__main__":
    application = web.Application()
    application.router.add_get("/", nothing)
    listener = socket.create_server(("127.0.0.1", 0))
    print(f"Listening on 127.0.0.1:{listener.getsockname()[1]}.", file=sys.stderr, flush=True)
    web.run_app(
        application, sock=listener, access_log=None, print=None, loop=uvloop.new_event_loop()
    )
