from urllib.parse import quote_plus

import pytest

from tests.support.tenants import basic


async def test_a_secret_is_shown_once(acme, app):
    shown = (await acme.admin.get(f"/admin/apps/{app.id}")).ok()
    assert shown | {"client_secret": app.secret} == app.created
    assert "client_secret" not in shown
    assert (await acme.admin.get("/admin/apps")).ok()["data"] == [shown]
    assert quote_plus(app.secret) == app.secret
    assert (await acme.add_app(public=True)).secret is None


@pytest.mark.parametrize(
    "uri",
    [
        "/callback",
        "localhost:3000/callback",
        "http://app.example/callback",
        "http://localhost.evil.example/",
        "https://app.example/#fragment",
        "https://*.app.example/",
        "https://user@app.example/",
        "https:///callback",
        "https://app.example:99999/",
        "https://[bad/",
        "javascript:alert(1)",
        "JavaScript:alert(1)",
        "https://app.example/a b",
        "https://app.example/\n",
    ],
)
@pytest.mark.parametrize("field", ["redirect_uris", "post_logout_redirect_uris"])
async def test_an_unsafe_redirect_cannot_be_registered(acme, field, uri):
    reply = await acme.admin.post("/admin/apps", {"name": "App", field: [uri]})
    assert reply.status == 400
    assert field in reply.json["error_description"]


@pytest.mark.parametrize(
    "fields",
    [
        {"require_pkce": False},
        {"grant_types": ["client_credentials"]},
        {"client_secret": "a secret in a public client"},
        {"grant_types": ["password"]},
        {"grant_types": ["implicit"]},
    ],
)
async def test_an_unsound_public_client_is_refused(acme, fields):
    reply = await acme.admin.post("/admin/apps", {"name": "App", "public": True} | fields)
    reply.refused(400, "invalid_request")
    assert await acme.events("client.created") == []


@pytest.mark.parametrize("spell", [str, quote_plus], ids=["as it is", "form-encoded"])
async def test_both_spellings_of_a_basic_secret_work(acme, spell):
    secret = "a+b/c:d=e f%41g&h_i"
    app = await acme.add_machine(client_secret=secret)
    name = app.id.replace("_", "%5F") if spell is quote_plus else app.id
    form = {"grant_type": "client_credentials"}
    (await acme.http.post("/oauth/token", data=form, headers=basic(name, spell(secret)))).ok()


async def test_a_client_authenticates_one_way(acme):
    app, other = await acme.add_machine(), await acme.add_machine()

    async def ask(headers=None, **form):
        form |= {"grant_type": "client_credentials"}
        return await acme.http.post("/oauth/token", data=form, headers=headers)

    (await ask(client_id=app.id, client_secret=app.secret)).ok()
    (await ask(basic(app.id, app.secret), client_id=app.id)).ok()
    (await ask(basic(app.id, app.secret), client_secret=app.secret)).refused(400, "invalid_request")
    (await ask(basic(app.id, app.secret), client_id=other.id)).refused(400, "invalid_request")
    (await ask(client_id=app.id)).refused(401, "invalid_client")
    (await ask()).refused(401, "invalid_client")
    for headers in (basic(app.id, other.secret), basic(app.id, ""), {"Authorization": "Basic ÿ"}):
        reply = await ask(headers)
        reply.refused(401, "invalid_client")
        assert reply.headers["WWW-Authenticate"].startswith("Basic")


async def test_a_replaced_secret_stops_at_once(acme):
    app = await acme.add_machine()
    (await app.own_token()).ok()
    replaced = (await acme.admin.post(f"/admin/apps/{app.id}/secret")).ok()
    (await app.own_token()).refused(401, "invalid_client")
    app.secret = replaced["client_secret"]
    (await app.own_token()).ok()


async def test_disabling_a_client_revokes_its_tokens_for_good(acme, ana):
    grants = ["authorization_code", "refresh_token", "client_credentials"]
    app, browser = await acme.add_app(grant_types=grants), await acme.signed_in_browser()
    users, own = await app.tokens(browser), (await app.own_token()).ok()
    await app.change(disabled=True)
    (await app.own_token()).refused(401, "invalid_client")
    (await app.authorize(browser)).shows(400, "disabled")

    await app.change(disabled=False)
    for token in (users["access_token"], users["refresh_token"], own["access_token"]):
        assert not await app.is_active(token)
    assert await app.is_active((await app.own_token()).ok()["access_token"])


async def test_deleting_a_client_revokes_its_tokens(acme, app):
    machine = await acme.add_machine()
    tokens = await app.tokens(), (await machine.own_token()).ok()
    for each in (app, machine):
        (await acme.admin.delete(f"/admin/apps/{each.id}")).ok(204)
    api = await acme.add_machine()
    assert [await api.is_active(each["access_token"]) for each in tokens] == [False, False]
