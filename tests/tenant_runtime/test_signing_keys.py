import asyncio
from asyncio.subprocess import PIPE

from tenant_runtime.clock import DAY, HOUR
from tenant_runtime.signing_keys import rotation
from tests.support import programs
from tests.support.files import wind_back
from tests.support.tenants import GOODBYE, header_of


async def published(tenant):
    return [key["kid"] for key in (await tenant.http.get("/oauth/jwks")).ok()["keys"]]


async def signing_with(tenant):
    return header_of((await tenant.login())["access_token"])["kid"]


async def statuses(tenant):
    keys = (await tenant.admin.get("/admin/signing-keys")).ok()["data"]
    return {key["kid"]: key["status"] for key in keys if key["algorithm"] == "RS256"}


def rotate(tenant, **body):
    return tenant.admin.post("/admin/signing-keys/rotate", body)


async def test_openid_client_verifies_straight_through_a_rotation(acme, app, stack):
    programs.node_package("openid-client")
    script = programs.ROOT / "tests" / "counterparts" / "refresher.js"
    words = [script, acme.url, app.id, app.secret, (await app.tokens())["refresh_token"]]
    node = await asyncio.create_subprocess_exec(
        programs.require("node"), *words, stdin=PIPE, stdout=PIPE
    )
    stack.push_async_callback(node.wait)
    stack.callback(node.stdin.close)

    async def verified():
        node.stdin.write(b"\n")
        return (await asyncio.wait_for(node.stdout.readline(), 60)).decode().split()

    first = await verified()
    assert first == [await signing_with(acme), "1"]
    (await rotate(acme)).ok()
    second = await verified()
    assert second == [await signing_with(acme), "1"]  # With the copy of the keys that it had.
    assert second != first


async def test_the_next_key_is_published_first_and_the_old_one_until_its_tokens_expire(
    acme, app, clock
):
    await acme.configure(access_token_ttl=DAY, session_ttl=9 * DAY)
    browser = await acme.signed_in_browser()
    before, tokens = await published(acme), await app.tokens(browser)
    old = header_of(tokens["access_token"])["kid"]
    (await rotate(acme)).ok()
    new = await signing_with(acme)
    assert (new != old, new in before, (await published(acme))[0]) == (True, True, new)
    assert list((await statuses(acme)).values()) == ["current", "next", "retired"]

    clock.advance(DAY - 1)
    assert old in await published(acme)
    assert await app.is_active(tokens["access_token"])
    clock.advance(1)
    assert (len(await published(acme)), (await statuses(acme))[old]) == (4, "expired")
    leaving = {"id_token_hint": tokens["id_token"], "post_logout_redirect_uri": GOODBYE}
    assert str((await browser.get("/oauth/logout", **leaving)).location) == GOODBYE


async def test_a_key_that_is_no_longer_published_grants_no_access(acme, app, clock):
    token = (await app.tokens())["access_token"]
    (await rotate(acme)).ok()
    acme.sql(
        "UPDATE signing_keys SET retired_at = retired_at - ?", DAY
    )  # As if a thief had signed it.
    assert not await app.is_active(token)


async def test_a_key_that_caches_may_lack_signs_only_by_force(acme, ana, clock):
    (await rotate(acme)).ok()
    (await rotate(acme)).refused(409, "too_soon", "3600")
    (await rotate(acme, force=True)).ok()
    clock.advance(HOUR)
    (await rotate(acme)).ok()
    assert len(await acme.events("signing_key.rotated")) == 3


async def test_a_compromised_key_is_dropped_at_once(acme, app):
    tokens, before = await app.tokens(), await statuses(acme)
    current, following = before
    assert await app.is_active(tokens["access_token"])
    (await acme.admin.delete(f"/admin/signing-keys/{current}")).ok(204)
    assert current not in await published(acme)
    assert not await app.is_active(tokens["access_token"])
    assert (
        header_of((await app.refresh(tokens["refresh_token"])).ok()["access_token"])["kid"]
        == following
    )
    (await acme.admin.delete(f"/admin/signing-keys/{current}")).refused(404, "not_found")

    _, spare = await statuses(acme)
    (await acme.admin.delete(f"/admin/signing-keys/{spare}")).ok(204)
    assert (len(await published(acme)), await signing_with(acme)) == (4, following)
    assert spare not in await published(acme)


async def test_keys_rotate_on_their_schedule_and_do_not_pile_up(
    server, acme, globex, ana, clock, monkeypatch
):
    monkeypatch.setattr(rotation, "EXPIRED_KEPT", 2)
    await acme.configure(signing_key_lifetime=30 * DAY)
    for _ in range(4):
        current, following, *_ = await statuses(acme)
        clock.advance(30 * DAY - 1)
        await server.catch_up()
        assert (await published(acme))[0] == current
        clock.advance(1)
        await server.catch_up()
        assert (await published(acme))[0] == following
    assert list((await statuses(acme)).values()) == ["current", "next", "retired", "expired"]
    assert {each["actor"]["type"] for each in await acme.events("signing_key.rotated")} == {
        "system"
    }
    assert globex.sql("SELECT * FROM signing_keys") == []

    await acme.configure(signing_key_lifetime=None)
    clock.advance(100 * DAY)
    await server.catch_up()
    assert await signing_with(acme) == following


async def test_keys_from_before_there_was_rotation_go_on_signing(server, acme, ana, clock):
    token = (await acme.login())["access_token"]
    wind_back(acme.file, 14)
    assert (await acme.whoami(token)).status == 200
    assert (await published(acme))[::2] == [header_of(token)["kid"]]
    (await rotate(acme)).refused(409, "too_soon")
    clock.advance(HOUR)
    (await rotate(acme)).ok()
