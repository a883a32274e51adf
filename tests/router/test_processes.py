"""Real processes: workers, signals and logs."""

import asyncio
import json
import os
import re
import signal
from collections import Counter
from pathlib import Path

import pytest

from tests.support import programs
from tests.support.http import send_raw
from tests.support.tenants import EMAIL, PASSWORD


def workers_of(server):
    pid = server.process.pid
    children = Path(f"/proc/{pid}/task/{pid}/children")
    if not children.exists():
        programs.missing("this system has no /proc to find workers in")
    return [int(each) for each in children.read_text().split()]


async def on_each_worker(server, request):
    """Ask each worker in turn, with the others paused so that it must be the one to answer."""
    replies, workers = [], workers_of(server)
    for worker in workers:
        others = [each for each in workers if each != worker]
        for other in others:
            os.kill(other, signal.SIGSTOP)
            while "State:\tT" not in Path(f"/proc/{other}/status").read_text():
                os.sched_yield()
        try:
            replies.append(await send_raw(server.port, request))
        finally:
            for other in others:
                os.kill(other, signal.SIGCONT)
    return [status for status, _ in replies]


def asking_with(key):
    lines = ["GET /admin/users HTTP/1.1", "Host: localhost", f"X-API-Key: {key}"]
    return "\r\n".join([*lines, "Connection: close", "", ""]).encode()


@pytest.fixture
async def server(spawn):
    return await spawn("--workers", "2")


async def test_what_the_cli_revokes_or_suspends_fails_on_every_worker_at_once(
    server, acme, freehold
):
    key = await acme.add_key()
    await asyncio.gather(*(acme.admin.get("/admin/users") for _ in range(20)))
    assert await on_each_worker(server, asking_with(key["key"])) == [200, 200]
    await freehold.json("keys", "revoke", "acme", key["id"])
    assert await on_each_worker(server, asking_with(key["key"])) == [401, 401]

    assert await on_each_worker(server, asking_with(acme.secret_key)) == [200, 200]
    await freehold.json("tenants", "suspend", "acme")
    assert await on_each_worker(server, asking_with(acme.secret_key)) == [403, 403]


async def test_a_code_redeemed_20_times_at_once_succeeds_once(app):
    for _ in range(5):
        code = await app.code()
        replies = await asyncio.gather(*(app.redeem(code) for _ in range(20)))
        assert Counter(reply.status for reply in replies) == {200: 1, 400: 19}
    assert (await app.tenant.admin.get("/admin/audit/verify")).ok()["intact"]


async def test_workers_agree_on_the_first_signing_keys(acme):
    replies = await asyncio.gather(*(acme.http.get("/oauth/jwks") for _ in range(20)))
    assert len({reply.body for reply in replies}) == 1
    assert len(acme.sql("SELECT * FROM signing_keys")) == 4  # The current and the next.


async def test_a_killed_worker_is_replaced(server):
    killed = workers_of(server)[0]
    os.kill(killed, signal.SIGKILL)
    await server.log.wait_for(f"worker {killed} ended")
    async with asyncio.timeout(30):
        while len(workers_of(server)) < 2:
            (await server.http.get("/health")).ok()
    assert await on_each_worker(server, asking_with(server.platform_key)) == [200, 200]


@pytest.mark.parametrize("workers", ["1", "2"])
async def test_a_stop_finishes_the_requests_in_flight(spawn, workers):
    server = await spawn("--workers", workers)
    acme = await server.add_tenant("acme")
    machine = await acme.add_machine()
    body = json.dumps({"email": EMAIL, "password": PASSWORD}).encode()
    reader, writer = await asyncio.open_connection("127.0.0.1", server.port)
    writer.write(b"POST /auth/signup HTTP/1.1\r\nHost: acme.localhost\r\nExpect: 100-continue\r\n")
    writer.write(b"Content-Length: %d\r\n\r\n" % len(body))
    assert b" 100 " in await reader.readuntil(b"\r\n\r\n")
    (await machine.own_token()).ok()

    stopping = asyncio.create_task(server.stop())
    await server.log.wait_for("Stopping")
    writer.write(body)
    assert b" 201 " in await reader.read()
    writer.close()
    assert "Traceback" not in await stopping
    assert len(acme.sql("SELECT 1 FROM audit_events WHERE actor_id = ?", machine.id)) == 1


async def test_each_request_has_a_line_with_its_id_and_tenant(server, acme):
    reply = await acme.http.get("/sessions/current")
    line = f"request={reply.headers['X-Request-ID']} tenant=acme GET /sessions/current 401"
    assert line in await server.stop()


async def test_a_workers_threads_share_one_heap(server):
    assert await on_each_worker(server, asking_with(server.platform_key)) == [200, 200]
    for worker in workers_of(server):
        maps = Path(f"/proc/{worker}/maps").read_text()
        reserved = re.findall(r"^(\w+)-(\w+) ---p", maps, re.MULTILINE)
        # glibc sets 64 MB of addresses aside for each further heap.
        assert max((int(end, 16) - int(start, 16) for start, end in reserved), default=0) < 2**25
