import pytest

from tests.support.tenants import EMAIL, PASSWORD

DOMAIN = "login.acme.example"


async def add(server, domain=DOMAIN, tenant="acme"):
    return await server.platform.post(f"/admin/tenants/{tenant}/domains", {"domain": domain})


async def allowed(server, domain):
    return (await server.http.get("/tls/allowed", domain=domain)).status == 200


async def test_a_domain_serves_its_tenant_until_it_is_removed(server, acme, globex, ana):
    origin = f"http://{DOMAIN}:{server.port}"
    browser = server.http.at(origin).as_browser().sending({"Origin": origin})
    assert (await browser.get("/login")).status == 404
    assert (await add(server, "Login.Acme.Example.")).ok(201)["domain"] == DOMAIN
    (await add(server, tenant="globex")).refused(409, "domain_taken")

    sent = await browser.submit(await browser.get("/login"), email=EMAIL, password=PASSWORD)
    (await browser.follow(sent)).shows(200, EMAIL)
    assert (await browser.get("/.well-known/openid-configuration")).ok()["issuer"] == acme.url
    listed = (await server.platform.get("/admin/tenants/acme/domains")).ok()["data"]
    assert [each["domain"] for each in listed] == [DOMAIN]

    assert (await server.platform.delete(f"/admin/tenants/globex/domains/{DOMAIN}")).status == 404
    (await server.platform.delete(f"/admin/tenants/acme/domains/{DOMAIN}")).ok(204)
    assert (await browser.get("/login")).status == 404


@pytest.mark.parametrize(
    "domain",
    [
        "x.localhost",
        "a.b.localhost",
        "example",
        "192.0.2.1",
        "a.example:1",
        "https://a.example",
        "*.example",
        "-a.example",
        "a_b.example",
        "a..example",
        "",
    ],
)
async def test_what_cannot_be_a_domain_is_refused(server, acme, domain):
    assert (await add(server, domain)).status == 400


async def test_certificates_are_allowed_for_live_hosts_only(server, acme):
    assert (await add(server, "bücher.example")).ok(201)["domain"] == "xn--bcher-kva.example"
    own = ["acme.localhost", "xn--bcher-kva.example"]
    for host in ("localhost", "dashboard.localhost", *own):
        assert await allowed(server, host)
    for host in ("nobody.localhost", "x.acme.localhost", "other.example", "127.0.0.1", "a b"):
        assert not await allowed(server, host)
    for status in ("suspended", "deleted"):
        (await server.platform.put("/admin/tenants/acme", {"status": status})).ok()
        assert [await allowed(server, host) for host in own] == [False, False]


@pytest.mark.parametrize(
    "header", ["X-Forwarded-For", "Forwarded", "X-Forwarded-Host", "X-Real-IP"]
)
async def test_the_certificate_check_does_not_answer_a_forwarded_request(server, header):
    forwarded = server.http.sending({header: "127.0.0.1"})
    (await forwarded.get("/tls/allowed", domain="localhost")).refused(403, "forbidden")
