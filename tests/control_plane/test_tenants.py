import asyncio
import re
import stat

from control_plane.tenants import slugs
from migrations.runner import TENANT
from tests.support.files import run_sql, wind_back


def tenant_files(server):
    return sorted(server.directory.tenants.glob("*/*.db"))


async def test_a_new_tenant_has_a_file_two_keys_and_settings(server):
    terms = {"name": "Acme", "plan": "pro", "limits": {"users": 10}}
    acme = await server.add_tenant("acme", **terms)
    record = acme.created["tenant"]
    expected = {"url": f"http://acme.localhost:{server.port}", "schema_version": TENANT.version}
    assert record | terms | expected | {"status": "active"} == record
    assert acme.file == server.data / "tenants" / acme.id[4:6] / f"{acme.id}.db"
    assert stat.S_IMODE(acme.file.stat().st_mode) == 0o600
    assert (acme.publishable_key[:8], acme.secret_key[:8]) == ("pk_live_", "sk_live_")
    assert ("session_ttl", "86400") in acme.sql("SELECT * FROM settings")
    for reference in (acme.id, "acme", "tenant:acme"):
        assert (await server.platform.get(f"/admin/tenants/{reference}")).ok() == record


async def test_a_slug_is_made_up_if_left_out(server):
    created = (await server.platform.post("/admin/tenants")).ok(201)
    assert re.fullmatch(r"[a-z]+-[a-z]+", created["tenant"]["slug"])


async def test_slugs_keep_to_their_rules(server):
    for good in ("abc", "a-1-b", "123", "a" * 63):
        await server.add_tenant(good)
    bad = ["", "ab", "a" * 64, "Acme", "-ab", "ab-", "a--b", "a_b", "a.b", "../x", "abc\n", "äbc"]
    for slug in bad:
        (await server.platform.post("/admin/tenants", {"slug": slug})).refused(400, "invalid_slug")
    reserved = "dashboard api www admin auth login app static assets health"
    assert set(reserved.split()) == slugs.RESERVED
    for slug in slugs.RESERVED:
        (await server.platform.post("/admin/tenants", {"slug": slug})).refused(400, "reserved_slug")


async def test_a_race_for_one_slug_leaves_one_tenant_and_no_stray_file(server):
    asking = (server.platform.post("/admin/tenants", {"slug": "acme"}) for _ in range(6))
    assert sorted(reply.status for reply in await asyncio.gather(*asking)) == [201] + [409] * 5
    assert len(tenant_files(server)) == 2
    assert server.sql("SELECT * FROM operations") == []


async def test_suspending_holds_from_the_next_request_and_can_be_undone(server, acme, globex, ana):
    tokens = await acme.login()
    (await server.platform.put("/admin/tenants/acme", {"status": "suspended"})).ok()
    (await acme.whoami(tokens["access_token"])).refused(403, "tenant_suspended")
    (await acme.admin.get("/admin/users")).refused(403, "tenant_suspended")
    (await acme.http.get("/login")).shows(403, "suspended")
    (await globex.admin.get("/admin/users")).ok()
    (await server.platform.put("/admin/tenants/acme", {"status": "active"})).ok()
    (await acme.whoami(tokens["access_token"])).ok()
    changes = [event["details"]["changes"] for event in await acme.events("tenant.updated")]
    assert changes == [{"status": "suspended"}, {"status": "active"}]


async def test_deleting_keeps_the_file_and_the_slug(server, acme, ana):
    async def listed(**query):
        data = (await server.platform.get("/admin/tenants", **query)).ok()["data"]
        return [each["slug"] for each in data]

    assert (await server.platform.delete("/admin/tenants/acme")).ok()["status"] == "deleted"
    (await acme.try_login()).refused(404, "tenant_not_found")
    (await acme.admin.get("/admin/users")).refused(401, "invalid_api_key")
    (await server.http.get("/oauth/jwks", tenant="acme")).refused(404, "tenant_not_found")
    (await server.platform.post("/admin/tenants", {"slug": "acme"})).refused(409, "slug_taken")
    assert (await listed(), await listed(status="deleted")) == (["dashboard"], ["acme"])
    (await server.platform.put("/admin/tenants/acme", {"status": "active"})).ok()
    await acme.login()


async def test_a_slug_and_the_dashboard_stay_as_they_are(server, acme):
    reply = await server.platform.put("/admin/tenants/acme", {"slug": "other"})
    reply.refused(400, "invalid_request", "slug")
    (await server.platform.delete("/admin/tenants/dashboard")).refused(409, "conflict")


async def test_a_tenant_reads_its_own_record_and_changes_nothing(acme, globex):
    assert (await acme.admin.get("/admin/tenants/acme")).ok() == acme.created["tenant"]
    for other in ("globex", "nobody"):
        (await acme.admin.get(f"/admin/tenants/{other}")).refused(404, "tenant_not_found")
    (await acme.admin.put("/admin/tenants/acme", {"plan": "pro"})).refused(403, "forbidden")
    (await acme.admin.get("/admin/tenants")).refused(403, "forbidden")


async def test_a_family_stays_a_short_tree(server):
    async def adopt(child, parent):
        return await server.platform.put(f"/admin/tenants/{child}", {"parent_id": parent})

    for level in range(5):
        await server.add_tenant(f"level{level}", parent_id=f"level{level - 1}" if level else None)
    await server.add_tenant("other")
    for child, parent in [
        ("level0", "level0"),
        ("level0", "level3"),
        ("other", "level4"),
        ("level0", "other"),
        ("other", "dashboard"),
        ("dashboard", "other"),
        ("other", "nobody"),
    ]:
        (await adopt(child, parent)).refused(400, "invalid_parent")
    assert (await adopt("level1", "other")).ok()["parent_id"].startswith("ten_")
    assert (await adopt("level1", None)).ok()["parent_id"] is None


async def test_an_older_file_is_migrated_on_first_open(server, acme):
    wind_back(acme.file, 6)
    await server.edit("UPDATE applications SET schema_version = 6 WHERE id = ?", acme.id)
    await asyncio.gather(*(acme.add_app() for _ in range(4)))
    assert acme.sql("SELECT * FROM authorization_codes") == []
    assert (await acme.admin.get("/admin/tenants/acme")).ok()["schema_version"] == TENANT.version
    (snapshot,) = server.directory.snapshots_of(acme.id).iterdir()
    assert run_sql(snapshot, "PRAGMA user_version") == [(6,)]


async def test_a_change_stands_while_its_event_waits_for_a_bad_file(start, server, acme):
    sound = acme.file.read_bytes()
    acme.file.unlink()
    (await server.platform.put("/admin/tenants/acme", {"plan": "pro"})).ok()
    waiting = server.sql("SELECT * FROM audit_outbox")
    acme.file.write_bytes(sound)
    for _ in range(2):  # The second time is as after a crash between delivering and clearing.
        await start()
        assert len(await acme.events("tenant.updated")) == 1
        assert server.sql("SELECT * FROM audit_outbox") == []
        await server.edit("INSERT INTO audit_outbox VALUES (?, ?, ?, ?)", *waiting[0])
