import pytest

from tests.support.http import send_raw
from tests.support.tenants import EMAIL, PASSWORD

DISCOVERY = "/.well-known/openid-configuration"


async def found(caller, **query):
    return (await caller.get(DISCOVERY, **query)).ok()["issuer"]


async def test_each_of_the_four_ways_finds_the_tenant(server, acme, globex):
    assert await found(acme.http) == acme.url
    assert await found(server.http.bearing(acme.publishable_key)) == acme.url
    assert await found(server.http.sending({"X-API-Key": acme.secret_key})) == acme.url
    assert await found(acme.admin.at(f"http://127.0.0.1:{server.port}")) == acme.url
    for reference in (acme.id, "acme", "tenant:acme"):
        assert await found(server.platform.sending({"X-Tenant-ID": reference})) == acme.url
        assert await found(server.http, tenant=reference) == acme.url


async def test_there_is_no_default_tenant(server, acme):
    (await server.http.get(DISCOVERY)).refused(400, "tenant_required")
    (await server.http.get("/admin/users")).refused(401, "tenant_required")
    (await server.http.sending({"X-Tenant-ID": "acme"}).get(DISCOVERY)).refused(
        400, "tenant_required"
    )


async def test_an_unknown_host_is_named_and_makes_no_file(server, acme):
    before = set(server.directory.tenants.glob("*/*.db"))
    for host in ("nobody.localhost", "x.acme.localhost", "acme.example", "acmelocalhost"):
        reply = await acme.admin.sending({"Host": host}).get("/admin/users")
        reply.refused(404, "tenant_not_found", host)
        assert "freehold domains add" in reply.text
    assert set(server.directory.tenants.glob("*/*.db")) == before
    assert (await server.http.sending({"Host": "a.example"}).get("/health")).ok() == {
        "status": "ok"
    }


async def test_sources_that_disagree_are_refused(server, acme, globex):
    for caller, query in [
        (globex.http.bearing(acme.secret_key), {}),
        (globex.http.bearing(server.platform_key), {}),
        (globex.http.sending({"X-Tenant-ID": "acme"}), {}),
        (globex.http, {"tenant": "acme"}),
        (acme.admin, {"tenant": "globex"}),
        (acme.admin, {"tenant": "nobody"}),
        (acme.admin.sending({"X-Tenant-ID": "globex"}), {}),
        (acme.admin.sending({"X-Tenant-ID": "nobody"}), {}),
        (acme.admin.sending({"X-API-Key": globex.secret_key}), {}),
        (globex.http.bearing(server.platform_key).sending({"X-Tenant-ID": "acme"}), {}),
    ]:
        (await caller.get(DISCOVERY, **query)).refused(403, "tenant_mismatch")
    agreeing = acme.http.bearing(acme.secret_key).sending({"X-Tenant-ID": acme.id})
    assert await found(agreeing, tenant="acme") == acme.url


async def test_only_an_ancestors_secret_key_reaches_a_descendant(server, acme):
    child = await server.add_tenant("child", parent_id="acme")
    sibling = await server.add_tenant("sibling", parent_id="acme")
    grandchild = await server.add_tenant("grandchild", parent_id="child")
    acting = acme.admin.sending({"X-Tenant-ID": "grandchild"})
    user = (await acting.post("/admin/users", {"email": EMAIL})).ok(201)
    assert (await grandchild.admin.get("/admin/users")).ok()["data"] == [user]
    assert await found(acting.at(grandchild.url)) == grandchild.url

    restricted = await acme.add_key(permissions=["*"])
    for key, target in [
        (child.secret_key, "acme"),
        (sibling.secret_key, "child"),
        (acme.publishable_key, "child"),
        (restricted["key"], "child"),
    ]:
        caller = server.http.bearing(key).sending({"X-Tenant-ID": target})
        (await caller.get("/admin/users")).refused(403, "tenant_mismatch")
    (await server.platform.put("/admin/tenants/child", {"parent_id": None})).ok()
    (await acting.get("/admin/users")).refused(403, "tenant_mismatch")


async def test_the_query_selects_but_never_authenticates_or_meets_a_cookie(server, acme, ana):
    (await server.http.get("/admin/users", tenant="acme")).refused(401, "unauthenticated")
    body = {"email": EMAIL, "password": PASSWORD}
    (await server.http.post("/auth/login?tenant=acme", body)).refused(400, "tenant_required")
    (await server.http.get("/login", tenant="acme")).shows(404, "its own host")


async def ask_with(server, *header_lines):
    lines = [f"GET {DISCOVERY} HTTP/1.1".encode(), *header_lines, b"Connection: close", b"", b""]
    return await send_raw(server.port, b"\r\n".join(lines))


async def test_every_legal_spelling_of_a_host_is_the_same_tenant(server, acme):
    for host in (
        b"ACME.LocalHost",
        b"acme.localhost.",
        b"acme.localhost:",
        b" acme.localhost.:443 ",
    ):
        for lines in (
            [b"Host: " + host],
            [b"Host: 127.0.0.1", b"X-Forwarded-Host: " + host],
            [b"Host: [::1]:80", b"X-Forwarded-Host: spoofed.example," + host],
            [b"Host: localhost", b'Forwarded: for="[2001:db8::1]:1";host="' + host + b'"'],
        ):
            status, reply = await ask_with(server, *lines)
            assert (status, acme.url in reply) == (200, True), lines


@pytest.mark.parametrize("header", [b"Host: ", b"Host: localhost\r\nX-Forwarded-Host: "])
async def test_an_illegal_host_gets_a_helpful_refusal(server, acme, header):
    hosts = [b"", b":", b"[", b"[::1", b"[x]", b"a b", b"a:b", b"a:99999", b"a:1:2", b"\xff\xfe"]
    hosts += [
        b"acme..localhost",
        b".localhost",
        b"u@acme.localhost",
        b"acme.localhost/x",
        b"a" * 999,
    ]
    for host in [*hosts, "💥.localhost".encode(), b"acme.localhost:\xd9\xa3"]:
        status, reply = await ask_with(server, header + host)
        assert status in (400, 404), (host, reply)
        assert "host" in reply.partition("\r\n\r\n")[2].lower(), (host, reply)


async def address_seen(tenant, headers):
    tokens = (await tenant.try_login(via=tenant.http.sending(headers))).ok()
    return (await tenant.whoami(tokens["access_token"])).ok()["session"]["address"]


async def test_the_client_is_the_first_hop_that_is_not_our_proxy(start):
    acme = await (await start(proxies=["127.0.0.1", "192.0.2.0/24"])).add_tenant("acme")
    await acme.add_user()
    for headers, expected in [
        ({"X-Forwarded-For": "198.51.100.1, 203.0.113.9, 192.0.2.5"}, "203.0.113.9"),
        ({"X-Forwarded-For": "203.0.113.9:5000"}, "203.0.113.9"),
        ({"X-Forwarded-For": "::ffff:203.0.113.9"}, "203.0.113.9"),
        ({"X-Forwarded-For": "203.0.113.9, unknown"}, "127.0.0.1"),
        ({"Forwarded": 'for="[2001:DB8::1]:80", for=192.0.2.5'}, "2001:db8::1"),
        ({"Forwarded": "for=198.51.100.1", "X-Forwarded-For": "203.0.113.9"}, "203.0.113.9"),
    ]:
        assert await address_seen(acme, headers) == expected


async def test_forwarded_headers_from_anyone_else_count_for_nothing(start):
    server = await start(proxies=[])
    acme, _ = await server.add_tenant("acme"), await server.add_tenant("globex")
    await acme.add_user()
    lies = {"X-Forwarded-For": "203.0.113.9", "X-Forwarded-Host": "globex.localhost"}
    assert await address_seen(acme, lies) == "127.0.0.1"
    assert await found(acme.http.sending({"Forwarded": "host=globex.localhost"})) == acme.url
