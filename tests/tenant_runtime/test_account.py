import pytest

from router.routes import routes
from tenant_runtime.account.pages import RECENT_OWNERS_FORM
from tests.support.tenants import EMAIL, PASSWORD


@pytest.fixture
async def browser(acme, ana):
    return (await acme.signed_in_browser()).sending({"Origin": acme.url})


async def test_people_change_their_profile_and_nothing_else(browser):
    assert (await browser.put("/auth/profile", {"name": "Ana"})).ok()["name"] == "Ana"
    for field in ("email", "email_verified", "metadata", "disabled", "password"):
        (await browser.put("/auth/profile", {field: True})).refused(400, "invalid_request", field)


async def test_a_new_password_ends_the_other_sessions(acme, browser):
    elsewhere = await acme.login()
    (await browser.post("/auth/password/change", {"password": "quite another phrase"})).ok(204)
    (await browser.get("/sessions/current")).ok()
    assert (await acme.whoami(elsewhere["access_token"])).status == 401
    assert (await acme.try_login()).status == 401


async def test_revoking_an_app_ends_its_tokens_and_its_consent(app, browser):
    await app.change(first_party=False)
    asking = await app.authorize(browser, scope="offline_access")
    tokens = (
        await app.redeem((await browser.submit(asking, decision="allow")).location.query["code"])
    ).ok()
    (listed,) = (await browser.get("/auth/apps")).ok()["data"]
    assert listed == {"client_id": app.id, "name": "Notes", "scopes": ["offline_access"]}
    (await browser.delete(f"/auth/apps/{app.id}")).ok(204)
    (await app.refresh(tokens["refresh_token"])).refused(400, "invalid_grant")
    (await app.authorize(browser, scope="offline_access")).shows(200, "Allow")


async def test_a_sensitive_form_leads_through_signing_in_again(browser, clock):
    clock.advance(601)
    account = await browser.get("/account")
    sensitive = [route.path for route in routes if route.guard is RECENT_OWNERS_FORM]
    assert {
        "/account/email",
        "/account/password",
        "/account/mfa/remove",
        "/account/passkeys",
    } <= set(sensitive)
    for path in sensitive:
        detour = await browser.submit(account, path.replace("{", "").replace("}", ""))
        assert detour.location.path == "/login"
    signed_in = await browser.submit(await browser.follow(detour), email=EMAIL, password=PASSWORD)
    assert signed_in.location.path == "/account"
    (await browser.submit(account, "/account/mfa/setup")).shows(200, "QR code")
