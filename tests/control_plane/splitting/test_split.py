import hashlib
import json
import re
from contextlib import closing
from pathlib import Path

import apsw
import pytest

from tests.support import user_files as old
from tests.support.sites import Sites
from tests.support.tenants import EMAIL, App, Tenant
from tests.support.user_files import roles_of, signs_in, users_of

DUMP = re.sub(
    "<sha256 (.*?)>",
    lambda found: hashlib.sha256(found[1].encode()).hexdigest(),
    Path(__file__).with_name("shared.sql").read_text().replace("<bcrypt>", old.BCRYPT),
)


@pytest.fixture
def split(server, freehold, tmp_path):
    async def run(dump=DUMP, *flags, mapping=None, name="shared.sql"):
        if dump:
            (tmp_path / name).write_text(dump)
        if mapping:
            (tmp_path / "mapping.yaml").write_text(mapping)
        return await freehold("split", name, *flags, *["--mapping", "mapping.yaml"] * bool(mapping))

    return run


async def tenants_of(server, finished):
    assert finished.code == 0, finished
    made = {}
    for each in json.loads(finished.out)["tenants"]:
        record = (await server.platform.get(f"/admin/tenants/{each['slug']}")).ok()
        made[each["slug"]] = Tenant(server, {"tenant": record, "credentials": each["credentials"]})
    return made


async def test_each_tenant_gets_what_is_its_own(server, split, freehold):
    acme, globex, _ = (await tenants_of(server, await split(DUMP, "--json"))).values()
    assert [each.created["tenant"]["plan"] for each in (acme, globex)] == ["pro", "free"]
    ana = await signs_in(acme, EMAIL)
    assert (ana["sub"], ana["created_at"]) == ("u1", "2022-01-02T03:04:05Z")
    held = (await acme.admin.get(f"/admin/users/{ana['id']}/roles")).ok()
    assert (await roles_of(acme, ana), held["permissions"]) == (["admin"], ["notes:write"])
    assert (await globex.try_login(EMAIL, old.OLD_PASSWORD)).status == 401
    assert [each["disabled"] for each in (await users_of(globex)).values()] == [False, True]
    assert (await acme.configure())["session_ttl"] == 600
    assert (await acme.admin.get("/admin/branding")).ok()["primary_color"] == "#123456"
    assert server.sql("SELECT domain, verified_at FROM domains") == [("id.acme.example", None)]
    assert '"subject":"583231"' in (await freehold("users", "export", "acme")).out

    for id, secret, status in (
        ("cron", "the old client secret", 200),
        ("cron", "x", 401),
        ("web", "", 401),
    ):
        assert (
            await App(acme, {"client_id": id, "client_secret": secret}).own_token()
        ).status == status

    (login,) = await acme.events("log.imported")
    assert (login["actor"]["id"], login["actor"]["address"]) == (ana["id"], "203.0.113.5")
    assert login["details"] == {"action": "login", "details": {"email": "…", "via": "web"}}
    assert await acme.log_is_intact()
    await server.catch_up()
    (event,) = await Sites(acme).events()
    assert (event["visitor_id"], event["property"]) == ("browser-1", "blog")
    assert await Sites(acme).figures("visitors", **{"from": "2021-06-01", "to": "2021-06-01"}) == (
        1,
    )
    await server.assert_healthy()


async def test_the_report_accounts_for_every_row(server, split):
    rehearsed = json.loads((await split(DUMP, "--dry-run", "--json")).out)
    assert await server.slugs() == ["dashboard"]
    report = json.loads((await split(DUMP, "--json")).out)
    assert rehearsed["tables"] == report["tables"]
    with closing(apsw.Connection("")) as source:
        source.execute(DUMP)
        for table, count in report["tables"].items():
            there = source.execute(f"SELECT count(*) FROM {table}").get
            named = [
                each for each in report["findings"] if each["table"] == table and each["left_out"]
            ]
            assert count == {"source": there, "copied": there - len(named), "left_out": len(named)}
    assert report["tenants"][1]["tables"]["users"] == {"source": 2, "copied": 2, "left_out": 0}
    found = {kind: set() for kind in ("orphan", "cross_tenant", "secret", "changed")}
    for each in report["findings"]:
        found[each["kind"]].add(f"{each['table']} {each['row']}")
    assert found["orphan"] == {"users u3", "role_permissions #3", "leads d2", "consent_events n5"}
    assert found["cross_tenant"] == {"user_roles #2", "events e2", "consent_events n4"}
    assert found["secret"] == {
        *("users u2", "users u5", "oauth_clients c2", "identity_providers p1", "api_keys k4")
    }
    assert report["unread_tables"] == {"sessions": 1}
    assert report["unused_columns"] == {"users": ["last_login"]}
    again = await split()
    assert (again.code, again.out.count("there already")) == (0, 3)


async def test_no_consent_or_unsubscription_is_lost(server, split):
    sites = Sites((await tenants_of(server, await split(DUMP, "--json")))["acme"])
    await sites.capture("ola@example.com", consent=True)
    leads = {each["email"].lower()[:2]: each for each in await sites.leads()}
    assert {name: (each["unsubscribed_at"] or "")[:10] for name, each in leads.items()} == {
        "le": "2022-05-05",
        "mo": "",
        "ni": "2022-02-01",
        "ol": "2022-02-01",
    }
    assert leads["le"]["fields"] == {"company": "Lee & Co", "size": 5}
    standing = [
        (c["version"], c["granted_at"]) for each in leads.values() for c in each["consents"]
    ]
    assert standing == [("v2", "2022-03-01T00:00:00Z")]
    assert sites.tenant.sql("SELECT count(*) FROM consents") == [(5,)]


async def test_an_unclear_consent_stops_its_tenant_until_it_is_mapped(server, split):
    dump = DUMP.replace("'opt_out'", "'paused'")
    stopped = await split(dump)
    assert (stopped.code, "consent_actions" in stopped.out) == (1, True)
    assert "acme" not in await server.slugs()
    assert (await split(dump, mapping="consent_actions: {paused: unsubscribed}")).code == 0
    assert "acme" in await server.slugs()


async def test_old_keys_work_and_none_reaches_the_platform(server, split, freehold, elsewhere):
    made = await tenants_of(server, await split(DUMP, "--json"))

    async def status(key, path="/admin/users", on=server):
        return (await on.http.bearing(f"old-{key}").get(path)).status

    kinds = ("secret", "public", "revoked", "test")
    assert [await status(f"{kind}-of-acme") for kind in kinds] == [200, 403, 401, 200]
    assert (await server.http.bearing("old-test-of-acme").get("/admin/users")).ok()["data"] == []
    (await server.http.post("/v1/events?key=old-public-of-acme", {"name": "x"})).ok()
    assert (
        await server.http.post("/v1/events?key=old-secret-of-acme", {"name": "x"})
    ).status == 400

    assert await status("platform-key", "/admin/tenants") == 403
    exporting = "/admin/tenants/dashboard-imported/export"
    assert (await server.http.bearing("old-platform-key").post(exporting, {})).status == 403
    assert await made["dashboard-imported"].emails() == ["root@example.com"]
    assert (await server.platform.get("/admin/users")).ok()["data"] == []

    await freehold.json("tenants", "rekey", "acme", "--yes")
    await freehold.json("tenants", "export", "acme", "acme.db")
    await freehold.at(elsewhere.data).json("tenants", "import", "acme.db")
    assert await status("secret-of-acme", on=elsewhere) == 200


async def test_a_database_is_read_with_its_log_and_left_as_it_is(server, split, tmp_path):
    with closing(apsw.Connection(str(tmp_path / "live.db"))) as live:
        live.pragma("journal_mode", "wal")
        live.execute(
            """
            CREATE TABLE people (id INTEGER PRIMARY KEY, "Post" TEXT, org INTEGER);
            INSERT INTO people VALUES (1, 'a@example.com', 100), (2, 'b@example.com', 200);
            """
        )
        before = {path: path.read_bytes() for path in tmp_path.glob("live.db*")}
        (await split(None, name="live.db")).failed_with("--mapping")
        mapping = """
            tenant_column: org
            tables: {users: people}
            columns: {users: {email: Post}}
            slugs: {100: first}
        """
        made = await tenants_of(
            server, await split(None, "--json", mapping=mapping, name="live.db")
        )
        assert {path: path.read_bytes() for path in tmp_path.glob("live.db*")} == before
    emails = {slug: await tenant.emails() for slug, tenant in made.items()}
    assert emails == {"first": ["a@example.com"], "200": ["b@example.com"]}


async def test_with_no_tenant_column_it_is_one_tenant_that_adopts_its_key(server, split, freehold):
    dump = f"CREATE TABLE users (email); INSERT INTO users VALUES ('{EMAIL}');"
    assert list(await tenants_of(server, await split(dump, "--json"))) == ["bootstrap"]
    key, words = "an-old-admin-api-key", ("keys", "adopt", "bootstrap")
    adopted = await freehold.json(*words, stdin=f"{key}\n".encode())
    for caller in (server.http.bearing(key), server.http.sending({"X-API-Key": key})):
        assert (await caller.get("/admin/users")).ok()["data"][0]["email"] == EMAIL
    (await freehold(*words, key)).failed_with("adopted already")
    (await freehold(*words, server.platform_key)).failed_with("own")
    (await freehold(*words, "short")).failed_with("16 to 500")
    await freehold.json("keys", "revoke", "bootstrap", adopted["id"])
    (await server.http.bearing(key).get("/admin/users")).refused(401, "invalid_api_key")


async def test_a_dump_makes_rows_and_does_nothing_else(server, acme, split, tmp_path):
    table = "CREATE TABLE users (email);"
    endless = "WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x FROM n)"
    for dump, saying in (
        (f"{table} INSERT INTO users {endless} SELECT x FROM n WHERE x = 0;", "interrupted"),
        (f"{table} INSERT INTO users VALUES (zeroblob(1e9));", "too big"),
        (f"{table} INSERT INTO users VALUES ('cut", "middle of a statement"),
        ("SQLite format 3\0 and no more", "cannot be read"),
    ):
        (await split(dump)).failed_with(saying)
    attaching = f"ATTACH '{tmp_path}/made.db' AS other; VACUUM INTO '{tmp_path}/made.db'; {table}"
    taken = await split(attaching, "--slug", "acme")
    assert (taken.code, "is taken" in taken.out, (tmp_path / "made.db").exists()) == (
        1,
        True,
        False,
    )
    await server.assert_healthy()


async def test_a_restriction_is_never_passed_over(server, split):
    dump = f"""
        CREATE TABLE leads (id, email, marketing_consent, is_suppressed);
        INSERT INTO leads VALUES (1, 'a@example.com', 0, 0), (2, 'b@example.com', 1, 1);
        CREATE TABLE consent_events (lead_id, action, recorded_at);
        INSERT INTO consent_events VALUES (1, 'granted', '2022-01-01');
        CREATE TABLE api_keys (key_hash);
        INSERT INTO api_keys VALUES ('{hashlib.sha256(b"").hexdigest()}');
    """
    (await split(dump)).failed_with("`leads.is_suppressed`")
    mapping = "columns: {leads: {unsubscribed: is_suppressed}}"
    (tenant,) = (await tenants_of(server, await split(dump, "--json", mapping=mapping))).values()
    leads = await Sites(tenant).leads()
    assert [(each["consents"], bool(each["unsubscribed_at"])) for each in leads] == [
        ([], True),
        ([], False),
    ]
    assert (await server.http.sending({"X-API-Key": ""}).get("/admin/users")).status == 401
