"""A tenant's file is damaged, moved or swapped. It fails alone, and nothing is lost."""

import asyncio
import shutil
from contextlib import closing
from pathlib import Path

import apsw
import pytest

from control_plane.tenants import files
from migrations.runner import TENANT
from tenant_runtime.storage import writer
from tests.support import servers

URL = "http://localhost:8080"


def swap(one, other):
    one.rename(aside := one.with_name("aside"))
    other.rename(one)
    aside.rename(other)


@pytest.mark.parametrize("damage", ["missing", "empty", "garbage", "another's", "newer", "edited"])
async def test_a_tenant_with_a_bad_file_fails_alone(server, acme, globex, damage):
    sound = acme.file.read_bytes()
    match damage:
        case "missing":
            acme.file.unlink()
        case "empty" | "garbage":
            acme.file.write_bytes(b"" if damage == "empty" else b"garbage" * 1000)
        case "another's":
            acme.file.write_bytes(globex.file.read_bytes())
        case "newer":
            acme.sql(f"PRAGMA user_version = {TENANT.version + 1}")
        case "edited":
            acme.sql("UPDATE schema_migrations SET checksum = 'other' WHERE version = 2")
    reply = await acme.admin.get("/admin/users")
    reply.refused(503, "tenant_unavailable")
    assert str(server.data) not in reply.text
    assert acme.file.exists() == (damage != "missing")
    (await globex.admin.get("/admin/users")).ok()

    acme.file.write_bytes(sound)
    (await acme.admin.get("/admin/users")).ok()


@pytest.mark.parametrize("writers", [64, 1])
@pytest.mark.parametrize("then", ["missing", "another's"])
async def test_a_file_that_is_moved_while_open(
    server, acme, globex, clock, monkeypatch, then, writers
):
    monkeypatch.setattr(writer, "KEPT_CONNECTED", writers)
    await acme.add_user()
    await (await server.add_tenant("third")).add_user()
    acme.file.rename(elsewhere := acme.file.with_name("elsewhere"))
    if then == "another's":
        shutil.copy(globex.file, acme.file)
    refused = await acme.admin.post("/admin/users", {"email": "lost@example.com"})
    refused.refused(503, "tenant_unavailable")
    (await acme.admin.get("/admin/audit")).refused(503, "tenant_unavailable")  # It connects anew.
    clock.now += 1
    (await acme.admin.get("/admin/settings")).refused(503, "tenant_unavailable")
    (await globex.admin.get("/admin/users")).ok()
    if then == "another's":
        assert acme.file.read_bytes() == globex.file.read_bytes()

    elsewhere.replace(acme.file)
    await acme.login()
    assert await acme.log_is_intact()


@pytest.mark.parametrize("end", ["terminate", "kill"])
async def test_files_that_are_swapped_while_open_are_whole_after_a_restart(freehold, end):
    async with servers.as_process(freehold, "--url", URL) as server:
        tenants = [await server.add_tenant(slug) for slug in ("acme", "globex")]
        for tenant in tenants:
            await tenant.add_user(f"{tenant.id}@example.com", password=None)
        swap(*(paths := [tenant.file for tenant in tenants]))
        getattr(server.process, end)()
        await server.process.wait()
    async with servers.as_process(freehold, "--url", URL) as server:
        for tenant in tenants:
            (await tenant.on(server).admin.get("/admin/users")).refused(503, "tenant_unavailable")
        swap(*paths)
        for tenant in tenants:
            assert await tenant.on(server).emails() == [f"{tenant.id}@example.com"]


async def test_a_late_worker_spoils_nothing_in_a_file_that_has_come_back(
    server, acme, clock, spawn
):
    await acme.add_user("a@example.com", password=None)
    acme.file.rename(elsewhere := acme.file.with_name("elsewhere"))
    shutil.copy(elsewhere, acme.file)  # As a move from another disk does.
    other = acme.on(await spawn())
    await other.add_user("b@example.com", password=None)
    clock.now += 1
    for each in (acme, other):
        assert sorted(await each.emails()) == ["a@example.com", "b@example.com"]


async def test_looking_beneath_the_log_drops_no_lock(acme):
    def locks():
        held = [each for each in Path("/proc/self/fd").iterdir() if each.resolve() == acme.file]
        return any("lock:" in Path("/proc/self/fdinfo", each.name).read_text() for each in held)

    await acme.add_user()
    assert locks()
    files.open_own(acme.file, acme.id).close()
    assert locks()


async def test_a_file_that_is_locked_even_for_reading_fails_alone(acme, globex):
    with closing(apsw.Connection(str(acme.file))) as other:
        other.execute("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE").fetchall()
        waiting = [asyncio.create_task(acme.admin.get("/admin/users")) for _ in range(20)]
        await globex.add_user()
        assert not any(each.done() for each in waiting)
        for reply in await asyncio.gather(*waiting):
            reply.refused(503, "temporarily_unavailable", "locked")
    (await acme.admin.get("/admin/users")).ok()
