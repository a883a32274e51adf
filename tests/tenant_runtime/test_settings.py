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
