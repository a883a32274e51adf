"""No statement behind a frequent request scans a table that grows."""

import re
from contextlib import closing

import apsw
import pytest

from tests.support.schemas import PROJECTS
from tests.support.sites import Sites
from tests.support.tenants import EMAIL

# Each has one row, or a number of them that a limit bounds.
SMALL = {"tenant", "settings", "branding", "logos", "audit_head", "schema_migrations", "regions"}
SMALL |= {"roles", "permissions", "signing_keys", "actions", "properties", "providers"}


@pytest.fixture
def statements():
    """With the file that each ran on, from every connection that is opened."""
    seen = {}

    def watch(connection):
        file = connection.filename

        def trace(_, sql, values):
            seen.setdefault((file, sql), values)
            return True

        connection.exec_trace = trace

    apsw.connection_hooks.append(watch)
    yield seen
    apsw.connection_hooks.remove(watch)


def scans_in(file, sql, values):
    with closing(apsw.Connection(file, flags=apsw.SQLITE_OPEN_READONLY)) as connection:
        steps = [step for *_, step in connection.execute(f"EXPLAIN QUERY PLAN {sql}", values)]
    scanned = (re.match(r"SCAN (\w+)(?!\w| ROW| VIRTUAL| CONSTANT)", step) for step in steps)
    return {found[1] for found in scanned if found} - SMALL


async def test_no_hot_query_scans_a_table(statements, start):
    server = await start()
    acme = await server.add_tenant("acme")
    ana = await acme.add_user()
    app, machine, sites = await acme.add_app(), await acme.add_machine(), await Sites.of(acme)
    await acme.login()
    (await acme.put_schema(PROJECTS)).ok()
    team = await acme.add_organization("Team", ana)
    for id in ("a", "b"):
        await acme.add_record("Project", id=id, title=id)
    await acme.relate("Project:a parent Project:b", f"Project:b team Organization:{team['id']}")
    statements.clear()

    direct, browser = await acme.login(), await acme.signed_in_browser()
    await acme.try_login(password="wrong")
    (await browser.get("/sessions/current")).ok()
    (await acme.whoami(direct["access_token"])).ok()
    (await acme.refresh(direct["refresh_token"])).ok()
    tokens = await app.tokens(browser)
    (await app.refresh(tokens["refresh_token"])).ok()
    (await acme.http.bearing(tokens["access_token"]).get("/oauth/userinfo")).ok()
    assert await machine.is_active((await machine.own_token()).ok()["access_token"])
    (await app.call("/oauth/revoke", token=tokens["access_token"])).ok()
    await acme.add_user("bo@example.com")
    for query in ({}, {"email": EMAIL}, {"sub": "x"}):
        (await acme.admin.get("/admin/users", **query)).ok()
    assert await acme.allows(f"User:{ana['id']}", "view", "Project:a")
    await sites.send({"visitor_id": "v", "url": "/"})
    await sites.capture(consent=True)
    (await server.platform.get("/admin/tenants")).ok()
    (await acme.http.bearing(direct["access_token"]).post("/sessions/logout")).ok(204)

    hot = {
        (file, sql): values
        for (file, sql), values in dict(statements).items()
        if re.match(r"\s*(SELECT|UPDATE|DELETE|INSERT|WITH)", sql)
    }
    assert len(hot) > 50
    assert {sql: found for (file, sql), v in hot.items() if (found := scans_in(file, sql, v))} == {}
    assert scans_in(str(acme.file), "SELECT * FROM users WHERE disabled", ()) == {"users"}
