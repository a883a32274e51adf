import pytest

from tests.support.tenants import API, EMAIL, PASSWORD, REDIRECT, VERIFIER, claims_of


@pytest.fixture
async def browser(acme, ana):
    return await acme.signed_in_browser()


async def sign_in(browser, login, email=EMAIL):
    return await browser.follow(await browser.submit(login, email=email, password=PASSWORD))


def error_in(reply):
    assert str(reply.location).startswith(REDIRECT + "?")
    assert "code" not in reply.location.query
    return reply.location.query["error"]


async def test_discovery_names_the_stored_issuer_whatever_the_request_says(acme):
    odd = acme.http.sending({"Host": "ACME.localhost.:1", "X-Forwarded-Proto": "https"})
    document = (await odd.get("/.well-known/openid-configuration")).ok()
    assert document == (await acme.http.get("/.well-known/oauth-authorization-server")).ok()
    assert document["issuer"] == acme.url
    assert document["response_types_supported"] == ["code"]
    assert "password" not in document["grant_types_supported"]


async def test_the_answer_carries_the_state_and_the_issuer(acme, app):
    browser = acme.http.as_browser()
    login = await app.authorize(browser, login_hint=EMAIL)
    assert login.form.fields["email"] == EMAIL
    back = (await sign_in(browser, login)).location
    assert (back.query["state"], back.query["iss"]) == ("st ate&=", acme.url)
    (await app.redeem(back.query["code"])).ok()


async def test_a_person_can_sign_up_inside_the_flow(acme, app):
    browser = acme.http.as_browser()
    signup = await app.authorize(browser, prompt="create")
    assert signup.url.path == "/signup"
    back = await sign_in(browser, signup, "bo@example.com")
    tokens = (await app.redeem(back.location.query["code"])).ok()
    assert claims_of(tokens["id_token"])["email"] == "bo@example.com"


async def test_the_request_may_be_a_post(app, browser):
    assert "code" in (await browser.post("/oauth/authorize", data=app.request())).location.query


async def test_parameters_that_we_do_not_use_cause_no_error(app, browser):
    extras = {"display": "popup", "ui_locales": "se", "acr_values": "1 2", "flavour": "x"}
    extras |= {"claims": '{"userinfo":{"name":{"essential":true}}}', "claims_locales": "se"}
    tokens = await app.tokens(browser, scope="address openid", max_age="", **extras)
    assert tokens["scope"] == "openid"


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"response_type": None}, "invalid_request"),
        ({"response_type": "token"}, "unsupported_response_type"),
        ({"response_type": "code id_token"}, "unsupported_response_type"),
        ({"response_mode": "fragment"}, "invalid_request"),
        ({"request": "e30.e30."}, "request_not_supported"),
        ({"request_uri": "https://app.example/r"}, "request_uri_not_supported"),
        ({"code_challenge": None, "code_challenge_method": None}, "invalid_request"),
        ({"code_challenge_method": None}, "invalid_request"),
        ({"code_challenge_method": "plain"}, "invalid_request"),
        ({"code_challenge": "short"}, "invalid_request"),
        ({"scope": "everything"}, "invalid_scope"),
        ({"resource": "https://other.example"}, "invalid_target"),
        ({"prompt": "none login"}, "invalid_request"),
        ({"max_age": "-1"}, "invalid_request"),
        ({"id_token_hint": "a.b.c"}, "invalid_request"),
        ({"nonce": "n" * 6000}, "invalid_request"),
    ],
)
async def test_a_bad_request_goes_back_to_the_client(acme, app, browser, changes, error):
    reply = await app.authorize(browser, **changes)
    assert error_in(reply) == error
    assert (reply.location.query["state"], reply.location.query["iss"]) == ("st ate&=", acme.url)


async def test_a_client_without_the_grant_gets_no_code(acme, browser):
    assert error_in(await (await acme.add_machine()).authorize(browser)) == "unauthorized_client"


async def test_an_unregistered_redirect_gets_a_page_and_never_a_redirect(app, browser):
    near_misses = [REDIRECT + end for end in ("/", "?x=1", "#x", "/../x", " ")]
    near_misses += [
        REDIRECT.upper(),
        "https://app.example:443/callback",
        "https://evil.example",
        None,
    ]
    for uri in near_misses:
        reply = await app.authorize(browser, redirect_uri=uri, response_type="token")
        reply.shows(400, "redirect_uri")
    (await app.authorize(browser, client_id="client_unknown")).shows(400, "client_id")
    twice = [*app.request().items(), ("redirect_uri", "https://evil.example")]
    (await browser.request("GET", "/oauth/authorize", params=twice)).shows(400, "more than once")


@pytest.mark.parametrize("host", ["127.0.0.1", "[::1]", "localhost"])
async def test_only_the_port_of_a_loopback_redirect_may_differ(acme, browser, host):
    app = await acme.add_app(public=True, redirect_uris=[f"http://{host}/done"])
    uri = f"http://{host}:49152/done"
    code = await app.code(browser, redirect_uri=uri)
    (await app.redeem(code, redirect_uri=f"http://{host}/done")).refused(400, "invalid_grant")
    (await app.redeem(code, redirect_uri=uri)).ok()
    others = [f"http://{host}:1/other", f"http://{host}:1/done?x", f"https://{host}:1/done"]
    others += [f"http://{host}:1@evil.example/done", f"http://{host}.evil.example:1/done"]
    for other in [*others, "http://127.0.0.2:1/done", f"http://{host}:99999/done"]:
        (await app.authorize(browser, redirect_uri=other)).shows(400, "redirect_uri")


@pytest.mark.parametrize("uri", ["com.example.app:/done", "https://app.example/cb?shop=a%20b"])
async def test_the_redirect_is_kept_as_registered(acme, browser, uri):
    app = await acme.add_app(redirect_uris=[uri])
    reply = await browser.get("/oauth/authorize", **app.request(redirect_uri=uri))
    assert reply.headers["Location"].startswith(uri + ("&" if "?" in uri else "?") + "code=")


async def test_a_confidential_client_can_be_exempt_from_pkce_but_not_downgraded(app, browser):
    await app.change(require_pkce=False)
    without = await app.code(browser, code_challenge=None, code_challenge_method=None)
    (await app.redeem(without, code_verifier=VERIFIER)).refused(400, "invalid_grant")
    (await app.redeem(without, code_verifier=None)).ok()
    (await app.redeem(await app.code(browser), code_verifier=None)).refused(400, "invalid_grant")


async def test_prompt_none_never_shows_a_page(acme, app, browser, clock):
    assert error_in(await app.authorize(acme.http, prompt="none")) == "login_required"
    assert await app.code(browser, prompt="none")
    clock.advance(10)
    assert error_in(await app.authorize(browser, prompt="none", max_age="5")) == "login_required"
    await app.change(first_party=False)
    assert error_in(await app.authorize(browser, prompt="none")) == "consent_required"


@pytest.mark.parametrize("demand", [{"prompt": "login"}, {"max_age": "0"}, {"max_age": "59"}])
async def test_a_fresh_sign_in_can_be_demanded_and_not_skipped(app, browser, clock, demand):
    clock.advance(60)
    login = await app.authorize(browser, **demand)
    skipping = await browser.get("/oauth/continue", flow=login.form.fields["flow"])
    assert skipping.location.path == "/login"
    clock.advance(100)
    tokens = (await app.redeem((await sign_in(browser, login)).location.query["code"])).ok()
    assert claims_of(tokens["id_token"])["auth_time"] == clock.now


async def test_a_sign_in_within_max_age_is_enough(app, browser, clock):
    clock.advance(60)
    tokens = await app.tokens(browser, max_age="60")
    assert claims_of(tokens["id_token"])["auth_time"] == clock.now - 60


async def test_max_age_counts_to_the_moment_that_the_code_is_issued(acme, app, browser, clock):
    clock.advance(5)
    flow = (await app.authorize(acme.http, max_age="10")).form.fields["flow"]
    assert "code" in (await browser.get("/oauth/continue", flow=flow)).location.query
    clock.advance(6)
    assert (await browser.get("/oauth/continue", flow=flow)).location.path == "/login"


async def test_an_id_token_hint_names_who_must_be_signed_in(acme, app, browser, clock):
    await acme.add_user("bo@example.com")
    bos = await acme.signed_in_browser("bo@example.com")
    hint = (await app.tokens(browser))["id_token"]
    clock.advance(3600)  # The hint has expired, and still counts.
    assert await app.code(browser, prompt="none", id_token_hint=hint)
    assert error_in(await app.authorize(bos, prompt="none", id_token_hint=hint)) == "login_required"
    login = await app.authorize(bos, id_token_hint=hint)
    clock.advance(5)
    assert error_in(await sign_in(bos, login, "bo@example.com")) == "login_required"


async def test_a_third_party_asks_once_for_each_thing(app, browser):
    await app.change(first_party=False)
    asking = await app.authorize(browser, scope="openid email")
    asking.shows(200, "Allow Notes?")
    assert error_in(await browser.submit(asking, decision="deny")) == "access_denied"
    asking = await app.authorize(browser, scope="openid email")
    assert "code" in (await browser.submit(asking, decision="allow")).location.query
    assert await app.code(browser, scope="openid")

    for more in ({"scope": "openid phone"}, {"resource": API}, {"prompt": "consent"}):
        (await app.authorize(browser, **{"scope": "openid"} | more)).shows(200, "Allow Notes?")


async def test_consent_cannot_be_forged(acme, app, browser):
    await app.change(first_party=False)
    asking = await app.authorize(browser)
    (await browser.submit(asking, decision="allow", csrf_token="")).shows(403, "csrf_failed")
    (await browser.get("/oauth/continue", flow=asking.form.fields["flow"])).shows(200, "Allow")
    assert acme.sql("SELECT * FROM client_consents") == []


async def test_a_flow_ends_with_time_or_with_its_redirect(acme, app, browser, clock):
    flow = (await app.authorize(acme.http)).form.fields["flow"]
    (await browser.get("/oauth/continue", flow=flow[::-1])).shows(400, "expired")
    await app.change(redirect_uris=["https://app.example/new"])
    (await browser.get("/oauth/continue", flow=flow)).shows(400, "redirect_uri")
    clock.advance(3600)
    (await browser.get("/oauth/continue", flow=flow)).shows(400, "expired")
