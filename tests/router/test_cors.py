import pytest

LISTED = "https://app.example"


@pytest.fixture(autouse=True)
async def listed(acme):
    await acme.configure(allowed_origins=[LISTED])


async def preflight(caller, path, origin=LISTED):
    headers = {"Origin": origin, "Access-Control-Request-Method": "POST"}
    return await caller.request("OPTIONS", path, headers=headers)


def allowed_origin(reply):
    return reply.headers.get("Access-Control-Allow-Origin")


async def test_a_listed_origin_reads_replies_and_errors(acme):
    asked = await preflight(acme.http, "/oauth/token")
    assert (asked.status, allowed_origin(asked)) == (204, LISTED)
    refusal = await acme.http.sending({"Origin": LISTED}).get("/sessions/current")
    assert (refusal.status, allowed_origin(refusal)) == (401, LISTED)
    assert refusal.headers["Access-Control-Allow-Credentials"] == "true"


async def test_the_list_is_exact_and_the_tenants_own(acme, globex):
    others = ["http://app.example", "https://app.example.evil.example", "null", globex.url]
    for tenant, origin in [(globex, LISTED), *((acme, each) for each in others)]:
        assert allowed_origin(await preflight(tenant.http, "/oauth/token", origin)) is None
        assert (
            allowed_origin(await tenant.admin.sending({"Origin": origin}).get("/admin/apps"))
            is None
        )


async def test_the_authorization_endpoint_and_the_pages_have_no_cors(server, acme):
    for path in ("/oauth/authorize", "/login"):
        assert allowed_origin(await acme.http.sending({"Origin": LISTED}).get(path)) is None
        for caller in (acme.http, server.http):
            assert allowed_origin(await preflight(caller, path)) is None


async def test_a_preflight_that_names_no_tenant_allows_no_cookies(server):
    asked = await preflight(server.http, "/auth/login", "https://any.example")
    assert asked.status == 204
    assert "Access-Control-Allow-Credentials" not in asked.headers
