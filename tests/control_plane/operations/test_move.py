import pytest
from aiohttp import web

from control_plane.operations import recovery
from tests.support.belongings import Belongings, traffic


def mover(freehold, source, target):
    command = freehold.at(source.data).with_env(FREEHOLD_TARGET_KEY=target.platform_key)
    return lambda *more, to=None: command(
        "tenants", "move", "acme", "--to", to or f"http://127.0.0.1:{target.port}", *more
    )


async def is_writable(tenant):
    return (await tenant.admin.put("/admin/settings", {"session_ttl": 86400})).status == 200


async def test_a_move_under_writes_loses_none_that_was_acknowledged(spawn, freehold, tmp_path):
    source = await spawn("--workers", "2")
    target = await spawn(command=freehold.at(tmp_path / "there"))
    acme = await source.add_tenant("acme")
    belongings, machine = await Belongings.of(acme), await acme.add_machine()
    emails, keys, tokens, refusals, reads = [], [], [], set(), []

    def noted(reply, acknowledged, value):
        if reply.status < 300:
            acknowledged.append(value(reply.json))
        else:
            refusals.add((reply.status, reply.json["error"]))

    async def add_user(number):
        reply = await acme.admin.post("/admin/users", {"email": f"u{number}@example.com"})
        noted(reply, emails, lambda user: user["email"])

    async def add_key(_):
        noted(await acme.admin.post("/v1/api-keys", {}), keys, lambda key: key["key"])

    async def get_token(_):
        noted(await machine.own_token(), tokens, len)

    async def read(_):
        reads.append((await acme.admin.get("/admin/tenants/acme")).json.get("status"))

    async with traffic(add_user, add_user, add_key, get_token, read):
        moved = await mover(freehold, source, target)()
    assert moved.code == 0, moved.err

    arrived = acme.on(target)
    assert sorted(await arrived.emails()) == sorted(["ana@example.com", *emails])
    for key in keys:
        (await target.http.bearing(key).get("/admin/settings")).ok()
    logged = arrived.sql("SELECT count(*) FROM audit_events WHERE actor_id = ?", machine.id)
    assert logged == [(len(tokens),)]
    assert (503, "tenant_read_only") in refusals
    assert refusals <= {(503, "tenant_read_only"), (421, "tenant_moved")}
    assert "moving" in reads

    await belongings.assert_all_work(target)
    (await acme.try_login()).refused(421, "tenant_moved", arrived.url)
    (await acme.admin.get("/admin/users")).refused(421, "tenant_moved")
    (await freehold("users", "create", "acme", "late@example.com")).failed_with("no changes")
    (await freehold("keys", "create", "acme")).failed_with("moved")
    for server in (source, target):
        await server.assert_healthy()


async def test_a_tenant_can_be_moved_back_even_after_a_rekey(server, elsewhere, freehold):
    acme = await server.add_tenant("acme", plan="pro")
    child = await server.add_tenant("child", parent_id="acme")
    await freehold.json("domains", "add", "acme", "login.acme.example")
    belongings = await Belongings.of(acme)
    assert (await mover(freehold, server, elsewhere)("--domain", "login.acme.example")).code == 0
    assert (await mover(freehold, server, elsewhere)()).code == 0  # Nothing is left to do.
    await acme.on(elsewhere).add_user("abroad@example.com")
    await freehold.at(elsewhere.data).json("tenants", "rekey", "acme", "--yes")

    assert (await mover(freehold, elsewhere, server)()).code == 0
    await belongings.assert_credentials_work(server)
    assert "abroad@example.com" in await acme.emails()
    assert [await is_writable(acme), await is_writable(acme.on(elsewhere))] == [True, False]
    assert (await acme.admin.get("/admin/tenants/acme")).ok()["plan"] == "pro"
    assert (await child.admin.get("/admin/tenants/child")).ok()["parent_id"] == acme.id
    (await server.http.get("/tls/allowed", domain="login.acme.example")).ok()


async def test_a_move_that_cannot_start_leaves_the_tenant_as_it_was(
    server, acme, elsewhere, freehold
):
    move = mover(freehold, server, elsewhere)
    (await mover(freehold, server, server)()).failed_with("has this tenant already")
    (await move(to=f"http://127.0.0.1:{server.port}")).failed_with("not valid")
    (await move(to="http://id.example")).failed_with("--allow-http")
    (await move(to="id.example")).failed_with("an install's URL")
    await elsewhere.add_tenant("acme")
    (await move()).failed_with("is taken")
    assert await is_writable(acme)
    assert (await move("--slug", "acme-two")).code == 0


@pytest.fixture
async def flaky(aiohttp_server, elsewhere):
    """A proxy in front of the other install, whose `faults` say what goes wrong for which route."""
    faults = {}

    async def forward(request):
        fault = faults.get(request.path.rpartition("/")[2])
        body = await request.read()
        if fault == "never arrives":
            return web.Response(status=502)
        headers = {
            k: v for k, v in request.headers.items() if k in ("Authorization", "X-Passphrase")
        }
        reply = await elsewhere.http.request(
            request.method, request.path_qs, data=body, headers=headers
        )
        if fault == "reply is lost":
            return web.Response(status=502)
        wrong = {"digest": "sha256:other"} if fault == "copy differs" else {}
        return web.json_response(reply.json | wrong, status=reply.status)

    application = web.Application()
    application.router.add_route("*", "/{path:.*}", forward)
    return f"http://127.0.0.1:{(await aiohttp_server(application)).port}", faults


@pytest.mark.parametrize(
    ("route", "fault", "writable"),
    [
        ("import", "never arrives", [True, False]),
        ("import", "reply is lost", [True, False]),
        ("import", "copy differs", [True, False]),
        ("activate", "reply is lost", [False, True]),
        ("activate", "never arrives", [False, False]),  # From here it looks just the same.
    ],
)
async def test_after_a_failure_there_are_never_two_and_a_rerun_finishes(
    server, acme, elsewhere, freehold, flaky, route, fault, writable
):
    url, faults = flaky
    move, faults[route] = mover(freehold, server, elsewhere), fault
    (await move(to=url)).failed_with(url)
    assert [await is_writable(acme), await is_writable(acme.on(elsewhere))] == writable
    if writable[0]:
        await acme.add_user("meanwhile@example.com")

    faults.clear()
    assert (await move(to=url)).code == 0
    assert [await is_writable(acme), await is_writable(acme.on(elsewhere))] == [False, True]
    assert await acme.on(elsewhere).emails() == ["meanwhile@example.com"] * writable[0]
    await server.assert_healthy()


async def test_the_server_finishes_a_handover_by_itself(server, acme, elsewhere, freehold, flaky):
    url, faults = flaky
    faults["activate"] = "never arrives"
    await mover(freehold, server, elsewhere)(to=url)
    [(kept,)] = server.sql("SELECT secret FROM operations")
    assert elsewhere.platform_key.encode() not in kept
    faults.clear()
    await recovery.settle_all(server.install)
    assert await is_writable(acme.on(elsewhere))


async def test_a_copy_that_lands_late_is_never_activated(server, acme, elsewhere, freehold, flaky):
    url, faults = flaky
    stale = await server.platform.post("/admin/tenants/acme/export", {"passphrase": "passphrase"})
    await acme.add_user()
    faults["activate"] = "never arrives"
    await mover(freehold, server, elsewhere)(to=url)
    late = {"data": stale.body, "headers": {"X-Passphrase": "passphrase"}}
    (await elsewhere.platform.post("/admin/tenants/import?hold=true", **late)).ok(201)

    faults.clear()
    assert (await mover(freehold, server, elsewhere)(to=url)).code == 0
    assert await acme.on(elsewhere).emails() == ["ana@example.com"]


async def test_a_target_that_has_purged_it_does_not_revive_it_here(
    server, acme, elsewhere, freehold, flaky
):
    url, faults = flaky
    faults["activate"] = "reply is lost"
    await mover(freehold, server, elsewhere)(to=url)
    for command in ("delete", "purge"):
        await freehold.at(elsewhere.data).json("tenants", command, "acme", "--yes")
    faults.clear()
    await recovery.settle_all(server.install)
    assert await server.status_of(acme) == "moved"
    await server.assert_healthy()


async def test_a_tenant_can_be_taken_back_from_a_lost_target(
    server, acme, elsewhere, freehold, flaky
):
    url, faults = flaky
    (await freehold("tenants", "take-back", "acme", "--yes")).failed_with("has not moved")
    faults["activate"] = "never arrives"
    await mover(freehold, server, elsewhere)(to=url)
    assert (await freehold.json("tenants", "take-back", "acme", "--yes"))["status"] == "active"
    assert [await is_writable(acme), await is_writable(acme.on(elsewhere))] == [True, False]
    await server.assert_healthy()
