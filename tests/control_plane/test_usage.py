import asyncio
import csv
import io
from datetime import UTC, datetime

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tenant_runtime.clock import DAY, HOUR
from tests.support.tenants import Tenant

COUNTS = ("period", "sign_ins", "active_users", "users")


@pytest.fixture(autouse=True)
def near_a_months_end(clock):
    clock.now = int(datetime(2099, 1, 30, 12, tzinfo=UTC).timestamp())


@pytest.fixture
async def used(server, acme, clock):
    """Ana signs in twice, and refreshes on each of the next two days. Bo signs in on the second."""
    await acme.configure(session_ttl=9 * DAY)
    await acme.add_user()
    tokens = [await acme.login() for _ in range(2)]
    clock.advance(HOUR)
    await server.catch_up()
    clock.advance(DAY)
    await acme.add_user("bo@example.com")
    await acme.login("bo@example.com")
    for each in tokens:
        (await acme.refresh(each["refresh_token"])).ok()
        clock.advance(HOUR)
        await server.catch_up()
        clock.advance(DAY - HOUR)


async def usage(caller, **query):
    return (await caller.get("/admin/tenants/acme/usage", **query)).ok()["data"]


async def test_usage_by_day_and_by_billing_period(server, acme, globex, used):
    days = await usage(server.platform, **{"from": "2099-01-29"})
    assert [(*(each[name] for name in COUNTS), each["api_calls"]) for each in days] == [
        ("2099-01-29", 0, 0, 0, 0),
        ("2099-01-30", 2, 1, 1, 4),
        ("2099-01-31", 1, 2, 2, 3),
        ("2099-02-01", 0, 1, 2, 1),
        ("2099-02-02", 0, 0, 2, 0),
    ]
    assert 100_000 < days[-1]["storage_bytes"] < 1_000_000
    months = await usage(acme.admin, by="month")
    assert [tuple(each[name] for name in COUNTS) for each in months] == [
        ("2099-01", 3, 2, 2),
        ("2099-02", 0, 1, 2),
    ]
    assert [each["api_calls"] for each in months] == [7, 2]
    assert len(await usage(server.platform)) == 30

    reply = await server.platform.get("/admin/tenants/acme/usage.csv", by="month")
    assert list(csv.DictReader(io.StringIO(reply.text))) == [
        {k: str(v) for k, v in each.items()} for each in months
    ]
    (await globex.admin.get("/admin/tenants/acme/usage")).refused(404, "tenant_not_found")
    too_long = await server.platform.get("/admin/tenants/acme/usage", **{"from": "2001-01-01"})
    too_long.refused(400, "invalid_request", "800 days")


async def test_a_report_on_all_tenants_opens_no_file(server, acme, globex, used):
    acme.file.unlink()
    listed = (await server.platform.get("/admin/usage", month="2099-01")).ok()["data"]
    assert [(each["tenant_id"], each["sign_ins"]) for each in listed[1:]] == [
        (acme.id, 3),
        (globex.id, 0),
    ]
    text = (await server.platform.get("/admin/usage.csv", month="2099-03")).text
    assert [
        row["users"] for row in csv.DictReader(io.StringIO(text)) if row["tenant_id"] == acme.id
    ] == ["2"]
    (await globex.admin.get("/admin/usage")).refused(403, "forbidden")


async def test_a_clone_is_not_billed_for_its_source(server, acme, used, freehold):
    staging = Tenant(server, await freehold.json("tenants", "clone", "acme", "staging"))
    months = (await staging.admin.get("/admin/tenants/staging/usage", by="month")).ok()["data"]
    assert [each["sign_ins"] for each in months] == [0, 0]


async def test_calls_reach_the_registry_in_batches_and_from_every_worker(server, start, acme):
    other = await start(url=server.http.base)
    for tenant in (acme, acme.on(other)) * 3:
        await tenant.http.get("/.well-known/openid-configuration")
    await asyncio.gather(other.install.meter.flush(), other.install.meter.flush())
    assert (await usage(server.platform))[-1]["api_calls"] == 6


async def test_metrics_have_no_series_for_a_tenant(server, acme, globex):
    keys = [
        (await server.platform.post("/v1/api-keys", {"permissions": [each]})).ok(201)["key"]
        for each in ("metrics:read", "users:read")
    ]
    for tenant in (acme, globex):
        await tenant.admin.get("/admin/users/usr_none")
        await tenant.http.get(f"/{tenant.slug}")
    reply = await server.http.bearing(keys[0]).get("/metrics")
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(reply.text)
        for sample in family.samples
    }
    assert samples["freehold_requests_total", "/admin/users/{user_id}", "404"] == 2
    assert samples["freehold_requests_total", "-", "404"] == 2
    assert samples["freehold_request_duration_seconds_bucket", "+Inf"] == 8
    assert samples["freehold_tenants", "free", "active"] == 3
    assert not [each for each in ("acme", acme.id) if each in reply.text]
    for key in (keys[1], acme.secret_key):
        (await server.http.bearing(key).get("/metrics")).refused(403, "forbidden")
    assert (await server.http.get("/metrics")).status == 401
