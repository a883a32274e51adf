import asyncio
import itertools
import json
import shutil
import stat

from tests.support import servers


async def test_the_first_run_alone_gives_the_platform_key(freehold, data):
    first = await freehold.json("init", "--url", "https://ID.example:443/")
    urls = {"url": "https://id.example", "dashboard_url": "https://dashboard.id.example"}
    stored = json.loads((data / "first-run-credentials.json").read_text())
    assert first == urls | {"setup_url": None, "platform_key": stored["platform_key"]}
    assert stored["publishable_key"].startswith("pk_live_")
    assert await freehold.json("init") == urls
    for path in (data, *data.rglob("*")):
        assert stat.S_IMODE(path.stat().st_mode) == (0o700 if path.is_dir() else 0o600)


async def test_several_processes_at_once_make_one_install(freehold, start):
    results = await asyncio.gather(*(freehold.json("init") for _ in range(4)))
    (key,) = [each["platform_key"] for each in results if "platform_key" in each]
    server = await start()
    assert server.platform_key == key
    (dashboard,) = (await server.platform.get("/admin/tenants")).ok()["data"]
    assert dashboard["id"] == "ten_" + "0" * 24
    assert len((await server.platform.get("/v1/api-keys")).ok()["data"]) == 2


async def test_the_first_serve_settles_the_url_and_only_the_flag_changes_it(freehold, spawn):
    await freehold.json("init")
    first = await spawn()
    acme = await first.add_tenant("acme")
    assert acme.url == f"http://acme.localhost:{first.port}"
    second = await spawn()
    assert "has another port" in second.log.text
    assert (await freehold.json("tenants", "show", "acme"))["url"] == acme.url

    await freehold.json("domains", "add", "acme", "login.corp.example")
    (await freehold("init", "--url", "https://corp.example")).failed_with("login.corp.example")
    assert "issuer changes" in (await freehold("init", "--url", "https://id.example")).err
    discovery = await acme.admin.get("/.well-known/openid-configuration")
    assert discovery.ok()["issuer"] == "https://acme.id.example"


async def assert_whole(data, clock):
    """After a restart, every tenant has its file and keys, and every file has its tenant."""
    async with servers.in_process(data, clock) as server:
        listed = (await server.platform.get("/admin/tenants")).ok()["data"]
        files = {path.name.partition(".")[0] for path in server.directory.tenants.glob("*/*")}
        assert files == {each["id"] for each in listed}
        for each in listed:
            acting = server.platform.sending({"X-Tenant-ID": each["id"]})
            assert len((await acting.get("/v1/api-keys")).ok()["data"]) == 2
            assert (await acting.get("/admin/audit/verify")).ok()["intact"]
        return [each["slug"] for each in listed]


async def test_a_crash_at_any_step_of_the_first_run_is_mended_by_the_next(freehold, data, clock):
    for step in itertools.count(1):
        shutil.rmtree(data, ignore_errors=True)
        if (await freehold.crashing_at(step)("init")).code == 0:
            break
        assert await assert_whole(data, clock) == ["dashboard"]
    assert step > 10


async def test_a_crash_at_any_step_leaves_a_new_tenant_whole_or_absent(freehold, data, clock):
    await freehold.json("init")
    outcomes = set()
    for step in itertools.count(1):
        if (await freehold.crashing_at(step)("tenants", "create", f"try-{step}")).code == 0:
            break
        outcomes.add(f"try-{step}" in await assert_whole(data, clock))
    assert outcomes == {False, True}
