import pytest
from aiohttp import web

from tenant_runtime.clock import DAY
from tenant_runtime.saml import certificates
from tests.support.saml import ENTITY_ID, SSO_URL, Provider, bare, key_of, metadata_with

FEDERATION = """<RoleDescriptor xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns:fed="http://docs.oasis-open.org/wsfed/federation/200706"
    xsi:type="fed:SecurityTokenServiceType"
    protocolSupportEnumeration="http://docs.oasis-open.org/wsfed/federation/200706">
  <KeyDescriptor use="signing"><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data>
  <X509Certificate>{}</X509Certificate></X509Data></KeyInfo></KeyDescriptor></RoleDescriptor>"""


@pytest.fixture
async def published(aiohttp_server):
    """A provider's metadata, at a URL on loopback."""

    async def serve(request):
        return web.Response(body=site.content, status=200 if site.content else 503)

    app = web.Application()
    app.router.add_get("/", serve)
    site = await aiohttp_server(app)
    site.content, site.address = (
        metadata_with(("signing", key_of("idp"))).encode(),
        str(site.make_url("/")),
    )
    return site


async def test_metadata_as_adfs_saves_it_gives_every_signing_key_and_no_other(acme, clock):
    keys = [
        ("signing", key_of("idp")),
        (None, key_of("second")),
        ("encryption", key_of("stranger")),
    ]
    other_role = FEDERATION.format(bare(key_of("stranger")))
    text = (
        metadata_with(*keys).replace("<IDPSSO", f"{other_role}<IDPSSO").replace("utf-8", "utf-16")
    )
    idp = await Provider(acme, clock).connect(metadata_xml="\ufeff" + text.replace("\n", "\r\n"))
    assert (idp.connection["entity_id"], idp.connection["sso_url"]) == (ENTITY_ID, SSO_URL)
    assert idp.connection["service_provider"]["acs_url"] == idp.acs
    for name in ("idp", "second"):
        await idp.user(key=key_of(name))
    await idp.sign_in(key=key_of("stranger"))
    assert (await idp.cause())["reason"] == "bad_signature"


async def test_what_cannot_make_a_connection_is_refused_by_name(acme, clock):
    good, key = metadata_with(("signing", key_of("idp"))), key_of("idp")
    entities = [metadata_with((None, key), entity_id=e).partition("?>")[2] for e in ("a", "b")]
    several = f"""<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata">
        {"".join(entities)}</EntitiesDescriptor>"""
    typed = {"entity_id": "e", "sso_url": SSO_URL, "certificates": [bare(key)]}
    await Provider(acme, clock).connect(domains=["taken.example"])
    for fields, saying in (
        ({}, "metadata_xml"),
        ({"metadata_xml": "<html><p>Sign in</html>"}, "not well-formed"),
        ({"metadata_xml": "<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>"}, "DTD"),
        ({"metadata_xml": good.replace("IDPSSO", "SPSSO")}, "no SAML 2.0 identity provider"),
        ({"metadata_xml": good.replace("HTTP-Redirect", "SOAP")}, "HTTP-Redirect"),
        ({"metadata_xml": good.replace('"signing"', '"encryption"')}, "no signing certificate"),
        ({"metadata_xml": good.replace("https://idp.example/sso", "javascript:x")}, "sso_url"),
        ({"metadata_xml": several}, "entity_id"),
        ({"metadata_xml": good} | typed, "Give one of"),
        (typed | {"certificates": [key.private_key]}, "not a certificate"),
        (typed | {"domains": []}, "domains"),
        (typed | {"domains": ["*.example.com"]}, "not a domain"),
        (typed | {"domains": ["Taken.example"]}, "has a connection"),
        (typed | {"organization_id": "none"}, "no such organization"),
        (typed | {"groups": [{"group": "a", "role": "none"}]}, "no role"),
    ):
        reply = await acme.admin.post(
            "/admin/saml", {"name": "N", "domains": ["a.example"]} | fields
        )
        assert reply.status in (400, 409) and saying in reply.json["error_description"], reply.text
    picked = await Provider(acme, clock, entity_id="b").connect(metadata_xml=several)
    assert picked.connection["certificates"] == [key.certificate]


async def test_a_metadata_url_goes_through_the_outbound_guard(start, clock, published):
    acme = await (await start(allow_outbound=[])).add_tenant("acme")
    body = {"name": "N", "domains": ["a.example"], "metadata_url": published.address}
    (await acme.admin.post("/admin/saml", body)).refused(400, "url_not_allowed")


async def test_only_one_who_could_reach_every_account_sets_one_up(acme, clock):
    idp, weak = await Provider(acme, clock).connect(), await acme.as_key_with("idps:*")
    for path, body in (("/admin/saml", {"domains": ["a.example"]}), ("/admin/scim", {})):
        (await weak.post(path, {"name": "N"} | body)).refused(403, "forbidden")
    for change in (
        {"certificates": [bare(key_of("second"))]},
        {"domains": []},
        {"disabled": False},
    ):
        (await weak.put(idp.path, change)).refused(403, "forbidden")
    (await weak.put(idp.path, {"disabled": True})).ok()


async def test_a_rollover_at_the_metadata_url_is_followed(server, acme, clock, published):
    idp = await Provider(acme, clock).connect(metadata_url=published.address)

    async def trusted_next_day(content):
        await server.catch_up()
        published.content = content.encode("utf-16") if content else b""
        clock.advance(DAY)
        await server.catch_up()
        return (await acme.admin.get(idp.path)).ok()["certificates"]

    new = key_of("second")
    assert await trusted_next_day(metadata_with((None, new))) == [new.certificate]
    impostor = metadata_with((None, key_of("stranger")), entity_id="another")
    for content in ("", impostor):
        assert await trusted_next_day(content) == [new.certificate]
    failures = [each["details"]["detail"] for each in await acme.events("saml.refresh_failed")]
    assert "503" in failures[0] and "does not describe" in failures[1]
    assert (await idp.change(certificates=[bare(new)]))["metadata_url"] is None


async def test_there_is_a_warning_before_the_last_certificate_expires(server, acme, clock):
    await acme.configure(security_contact="it@example.com")
    ending = certificates.generate(clock.now - (20 * 365 - 40) * DAY)
    idp = await Provider(acme, clock).connect(certificates=[ending.certificate])
    assert idp.connection["warnings"] == await acme.new_mail() == []
    for days, mails in ((11, 1), (1, 0), (6, 1)):
        clock.advance(days * DAY)
        assert len(new := await acme.new_mail()) == mails
    assert idp.connection["id"] in new[0].text.replace("\n", "")
    assert "expires on" in (await acme.admin.get(idp.path)).ok()["warnings"][0]
    both = ending.certificate + key_of("second").certificate
    assert (await idp.change(certificates=[both]))["warnings"] == []


async def test_it_goes_along_with_a_rekey_an_export_and_a_restore_and_a_clone_has_another_key(
    server, elsewhere, acme, clock, freehold, tmp_path
):
    idp = await Provider(acme, clock).connect(
        certificates=[bare(key_of(n)) for n in ("idp", "stranger")]
    )
    user = await idp.user(email="id-1", attributes={"email": ["first@example.com"]})
    metadata = (await acme.http.get(idp.audience)).text
    await freehold.json("backup", tmp_path / "backups")
    await idp.change(certificates=[idp.key.certificate])
    await freehold.json("restore", tmp_path / "backups", "acme", "--yes")
    assert (await acme.admin.get(idp.path)).ok()["certificates"] == [idp.key.certificate]
    await freehold.json("tenants", "rekey", "acme", "--yes")
    await freehold.json("tenants", "export", "acme", tmp_path / "acme.db")
    await freehold.at(elsewhere.data).json("tenants", "import", tmp_path / "acme.db")
    there = Provider(acme.on(elsewhere), clock)
    there.connection = idp.connection
    assert (await there.user(email="id-1", attributes={"email": ["b@example.com"]}))["id"] == user[
        "id"
    ]

    async def certificate_of(host, slug):
        return (await host.http.get(f"/saml/metadata/{slug}")).text.split("X509Certificate>")[1]

    await freehold.json("tenants", "clone", "acme", "copy")
    assert await certificate_of(elsewhere, "acme") in metadata
    assert await certificate_of(server, "copy") not in metadata
    (await acme.admin.post("/admin/saml/key")).ok(204)
    assert await certificate_of(server, "acme") not in metadata
