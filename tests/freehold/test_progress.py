import asyncio
import io
import os
import signal

import pytest
from aiohttp import web

from freehold.progress import Meter, watched
from tenant_runtime.progress import Interrupted


def test_long_work_shows_its_rate_and_what_is_left(clock):
    shown = io.StringIO()
    meter = Meter(shown, clock)
    meter.stage("Migrating", 10_000, "tenants")
    meter.advance(100)
    assert shown.getvalue() == ""
    clock.advance(4)
    meter.advance(900)
    meter.advance()
    meter.stage("Copying", 80_000_000, "bytes")
    clock.advance(10)
    meter.advance(20_000_000)
    assert shown.getvalue().splitlines() == [
        "Migrating: 1,000 of 10,000 tenants, 250.0 a second, 0:00:36 left",
        "Copying: 20.0 of 80.0 MB, 2.0 a second, 0:00:30 left",
    ]


def test_a_signal_stops_the_work_at_its_next_step():
    with watched() as progress:
        os.kill(os.getpid(), signal.SIGINT)
        with pytest.raises(Interrupted):
            progress.advance()


async def test_an_interrupted_move_leaves_the_tenant_writable(
    server, acme, freehold, aiohttp_server
):
    asked, may_answer = asyncio.Event(), asyncio.Event()

    async def slow_target(request):
        if request.method == "POST":
            await request.read()
            asked.set()
            await may_answer.wait()
        refusal = {"error": "tenant_not_found", "error_description": acme.id}
        return web.json_response(refusal, status=404)

    application = web.Application()
    application.router.add_route("*", "/{path:.*}", slow_target)
    url = f"http://127.0.0.1:{(await aiohttp_server(application)).port}"
    command = freehold.with_env(FREEHOLD_TARGET_KEY="key")
    process = await command.start("tenants", "move", "acme", "--to", url)
    await asked.wait()
    process.send_signal(signal.SIGINT)
    _, said = await process.communicate()
    may_answer.set()
    assert (process.returncode, b"Interrupted" in said) == (1, True), said
    assert len(await acme.events("tenant.move_started")) == 1
    await acme.add_user()
    await server.assert_healthy()
