import pytest
from aiohttp import web
from joserfc.jwk import ECKey, KeySet
from yarl import URL

from tenant_runtime.providers import presets
from tests.support.tenants import EMAIL, Tenant
from tests.support.upstream import ACCESS_TOKEN, SECRET


@pytest.fixture
async def corp(acme, upstream):
    return await upstream.add_to(acme)


async def test_an_identity_is_its_provider_and_subject_not_its_address(acme, corp, upstream):
    await upstream.add_to(acme, name="Other")
    first = (await upstream.sign_in(acme, name="Ana", picture="javascript:1")).ok()["user"]
    assert (first["email_verified"], first["name"], first["picture"]) == (True, "Ana", None)
    assert (await upstream.sign_in(acme, email="renamed@example.com")).ok()["user"] == first
    elsewhere = await upstream.sign_in(acme, "other", email=None)
    assert elsewhere.ok()["user"]["id"] != first["id"]
    assert elsewhere.json["user"]["email"] is None


async def test_secrets_and_tokens_are_sealed_and_never_shown(
    server, acme, corp, upstream, freehold
):
    (await upstream.sign_in(acme)).ok()
    assert corp["redirect_uri"] == f"{acme.url}/auth/social/corp/callback"
    stored = repr(
        [
            acme.sql(f"SELECT * FROM {table}")
            for table in ("providers", "identities", "audit_events")
        ]
    )
    for text in (stored, (await acme.admin.get("/admin/idps")).text):
        assert not [
            each for each in (SECRET[10:], ACCESS_TOKEN, "subject-1", EMAIL) if each in text
        ]
    staging = Tenant(server, await freehold.json("tenants", "clone", "acme", "staging"))
    assert staging.sql("SELECT client_secret, tokens FROM providers, identities") == [(None, None)]


@pytest.mark.parametrize(
    ("ours", "theirs", "trusted", "joined"),
    [
        (True, True, True, True),
        (False, True, True, False),
        (True, False, True, False),
        (True, "false", True, False),
        (True, True, False, False),
    ],
)
async def test_an_account_is_joined_only_when_all_three_hold(
    acme, upstream, ours, theirs, trusted, joined
):
    user = await acme.add_user(email_verified=ours)
    await upstream.add_to(acme, trust_email=trusted)
    reply = await upstream.sign_in(acme, email="ANA@example.com", email_verified=theirs)
    if joined:
        assert reply.ok()["user"] == user
    else:
        reply.refused(409, "account_exists")
        assert acme.sql("SELECT * FROM identities") == []


@pytest.mark.parametrize(
    "claims",
    [
        {"iss": "https://other.example"},
        {"aud": "theirs"},
        {"aud": ["ours", "x"], "azp": "x"},
        {"nonce": "other"},
        {"nonce": None},
        {"exp": 1},
        {"exp": None},
        {"sub": None},
        {"sub": True},
        {"sub": "a\0"},
    ],
    ids=str,
)
async def test_an_id_token_that_is_not_for_this_sign_in_is_refused(acme, corp, upstream, claims):
    (await upstream.sign_in(acme, **claims)).refused(502, "upstream_failed")
    assert await acme.emails() == []
    assert len(await acme.events("sign_in.failed")) == 1


async def test_an_answer_that_cannot_be_trusted_is_refused(acme, corp, upstream):
    upstream.signing_key = ECKey.generate_key("P-256", {"kid": "one"})
    (await upstream.sign_in(acme)).refused(502, "upstream_failed", "not signed")
    upstream.signing_key = upstream.key
    for documents in (
        {"/token": {"access_token": "a"}},
        {"/token": {"error": "bad_verification_code"}},
        {"/token": []},
        {"/jwks": {"keys": [5]}},
        {"/userinfo": {"sub": "someone else", "email": EMAIL}},
    ):
        upstream.documents = documents
        (await upstream.sign_in(acme, email=None)).refused(502, "upstream_failed")


async def test_only_the_public_part_of_a_sane_key_is_loaded(acme, corp, upstream, monkeypatch):
    loaded, real = [], KeySet.import_key_set
    monkeypatch.setattr(KeySet, "import_key_set", lambda keys: loaded.append(keys) or real(keys))
    huge = {"kty": "RSA", "kid": "huge", "e": "AQAB", "n": "_" * 3400, "d": "_" * 3400}
    upstream.documents = {"/jwks": {"keys": [huge, upstream.key.as_dict(private=True)]}}
    (await upstream.sign_in(acme)).ok()
    assert loaded == [{"keys": [upstream.key.as_dict(private=False)]}]


async def test_where_an_address_must_be_verified_one_is_needed(acme, corp, upstream):
    await acme.configure(require_verified_email=True)
    (await upstream.sign_in(acme, email=None)).refused(403, "email_required")
    assert await acme.emails() == []


async def test_state_works_once_in_one_browser_at_one_provider_for_ten_minutes(
    acme, corp, upstream, clock
):
    await upstream.add_to(acme, name="Other")
    browser = acme.http.as_browser()
    callback = await upstream.begin(browser)
    (await acme.http.as_browser().get(callback)).shows(401, "invalid_state")
    (await browser.get(str(callback).replace("/corp/", "/other/"))).shows(401, "invalid_state")
    by_post = await acme.http.post(callback.path, data=dict(callback.query))
    (await browser.get(by_post.location)).ok()
    (await browser.get(callback)).shows(401, "expired_or_used")

    callback = await upstream.begin(browser)
    (await browser.get(callback.update_query(iss="https://other.example"))).refused(
        502, "upstream_failed"
    )
    callback = await upstream.begin(browser)
    clock.advance(600)
    (await browser.get(callback)).shows(401, "expired_or_used")


async def test_the_browser_returns_only_to_an_allowed_origin(acme, corp, upstream):
    await acme.configure(allowed_origins=["https://app.example"])
    browser = acme.http.as_browser()
    for address in (
        "https://evil.example/",
        "https://app.example.evil.example/",
        "https://app.example@evil.example/",
    ):
        assert (await browser.post("/auth/social/corp/start", {"return_to": address})).status == 400
    back = await browser.get(await upstream.begin(browser, return_to="https://app.example/home"))
    assert str(back.location) == "https://app.example/home"
    (await browser.get("/sessions/current")).ok()


async def test_a_user_links_several_and_takes_nobody_elses(acme, ana, corp, upstream):
    await upstream.add_to(acme, name="Other")
    (await upstream.sign_in(acme, sub="bos", email="bo@example.com")).ok()
    browser = (await acme.signed_in_browser()).sending({"Origin": acme.url})
    (await browser.get(await upstream.begin(browser, link=True))).shows(409, "someone else")
    upstream.claims = {"email": "work@example.com"}
    for slug in ("corp", "other"):
        assert (await browser.get(await upstream.begin(browser, slug, link=True))).status == 303
        assert (await upstream.sign_in(acme, slug, email="work@example.com")).ok()["user"][
            "id"
        ] == ana["id"]
    first, _ = (await browser.get("/auth/identities")).ok()["data"]
    (await browser.delete(f"/auth/identities/{first['id']}")).ok(204)
    (await acme.http.post("/auth/social/corp/start", {"link": True})).refused(
        401, "unauthenticated"
    )


async def test_a_disabled_provider_stops_even_half_way(acme, corp, upstream):
    browser = acme.http.as_browser()
    callback = await upstream.begin(browser)
    (await acme.admin.put(f"/admin/idps/{corp['id']}", {"disabled": True})).ok()
    (await browser.get(callback)).shows(404, "disabled")
    assert "Corp" not in (await browser.get("/login")).text
    reply = await acme.admin.put("/admin/idps/corp", {"issuer": "https://other.example"})
    reply.refused(400, "invalid_request", "issuer")


async def test_githubs_preset_reads_githubs_shapes(acme, upstream):
    """With its endpoints turned to our own server, as the real ones are never contacted."""

    async def token(request):
        assert request.headers["Accept"] == "application/json"
        assert (await request.post())["client_secret"] == SECRET
        return web.json_response({"access_token": ACCESS_TOKEN})

    upstream.documents = {
        "/token": token,
        "/userinfo": {"id": 583231, "name": "Ana", "email": "public@example.com"},
        "/emails": [
            {"email": "old@example.com", "primary": False, "verified": True},
            {"email": EMAIL, "primary": True, "verified": True},
        ],
    }
    ours = {
        f"{name}_endpoint": f"{upstream.url}/{name}" for name in ("token", "userinfo", "emails")
    }
    await upstream.add_to(acme, type="github", name=None, issuer=None, **ours)
    user = (await upstream.sign_in(acme, "github")).ok()["user"]
    assert (user["email"], user["email_verified"], user["name"]) == (EMAIL, True, "Ana")


async def test_microsofts_preset_believes_only_a_domain_that_is_proved(acme, upstream, monkeypatch):
    ours = {"token_endpoint": f"{upstream.url}/token", "jwks_uri": f"{upstream.url}/jwks"}
    real = presets.microsoft
    monkeypatch.setattr(presets, "microsoft", lambda directory: real(directory) | ours)
    await upstream.add_to(acme, type="microsoft", name=None, issuer=None)
    await acme.add_user(email_verified=True)
    token = {"iss": "https://login.microsoftonline.com/1234/v2.0", "tid": "1234"}
    (await upstream.sign_in(acme, "microsoft", **token)).refused(409, "account_exists")
    (await upstream.sign_in(acme, "microsoft", **token | {"tid": "5"})).refused(
        502, "upstream_failed"
    )
    (await upstream.sign_in(acme, "microsoft", **token, xms_edov=True)).ok()


@pytest.mark.parametrize(
    ("preset", "address", "scope"),
    [
        ("google", "https://accounts.google.com/o/oauth2/v2/auth", "openid email profile"),
        ("github", "https://github.com/login/oauth/authorize", "read:user user:email"),
        (
            "microsoft",
            "https://login.microsoftonline.com/common/oauth2/v2.0/authorize",
            "openid email profile",
        ),
    ],
)
async def test_a_preset_needs_only_its_client(acme, preset, address, scope):
    (await acme.admin.post("/admin/idps", {"type": preset, "client_id": "ours"})).ok(201)
    url = URL((await acme.http.post(f"/auth/social/{preset}/start")).ok()["authorization_url"])
    assert (str(url.with_query(None)), url.query["scope"]) == (address, scope)
    assert url.query["code_challenge_method"] == "S256"


async def test_any_oauth_2_provider_works_by_its_endpoints(acme, upstream):
    upstream.documents = {"/userinfo": {"data": {"uid": 7, "mail": EMAIL}}}
    endpoints = {
        f"{name}_endpoint": f"{upstream.url}/{name}"
        for name in ("authorization", "token", "userinfo")
    }
    claims = {"subject": "data.uid", "email": "data.mail"}
    await upstream.add_to(acme, type="oauth2", issuer=None, claims=claims, **endpoints)
    user = (await upstream.sign_in(acme)).ok()["user"]
    assert (user["email"], user["email_verified"]) == (EMAIL, False)


async def test_discovery_must_name_the_issuer_that_was_asked_for(acme, upstream):
    upstream.documents = {"/.well-known/openid-configuration": {"issuer": "https://other.example"}}
    body = {"type": "oidc", "name": "Corp", "client_id": "ours", "issuer": upstream.url}
    (await acme.admin.post("/admin/idps", body)).refused(400, "discovery_failed")
