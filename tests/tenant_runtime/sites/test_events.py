import asyncio
import json
import shutil
from types import SimpleNamespace

import pytest

from tenant_runtime.clock import DAY, HOUR
from tenant_runtime.events import rejections, retention
from tenant_runtime.storage import lane
from tests.support.sites import Sites, at, day
from tests.support.tenants import EMAIL, PASSWORD, every_page

VIEW = {"name": "page_view", "property": "blog"}


def nested(depth):
    return {"a": nested(depth - 1)} if depth else 1


async def test_a_tenant_without_a_property_takes_nothing(acme):
    sites, before = Sites(acme), acme.sql("SELECT * FROM tenant")
    (await sites.try_send({})).refused(409, "no_property")
    (await sites.try_capture()).refused(409, "no_property")
    assert acme.sql("SELECT * FROM tenant") == before
    (await acme.http.post("/auth/signup", {"email": EMAIL, "password": PASSWORD})).ok(201)
    assert acme.sql("SELECT * FROM signups") == []


async def test_a_repeated_id_counts_once(sites, acme):
    first = await sites.send({"id": "a", "url": "/first"}, {"id": "a", "url": "/second"}, {})
    assert first == {"accepted": 2, "duplicates": 1, "rejected": []}
    assert acme.sql("SELECT url FROM events WHERE sent_id = 'a'") == [("/first",)]
    again = await asyncio.gather(*(sites.send({"id": "a"}, {"id": "b"}) for _ in range(5)))
    assert sum(each["accepted"] for each in again) == 1
    assert (await sites.send({"id": "a", "property": "docs"}))["accepted"] == 1
    assert await sites.figures("events") == (4,)


async def test_each_bad_event_is_returned_with_its_reason_and_logged(sites, clock):
    bad = [
        ("invalid_event", {"name": ""}),
        ("invalid_event", {"name": "x" * 101}),
        ("invalid_event", {"url": "x" * 2049}),
        ("invalid_event", {"timestamp": 1_700_000_000_000}),
        ("invalid_event", {"timestamp": "2030-01-01T00:00:00"}),
        ("invalid_event", {"id": "half \ud83d"}),
        ("invalid_event", {"half \ud83d": "in a name"}),
        ("invalid_event", {"data": {"a": "\0"}}),
        ("invalid_event", {"data": nested(17)}),
        ("data_too_large", {"data": {"a": "é" * 4096}}),
        ("unknown_property", {"property": "shop"}),
        ("unknown_property", {"property": None}),
        ("wrong_time", {"timestamp": at(clock.now + HOUR + 1)}),
        ("wrong_time", {"timestamp": "0001-01-01T00:00:00+14:00"}),
    ]
    good = {"id": "good", "data": {"deep": nested(10), "text": "é😀", "price": 1.5}}
    receipt = await sites.send(good, *(event for _, event in bad))
    assert receipt["accepted"] == 1
    assert [(each["index"], each["reason"]) for each in receipt["rejected"]] == [
        (index, reason) for index, (reason, _) in enumerate(bad, start=1)
    ]
    logged = await every_page(sites.admin, "/v1/events/rejections", {"limit": 5})
    assert [each["description"] for each in reversed(logged)] == [
        each["description"] for each in receipt["rejected"]
    ]
    assert [each["data"] for each in await sites.events()] == [good["data"]]
    assert await sites.figures("events", "rejections") == (1, len(bad))


async def test_the_rejection_log_is_bounded_for_each_property(sites, acme, monkeypatch):
    monkeypatch.setattr(rejections, "KEPT", 3)
    await sites.send({"name": "", "property": "docs"})
    await sites.send(*({"id": str(number), "name": ""} for number in range(10)))
    assert acme.sql("SELECT sent_id FROM rejections") == [(None,), ("7",), ("8",), ("9",)]
    assert await sites.figures("rejections") == (11,)


async def test_a_request_that_is_wrong_as_a_whole_is_refused(sites):
    async def post(body):
        return await sites.public.post("/v1/events", data=body)

    assert (await sites.send(*[{}] * 500))["accepted"] == 500
    (await sites.try_send(*[{}] * 501)).refused(400, "batch_too_large", "500")
    (await post("{")).refused(400, "invalid_json")
    (await post(b"\xff")).refused(400, "invalid_json")
    (await post("[" * 100_000)).refused(400, "invalid_request", "nested")
    (await post('{"events": 5}')).refused(400, "invalid_request")
    (await post(json.dumps(VIEW | {"data": nested(20)}))).refused(400, "invalid_event", "nested")
    assert (await post(json.dumps([VIEW, 5, None]))).ok()["accepted"] == 1


async def test_a_beacon_brings_its_key_in_the_url_from_any_origin(sites, acme, server):
    page = server.http.sending({"Origin": "https://blog.example", "Content-Type": "text/plain"})
    reply = await page.post(f"/v1/events?key={acme.publishable_key}", data=json.dumps(VIEW))
    assert reply.ok()["accepted"] == 1
    assert reply.headers.getall("Access-Control-Allow-Origin") == ["https://blog.example"]
    (await page.post(f"/v1/events?key={acme.secret_key}", VIEW)).refused(400, "invalid_request")
    (await acme.http.post("/v1/events", VIEW)).refused(401, "unauthenticated")
    (await (await acme.as_key_with("events:read")).post("/v1/events", VIEW)).refused(
        403, "forbidden"
    )
    for method, status in (("POST", 204), ("GET", 403)):
        asking = {"Origin": "https://blog.example", "Access-Control-Request-Method": method}
        assert (await acme.http.request("OPTIONS", "/v1/events", headers=asking)).status == status


async def test_events_are_listed_by_filters(sites, clock):
    await sites.send(
        {"id": "old", "timestamp": at(clock.now - 3 * DAY), "visitor_id": "v"},
        {"id": "click", "name": "click"},
        {"id": "docs", "property": "docs", "visitor_id": "v"},
    )
    for query, ids in [
        ({"limit": 1}, ["docs", "click", "old"]),
        ({"property": "blog"}, ["click", "old"]),
        ({"name": "click"}, ["click"]),
        ({"visitor_id": "v"}, ["docs", "old"]),
        ({"to": day(clock.now - DAY)}, ["old"]),
    ]:
        assert [each["id"] for each in await sites.events(**query)] == ids


@pytest.mark.parametrize("way", ["by itself", "by command", "by key"])
async def test_rollups_outlive_raw_events(sites, acme, clock, freehold, monkeypatch, way):
    monkeypatch.setattr(retention, "SLICE", 2)
    await acme.server.catch_up()
    acme.server.install.on_queued_work = lambda _: None
    await acme.configure(event_retention=5 * DAY)
    old = [
        {"id": f"e{n}", "timestamp": at(clock.now - 9 * DAY), "visitor_id": "v"} for n in range(5)
    ]
    await sites.send(*old, {"id": "new", "visitor_id": "v", "url": "/a"})
    days = {"from": day(clock.now - 10 * DAY), "to": day(clock.now)}
    before = await sites.summary(**days)
    if way == "by itself":
        clock.advance(HOUR)
        await acme.server.catch_up()
    elif way == "by command":
        assert await freehold.json("events", "prune", "acme") == {"events": 5}
    else:
        assert (await acme.admin.post("/v1/events/prune")).ok() == {"events": 5}
    assert [each["id"] for each in await sites.events()] == ["new"]
    assert await sites.summary(**days) == before
    assert (before["events"], before["visitors"], before["sessions"]) == (6, 1, 2)
    assert (await sites.send(old[0]))["rejected"][0]["reason"] == "too_late"


async def test_ingest_has_a_rate_of_its_own(sites, acme, ana, server, clock):
    limits = {"ingest_per_second": 5, "requests_per_second": 2}
    (await server.platform.put("/admin/tenants/acme", {"limits": limits})).ok()
    assert [(await sites.try_send({})).status for _ in range(7)] == [200] * 5 + [429] * 2
    (await sites.try_capture()).refused(429, "rate_limited")
    await acme.login()
    clock.advance(1)
    await sites.send(*[{}] * 500)
    assert (await sites.try_send({})).headers["Retry-After"] == "1"


async def test_a_full_queue_refuses_events_and_no_sign_in(sites, acme, ana, server, monkeypatch):
    monkeypatch.setattr(lane, "MOST_WAITING", 2)
    async with server.install.lease("acme") as tenant, tenant.ingest.turn(0), tenant.ingest.turn(0):
        (await sites.try_send({})).refused(429, "queue_full")
        await acme.login()
    assert (await sites.send({}))["accepted"] == 1


async def test_a_flood_leaves_room_for_sign_ups(sites, acme, server):
    limits = {"storage_bytes": 800_000}
    (await server.platform.put("/admin/tenants/acme", {"limits": limits})).ok()
    for size in (100, 10, 1):
        while (reply := await sites.try_send(*[{"data": {"a": "x" * 1000}}] * size)).status == 200:
            pass
        reply.refused(403, "quota_exceeded")
    replies = [await sites.try_capture(fields={"a": "x" * 8000}) for _ in range(3)]
    replies[-1].refused(403, "quota_exceeded")
    await sites.unsubscribe()
    (await acme.http.post("/auth/signup", {"email": EMAIL, "password": PASSWORD})).ok(201)


async def test_ingest_leaves_a_reserve_on_the_disk(sites, acme, ana, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**11, free=10**9))
    (await sites.try_send({})).refused(507, "insufficient_storage")
    (await sites.try_capture()).refused(507, "insufficient_storage")
    assert await sites.events() == []
    await acme.login()


async def test_an_endless_number_spoils_neither_its_batch_nor_the_list(sites):
    numbers = ["-" + "9" * 4300, "9" * 5000]
    events = ",".join(f'{{"name":"n","property":"blog","data":{{"a":{n}}}}}' for n in numbers)
    assert (await sites.public.post("/v1/events", data=f"[{events}]")).ok()["accepted"] == 2
    assert [each["data"]["a"] for each in await sites.events()] == numbers[::-1]


async def test_made_up_pages_do_not_outlive_retention(sites, acme, clock):
    await sites.send(*({"url": f"/made-up/{at}"} for at in range(300)), *[{"url": "/real"}] * 2)
    await acme.configure(event_retention=DAY)
    clock.advance(3 * DAY)
    (await acme.admin.post("/v1/events/prune")).ok()
    assert acme.sql("SELECT count(*) FROM daily_counts WHERE kind = 'page'") == [(100,)]
    events, pages = await sites.figures("events", "top_pages")
    assert (events, pages[0]) == (302, {"page": "/real", "events": 2})
