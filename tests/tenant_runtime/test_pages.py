import pytest
from aiohttp import web
from playwright.async_api import expect

from tests.support.browser import fill_in
from tests.support.tenants import EMAIL, PASSWORD

MARKUP = '"><script>alert(1)</script>'


async def test_signing_in_and_out_with_plain_forms(acme, ana):
    browser = acme.http.as_browser()
    login = await browser.follow(await browser.get("/"))
    sent = await browser.submit(login, email=EMAIL, password=PASSWORD)
    assert sent.location.path == "/account"
    account = await browser.follow(await browser.get("/login"))
    account.shows(200, EMAIL)
    assert (await browser.submit(account)).location.path == "/login"
    assert acme.sql("SELECT * FROM sessions") == []


async def test_a_refused_form_keeps_what_was_typed_but_the_password(acme):
    browser = acme.http.as_browser()
    typed = {"name": MARKUP, "email": EMAIL, "password": "password123"}
    again = await browser.submit(await browser.get("/signup"), **typed)
    again.shows(400, 'id="password-note" role="alert">That password is too common')
    assert again.form.fields | typed | {"password": ""} == again.form.fields
    assert "<script>" not in again.text
    assert (await browser.submit(again, password=PASSWORD)).location.path == "/account"


@pytest.mark.parametrize("fault", ["no token", "another's token", "no cookie", "sibling origin"])
async def test_a_form_from_elsewhere_is_refused(acme, globex, ana, fault):
    browser = acme.http.as_browser()
    login, typed = await browser.get("/login"), {"email": EMAIL, "password": PASSWORD}
    match fault:
        case "no token":
            typed["csrf_token"] = ""
        case "another's token":
            login = await acme.http.as_browser().get("/login")
        case "no cookie":
            browser.cookies.clear()
        case "sibling origin":
            browser = browser.sending({"Origin": globex.url})
    (await browser.submit(login, **typed)).shows(403, "csrf_failed")
    assert acme.sql("SELECT * FROM sessions") == []


async def test_pages_cannot_be_framed_cached_or_scripted(acme):
    headers = (await acme.http.get("/login")).headers
    policy = headers["Content-Security-Policy"].split("; ")
    assert {"default-src 'none'", "frame-ancestors 'none'", "form-action 'self'"} <= set(policy)
    assert (headers["X-Frame-Options"], headers["Cache-Control"]) == ("DENY", "no-store")


async def test_names_stay_text(server):
    tenant = await server.add_tenant("acme", name=MARKUP)
    await tenant.add_user()
    app = await tenant.add_app(name=MARKUP, first_party=False)
    login = await app.authorize(tenant.http.as_browser(), login_hint=MARKUP)
    consent = await app.authorize(await tenant.signed_in_browser())
    for shown in (login, consent):
        shown.shows(200, "&lt;script&gt;")
        assert "<script>" not in shown.text


@pytest.fixture
async def site(aiohttp_server):
    """A client whose callback redirects once more, to yet another origin."""

    async def callback(request):
        raise web.HTTPFound(
            f"http://elsewhere.localhost:{request.url.port}/?{request.query_string}"
        )

    async def home(request):
        return web.Response(text="<title>Arrived</title>", content_type="text/html")

    application = web.Application()
    application.add_routes([web.get("/callback", callback), web.get("/", home)])
    return f"http://127.0.0.1:{(await aiohttp_server(application)).port}"


async def post_from_another_site(page, site, action, fields):
    await page.goto(site)
    inputs = "".join(f'<input name="{name}" value="{value}">' for name, value in fields.items())
    await page.set_content(f'<form method="post" action="{action}">{inputs}<button>Go</button>')
    await page.get_by_role("button").click()


async def test_chromium_follows_sign_in_and_consent_through_every_redirect(acme, ana, site, page):
    app = await acme.add_app(redirect_uris=[f"{site}/callback"], first_party=False)
    request = app.request(redirect_uri=f"{site}/callback", state="s")
    await post_from_another_site(page, site, f"{acme.url}/oauth/authorize", request)
    await fill_in(page, EMAIL, PASSWORD, "Sign in")
    await expect(page.get_by_text("See your e-mail address")).to_be_visible()
    await page.get_by_role("button", name="Allow").click()
    await page.wait_for_url("http://elsewhere.localhost:*/?code=**")

    # The browser holds the cookie back from this POST, and the person must still be recognised.
    silent = request | {"prompt": "none"}
    await post_from_another_site(page, site, f"{acme.url}/oauth/authorize", silent)
    await page.wait_for_url("http://elsewhere.localhost:*/?code=**")


async def test_chromium_lets_only_a_listed_origin_sign_in(server, acme, ana, site, page):
    script = """async ([url, key, body]) => {
        const headers = {"X-API-Key": key, "Content-Type": "application/json"};
        const request = {method: "POST", headers, body: JSON.stringify(body)};
        return fetch(url + "/auth/login", request).then(each => each.status, () => "blocked");
    }"""
    await page.goto(site)

    async def statuses():
        body = {"email": EMAIL, "password": PASSWORD}
        urls = (acme.url, server.http.base)
        return [await page.evaluate(script, [url, acme.publishable_key, body]) for url in urls]

    assert await statuses() == ["blocked", "blocked"]
    await acme.configure(allowed_origins=[site])
    assert await statuses() == [200, 200]
