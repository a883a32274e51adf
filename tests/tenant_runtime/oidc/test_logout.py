import pytest

from tests.support.tenants import GOODBYE


@pytest.fixture
async def browser(acme, ana):
    return await acme.signed_in_browser()


@pytest.fixture
async def tokens(app, browser):
    return await app.tokens(browser)


@pytest.fixture
def good(tokens):
    return {"id_token_hint": tokens["id_token"], "post_logout_redirect_uri": GOODBYE, "state": "s"}


async def is_signed_in(browser):
    return (await browser.get("/sessions/current")).status == 200


async def test_a_good_hint_signs_out_and_returns_even_after_it_expires(
    app, browser, tokens, good, clock
):
    clock.advance(3600)
    assert str((await browser.get("/oauth/logout", **good)).location) == f"{GOODBYE}?state=s"
    assert not await is_signed_in(browser)
    (await app.refresh(tokens["refresh_token"])).refused(400, "invalid_grant")
    assert (await browser.get("/oauth/logout", **good)).status == 303


async def test_a_post_without_the_cookie_ends_the_hinted_session(acme, browser, good):
    assert (await acme.http.post("/oauth/logout", data=good)).location.path == "/goodbye"
    assert not await is_signed_in(browser)


async def test_without_an_address_the_person_stays_here(browser, tokens):
    (await browser.get("/oauth/logout", id_token_hint=tokens["id_token"])).shows(200, "signed out")


async def test_without_a_hint_the_person_is_asked_and_not_redirected(app, browser):
    asking = await browser.get("/oauth/logout", client_id=app.id, post_logout_redirect_uri=GOODBYE)
    asking.shows(200, "Sign out?")
    (await browser.submit(asking, csrf_token="")).shows(403, "csrf_failed")
    assert await is_signed_in(browser)
    (await browser.submit(asking)).shows(200, "signed out")
    assert not await is_signed_in(browser)


async def test_a_bad_request_neither_signs_out_nor_redirects(acme, globex, browser, tokens, good):
    await globex.add_user()
    foreign = await (await globex.add_app()).tokens()
    head, _, signature = tokens["id_token"].split(".")
    for changes in (
        {"id_token_hint": foreign["id_token"]},
        {"id_token_hint": f"{head}.{foreign['id_token'].split('.')[1]}.{signature}"},
        {"id_token_hint": tokens["access_token"]},
        {"client_id": (await acme.add_app()).id},
        {"post_logout_redirect_uri": "https://evil.example/"},
        {"post_logout_redirect_uri": GOODBYE + "?more"},
    ):
        (await browser.get("/oauth/logout", **good | changes)).shows(400, "did not work")
    assert await is_signed_in(browser)


async def test_someone_elses_hint_is_worth_no_more_than_none(acme, browser, good):
    await acme.add_user("bo@example.com")
    bos = await acme.signed_in_browser("bo@example.com")
    asking = await bos.get("/oauth/logout", **good)
    assert await is_signed_in(bos)
    (await bos.submit(asking)).shows(200, "signed out")
    assert [await is_signed_in(bos), await is_signed_in(browser)] == [False, True]


async def test_a_hint_from_an_earlier_session_asks_first(acme, good):
    later = await acme.signed_in_browser()
    asking = await later.get("/oauth/logout", **good)
    assert await is_signed_in(later)
    assert (await later.submit(asking)).location.path == "/goodbye"
    assert not await is_signed_in(later)
