"""An install of 10,000 tenants beside one of 10."""

import asyncio
import itertools
import random
from collections.abc import Callable
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from pathlib import Path

import apsw

from bench import api, load, population, works
from bench.rounds import Plan, compare, compare_times
from bench.servers import ONE_CORE, freehold, megabytes, module, run
from control_plane import pool
from control_plane.directory import DataDirectory
from migrations.runner import TENANT
from tenant_runtime.storage.connection import connect

FEW, BUSY, MANY = 10, 500, 10_000
TIMES = 51
MIGRATIONS = 3
SOAK_MINUTES = 10
WRITES_ONE_IN = 5

Browsers = list[dict[str, str]]


def report(folder: Path, plan: Plan) -> None:
    few, many = folder / "few", folder / "many"
    asyncio.run(population.make(few, FEW))
    browsers = asyncio.run(population.make(many, MANY))
    random.Random(0).shuffle(browsers)
    compare_times(
        "Start and stop, many to few", partial(_start, many), partial(_start, few), plan.rounds
    )
    _administration(many, few)
    _serving(many, browsers, plan)
    _two_workers(many, browsers, plan)
    _migrations(many)


def _start(data: Path) -> None:
    with freehold(data):
        pass


def _administration(many: Path, few: Path) -> None:
    numbers = itertools.count()

    def create(port: int, data: Path) -> Callable[[], object]:
        return lambda: api.add_tenant(port, data, f"new-{next(numbers)}")

    def page(port: int, data: Path) -> Callable[[], object]:
        return partial(
            api.send, port, "GET", f"/admin/tenants?limit={FEW}", "", api.as_platform(data)
        )

    def migrate_empty_file() -> None:
        (path := few.with_name(f"{next(numbers)}.db")).touch()
        with closing(connect(path)) as connection:
            TENANT.migrate(connection)

    with freehold(many) as large, freehold(few) as small:
        for name, call in (("A page of the list", page), ("Creating", create)):
            compare_times(
                f"{name}, many to few", call(large.port, many), call(small.port, few), TIMES
            )
        compare_times("Creating, to migrating", create(large.port, many), migrate_empty_file, TIMES)


def _serving(data: Path, browsers: Browsers, plan: Plan) -> None:
    with freehold(data) as server:
        empty = DataDirectory(data).tenant_file(api.add_tenant(server.port, data, "empty")[0])
        print(f"Idle: {megabytes(server.pid):.0f} MB. An empty tenant: {empty.stat().st_size:,} B")
        _first_requests(server.port, data, browsers)
        one, busy, every = (
            works.session_check(f"over {count:,} tenants", server.port, browsers[:count])
            for count in (1, BUSY, MANY)
        )
        compare([(busy, one)], plan)
        print(f"Over all: {load.rate(every, 10 * plan.seconds):,.0f} a second")
        for minute in range(1, SOAK_MINUTES + 1):
            mixed = _with_writes(server.port, browsers, minute)
            rate, used = load.rate(mixed, 60), megabytes(server.pid)
            print(f"Over all, with writes, minute {minute}: {rate:,.0f} a second, {used:.0f} MB")
    with freehold(data, under=["prlimit", "--nofile=1024", *ONE_CORE]) as server:
        rate = load.rate(_with_writes(server.port, browsers, 0), 10 * plan.seconds)
        print(f"The same with 1,024 descriptors: {rate:,.0f} a second, and no error")


def _with_writes(port: int, browsers: Browsers, turn: int) -> load.Work:
    checks = works.session_check("and writes", port, browsers)
    for at in range(turn % WRITES_ONE_IN, len(browsers), WRITES_ONE_IN):
        origin = {"Origin": population.SITE.replace("localhost", browsers[at]["Host"])}
        headers = browsers[at] | origin | api.JSON
        checks.requests[at] = load.request("PUT", "/auth/profile", headers, '{"name":"U"}')
    return checks


def _first_requests(port: int, data: Path, browsers: Browsers) -> None:
    """On a connection that stays open, as a proxy's does. Each closes another, to make room."""
    closed, files = iter(browsers), data.glob("tenants/*/*.db")

    def ask() -> None:
        proxy.request("GET", "/sessions/current", headers=(browser := next(closed)))
        if population.address_at(browser["Host"]) not in proxy.getresponse().read().decode():
            raise SystemExit(f"{browser['Host']} did not answer with its own user.")

    with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as proxy:
        for _ in range(pool.MAX_SIZE):
            ask()
        name = "A closed tenant's first request, to a bare open and read"
        compare_times(name, ask, lambda: _bare_read(next(files)), 10 * TIMES)


def _bare_read(path: Path) -> None:
    with closing(apsw.Connection(str(path))) as connection:
        connection.execute("SELECT * FROM sessions").fetchall()


def _two_workers(data: Path, browsers: Browsers, plan: Plan) -> None:
    with freehold(data) as one, freehold(data, "--workers", "2", under=[]) as two:
        shared = works.session_check("two workers, on wrk's cores", two.port, browsers[:1])
        compare([(shared, works.session_check("one worker", one.port, browsers[:1]))], plan)


def _migrations(data: Path) -> None:
    def migrate(way: str) -> Callable[[], object]:
        turns = itertools.count()
        return lambda: run(module("bench.migrating", way, data, next(turns)))

    compare_times("Migrating all, to a bare loop", migrate("ours"), migrate("bare"), MIGRATIONS)
