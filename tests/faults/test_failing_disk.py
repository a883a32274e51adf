"""A write or a sync fails in an operation: it says so, and all is as before or as after."""

import random
import re
import shutil

import pytest

from migrations.runner import TENANT
from tests.support import failing_disk, servers, soak
from tests.support.files import wind_back
from tests.support.tenants import EMAIL

pytestmark = pytest.mark.timeout(3600)


def steps():
    """Each one in a soak, and otherwise ever further apart."""
    step, chance = 1, random.Random(0)
    while True:
        yield step
        step += 1 if soak.IS_ON else chance.randint(step, 2 * step)


@pytest.fixture
def fails(freehold, data, clock, tmp_path):
    async def run(words, outcome, before, after):
        shutil.copytree(data, pristine := tmp_path / "pristine")
        codes, mark = set(), tmp_path / failing_disk.MARK
        for step in steps():
            finished = await freehold.with_env(FAIL_AT=str(step))(*words)
            assert (finished.code in (0, 1), "Traceback" in finished.err) == (True, False), (
                finished.err
            )
            assert not finished.code or re.search("disk|I/O", finished.out + finished.err), finished
            codes.add(finished.code)
            async with servers.in_process(data, clock) as server:
                allowed = [before, after] if finished.code else [after]
                assert await outcome(server) in allowed, step
                await server.assert_healthy()
            if not mark.exists():
                break
            mark.unlink()
            shutil.rmtree(data)
            shutil.copytree(pristine, data)
        assert codes == {0, 1}

    return run


async def users_of(server, slug):
    if slug not in await server.slugs():
        return None
    acting = server.platform.sending({"X-Tenant-ID": slug})
    assert (await acting.get("/admin/audit/verify")).ok()["intact"]
    (await acting.put("/admin/settings", {"session_ttl": 600})).ok()
    return [each["email"] for each in (await acting.get("/admin/users")).ok()["data"]]


async def test_create(fails, acme):
    await fails(["tenants", "create", "other"], lambda server: users_of(server, "other"), None, [])


async def test_migrate(fails, acme):
    wind_back(acme.file, TENANT.version - 1)

    async def outcome(server):
        return acme.sql("PRAGMA user_version")[0][0], await users_of(server, "acme")

    await fails(["migrate"], outcome, (TENANT.version - 1, [EMAIL]), (TENANT.version, [EMAIL]))


async def test_import(fails, acme, freehold, data):
    await freehold.json("tenants", "export", "acme", "acme.db")
    shutil.rmtree(data)
    await freehold.json("init")
    await fails(
        ["tenants", "import", "acme.db"], lambda server: users_of(server, "acme"), None, [EMAIL]
    )


async def test_restore(fails, acme, freehold):
    await freehold.json("backup", "backups")
    await freehold.json("users", "create", "acme", "later@example.com")
    words, before = ["restore", "backups", "acme", "--yes"], [EMAIL, "later@example.com"]
    await fails(words, lambda server: users_of(server, "acme"), before, [EMAIL])
