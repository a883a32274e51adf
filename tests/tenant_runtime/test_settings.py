import pytest


async def test_a_change_keeps_the_other_settings_and_holds_at_once(acme, globex, ana):
    before = (await acme.admin.get("/admin/settings")).ok()
    assert await acme.configure(access_token_ttl=60) == before | {"access_token_ttl": 60}
    assert (await acme.login())["expires_in"] == 60
    assert (await globex.admin.get("/admin/settings")).ok() == before


async def test_origins_are_stored_as_browsers_send_them(acme):
    typed = ["HTTPS://App.Example:443/", "http://localhost:3000", "capacitor://localhost"]
    stored = ["https://app.example", "http://localhost:3000", "capacitor://localhost"]
    assert (await acme.configure(allowed_origins=typed))["allowed_origins"] == stored


@pytest.mark.parametrize(
    "origin", ["*", "null", "app.example", "https://*.a.example", "https://a/b"]
)
async def test_what_is_not_an_origin_is_refused(acme, origin):
    reply = await acme.admin.put("/admin/settings", {"allowed_origins": [origin]})
    reply.refused(400, "invalid_request", "is not an origin")


async def test_a_shorter_lifetime_holds_for_sessions_that_are_open(acme, app, clock):
    browser = await acme.signed_in_browser()
    tokens = await app.tokens(browser)
    clock.advance(100)
    await acme.configure(session_ttl=100)
    assert (await browser.get("/sessions/current")).status == 401
    assert not await app.is_active(tokens["access_token"])


async def test_a_session_ends_when_it_is_idle_and_not_while_it_is_used(acme, ana, clock):
    await acme.configure(session_idle_timeout=600, session_ttl=3000)
    idle, browsing, tokens = (
        await acme.signed_in_browser(),
        await acme.signed_in_browser(),
        await acme.login(),
    )
    for _ in range(5):
        clock.advance(500)
        (await browsing.get("/sessions/current")).ok()
        tokens = (await acme.refresh(tokens["refresh_token"])).ok()
        await acme.events()  # Which writes what was batched.
    assert (await idle.get("/sessions/current")).status == 401
    clock.advance(500)
    assert (await browsing.get("/sessions/current")).status == 401


@pytest.mark.parametrize(
    "change",
    [
        {"mfa_policy": "required"},
        {"require_verified_email": True},
        {"blocked_email_domains": ["EXAMPLE.com"]},
    ],
    ids=lambda change: next(iter(change)),
)
async def test_nobody_stays_in_who_could_not_get_in(acme, app, clock, change):
    browser = await acme.signed_in_browser()
    offline = await app.tokens(browser, scope="offline_access")
    await acme.add_user("bo@corp.example", email_verified=True)
    next_code, _ = await acme.enrol(clock, "bo@corp.example")
    bos = (await acme.second_step(await acme.try_login("bo@corp.example"), next_code())).ok()
    await acme.configure(**change)
    assert (await app.authorize(browser, prompt="none")).location.query["error"] == "login_required"
    (await app.refresh(offline["refresh_token"])).refused(400, "invalid_grant")
    (await acme.whoami(bos["access_token"])).ok()


async def test_a_blocked_domain_covers_its_subdomains_and_other_spellings(acme):
    await acme.configure(blocked_email_domains=["bücher.example"])
    for email, status in (
        ("a@x.xn--bcher-kva.example", 403),
        ("a@BÜCHER.example", 403),
        ("a@altbücher.example", 201),
    ):
        reply = await acme.http.post(
            "/auth/signup", {"email": email, "password": "plum orbit lantern"}
        )
        assert reply.status == status
    bad = await acme.admin.put("/admin/settings", {"blocked_email_domains": ["*.example"]})
    bad.refused(400, "invalid_request", "not a domain")
