"""Starts a server on loopback: in this process, or as a process of its own."""

import asyncio
import io
import ipaddress
import json
import re
import time
from asyncio.subprocess import PIPE, STDOUT
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from control_plane import doctor
from control_plane.bootstrap import bootstrap
from control_plane.directory import DataDirectory
from control_plane.install import Options, opened
from control_plane.master_key import KeySource
from control_plane.site import parse_host, parse_site
from router.proxies import Proxies
from router.request_log import RequestLog
from router.server import listen, serving
from tenant_runtime.progress import SILENT
from tests.support import name_server
from tests.support.files import run_sql
from tests.support.http import Caller, session_on
from tests.support.tenants import Tenant

LOOPBACK = ipaddress.ip_network("127.0.0.1")


class Clock:
    def __init__(self):
        self.now = int(time.time())

    def __call__(self):
        return self.now

    def advance(self, seconds):
        self.now += seconds


class Server:
    def __init__(self, data, port, session):
        self.data, self.port, self.directory = data, port, DataDirectory(data)
        self.platform_key = json.loads(self.directory.first_credentials.read_text())["platform_key"]
        self.seen_mail = set()
        self.http = Caller(session, f"http://localhost:{port}")
        self.platform = self.http.bearing(self.platform_key)

    async def add_tenant(self, slug, **fields):
        reply = await self.platform.post("/admin/tenants", {"slug": slug, **fields})
        return Tenant(self, reply.ok(201))

    async def slugs(self):
        return [each["slug"] for each in (await self.platform.get("/admin/tenants")).ok()["data"]]

    async def status_of(self, tenant):
        return (await self.platform.get(f"/admin/tenants/{tenant.id}")).json.get("status")

    async def catch_up(self):
        """Have a server in this process do all that is due, and wait for it."""
        await self.chores.start_due()
        while tasks := self.chores.tasks():
            await asyncio.wait(tasks)
            await self.chores.start_due()

    async def assert_healthy(self):
        async with opened(options_for(self.data)) as install:
            assert (await doctor.examine(install, SILENT)).problems == []
        assert not [*self.data.glob("staging/*"), *self.data.glob("tenants/*/*.staged*")]

    def sql(self, statement, *values):
        return run_sql(self.directory.registry, statement, *values)

    async def edit(self, statement, *values):
        """Off the loop, which a server in this process needs to end its own transaction."""
        await asyncio.to_thread(self.sql, statement, *values)


def options_for(data, **more):
    directory = DataDirectory(data)
    return Options(directory, KeySource(directory.master_key), **more)


@asynccontextmanager
async def in_process(data, clock, *, url=None, proxies=("127.0.0.1",), **more):
    trusted = Proxies(map(ipaddress.ip_network, proxies))
    async with AsyncExitStack() as stack:
        names = await stack.enter_async_context(name_server.answering())
        usual = {"allow_outbound": [LOOPBACK], "name_server": parse_host(names.address)}
        options = options_for(data, clock=clock, **usual | more)
        listener = stack.enter_context(listen("127.0.0.1", 0))
        port = listener.getsockname()[1]
        site = parse_site(url or f"http://localhost:{port}")
        await bootstrap(options, site, insist=url is not None, settle=True)
        async with (
            opened(options) as install,
            serving(install, listener, trusted, RequestLog(io.StringIO())) as chores,
            session_on(port) as session,
        ):
            server = Server(data, port, session)
            server.install, server.chores, server.dns = install, chores, names
            yield server


class Process(Server):
    def __init__(self, data, port, session, process, log):
        super().__init__(data, port, session)
        self.process, self.log = process, log

    async def stop(self):
        """Stop it gracefully, and give its whole log."""
        self.process.terminate()
        assert await self.process.wait() == 0
        await self.log.reading
        return self.log.text


class Log:
    def __init__(self, stream):
        self.text = ""
        self._grew = asyncio.Event()
        self.reading = asyncio.create_task(self._read(stream))

    async def wait_for(self, pattern):
        async with asyncio.timeout(60):
            while not (found := re.search(pattern, self.text)):
                assert not self.reading.done(), self.text
                self._grew.clear()
                await self._grew.wait()
        return found

    async def _read(self, stream):
        while chunk := await stream.read(65536):
            self.text += chunk.decode(errors="replace")
            self._grew.set()
        self._grew.set()


@asynccontextmanager
async def as_process(command, *flags, **options):
    process = await command.start("serve", "--listen", "127.0.0.1:0", *flags, **options)
    log = Log(process.stderr)
    try:
        port = int((await log.wait_for(r"Listening on 127\.0\.0\.1:(\d+)\."))[1])
        async with session_on(port) as session:
            yield Process(command.data, port, session, process, log)
    finally:
        if process.returncode is None:
            process.kill()  # Its workers follow by themselves.
        await process.wait()
        await log.reading


@asynccontextmanager
async def running(*words, env=None):
    process = await asyncio.create_subprocess_exec(*words, env=env, stdout=PIPE, stderr=STDOUT)
    log = Log(process.stdout)
    try:
        yield log
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.wait()
        await log.reading
