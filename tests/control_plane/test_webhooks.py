import asyncio
import time

import pytest

from control_plane import chores
from control_plane.mail.transport import MailSettings, Smtp
from tenant_runtime.actions import rounds
from tenant_runtime.clock import DAY, HOUR, MINUTE
from tenant_runtime.outbound import Outbound
from tests.support.hooks import never, receiving
from tests.support.tenants import EMAIL, PASSWORD, Tenant


async def log_of(tenant, action, **query):
    await tenant.server.catch_up()
    return (await tenant.admin.get(f"/actions/{action['id']}/deliveries", **query)).ok()["data"]


async def add_users(tenant, numbers):
    return [await tenant.add_user(f"u{number}@example.com", password=None) for number in numbers]


async def test_standardwebhooks_verifies_a_delivery_that_goes_out_unasked(acme, receiver):
    receiver.on_the_real_clock = True
    action = await receiver.hook(acme, events=["user.created", "role.*"])
    await acme.configure(session_ttl=60)
    await acme.add_user()
    await receiver.wait_until(lambda: receiver.messages)
    (event,) = await acme.events("user.created")
    assert receiver.messages == [
        {
            "type": "user.created",
            "timestamp": event["created_at"],
            "tenant_id": acme.id,
            "data": event,
        }
    ]
    assert receiver.headers[0]["webhook-id"] == event["id"]
    (delivery,) = await log_of(acme, action)
    assert (delivery["status"], delivery["attempts"][0]["response_status"]) == ("delivered", 200)
    assert "secret" not in (await acme.admin.get(f"/actions/{action['id']}")).ok()
    assert (await acme.admin.post("/actions/test", {"action_id": action["id"]})).ok()["ok"]
    assert receiver.types == ["action.tested", "user.created"]


async def test_none_is_lost_across_a_sigkill(spawn, start, receiver, clock):
    receiver.on_the_real_clock, receiver.answer = True, never
    first = await spawn("--allow-outbound", "127.0.0.1")
    acme = await first.add_tenant("acme")
    await receiver.hook(acme, events=["user.created"], timeout=10)
    made = {user["id"] for user in await add_users(acme, range(30))}
    await receiver.wait_until(lambda: receiver.messages)
    first.process.kill()  # With some in flight, and most only queued.
    await first.process.wait()

    receiver.answer, receiver.messages = lambda message: 200, []
    clock.advance(MINUTE)
    await start()
    await receiver.wait_until(
        lambda: {each["data"]["target_id"] for each in receiver.messages} == made
    )


async def test_an_event_and_its_delivery_commit_together(acme, receiver):
    action = await receiver.hook(acme, events=["user.*"])
    acme.sql("CREATE TRIGGER no BEFORE INSERT ON deliveries BEGIN SELECT raise(ABORT, 'no'); END")
    (await acme.admin.post("/admin/users", {"email": EMAIL})).refused(500, "server_error")
    assert (await acme.emails(), await log_of(acme, action)) == ([], [])


async def test_a_failure_is_retried_with_back_off_and_can_be_replayed(
    server, acme, receiver, clock
):
    action, receiver.answer = (
        await receiver.hook(acme, events=["user.created"]),
        lambda message: 500,
    )
    await acme.add_user()
    for tried, wait in enumerate(rounds.RETRY_AFTER, start=1):
        assert len((await log_of(acme, action))[0]["attempts"]) == tried
        clock.advance(int(wait * 0.8) - 1)
        assert len((await log_of(acme, action))[0]["attempts"]) == tried
        clock.advance(wait - int(wait * 0.8) + 1)
    (failed,) = await log_of(acme, action, status="failed")
    assert (failed["attempts"][-1]["error"], failed["next_attempt_at"]) == ("it answered 500", None)

    await acme.archive_log(clock)
    receiver.answer = lambda message: 200
    for path in ("replay", f"deliveries/{failed['id']}/replay"):
        assert (await acme.admin.post(f"/actions/{action['id']}/{path}")).ok() == {"replayed": 1}
        assert (await log_of(acme, action))[0]["status"] == "delivered"
    assert (await acme.admin.post(f"/actions/{action['id']}/replay")).ok() == {"replayed": 0}
    assert [each["webhook-id"] for each in receiver.headers] == [failed["event_id"]] * 13
    assert receiver.messages[0] == receiver.messages[-1]
    clock.advance(30 * DAY + HOUR)
    assert await log_of(acme, action) == []


async def test_an_endpoint_that_is_down_gets_one_try_at_a_time_and_then_everything(
    acme, receiver, clock
):
    action, receiver.answer = (
        await receiver.hook(acme, events=["user.created"]),
        lambda message: 503,
    )
    await add_users(acme, [0])
    await log_of(acme, action)
    await add_users(acme, range(1, 20))
    for tries in range(1, 4):
        await log_of(acme, action)
        assert len(receiver.messages) == tries
        clock.advance(rounds.LONGEST_PAUSE)
    receiver.answer = lambda message: 200
    assert len(await log_of(acme, action, status="delivered")) == 20


async def test_an_endpoint_that_stays_down_does_not_fill_the_file(acme, receiver, clock):
    action, receiver.answer = (
        await receiver.hook(acme, events=["user.created"]),
        lambda message: 503,
    )
    await add_users(acme, range(20))
    await log_of(acme, action)
    clock.advance(4 * DAY)
    assert len(await log_of(acme, action, status="failed")) == 19


async def test_an_event_waits_for_no_mail_server(start, receiver, stack):
    connected = asyncio.Queue()
    silent = await asyncio.start_server(lambda *ends: connected.put_nowait(ends), "127.0.0.1", 0)
    stack.callback(silent.close)
    smtp = Smtp.at(f"smtp://127.0.0.1:{silent.sockets[0].getsockname()[1]}")
    acme = await (await start(mail=MailSettings(smtp))).add_tenant("acme")
    await receiver.hook(acme, events=["user.created"])
    (await acme.http.post("/auth/magic/start", {"email": EMAIL})).ok()
    _, held_open = await connected.get()
    await acme.add_user()
    await receiver.wait_until(lambda: receiver.messages)
    assert acme.sql("SELECT attempts FROM mail_queue") == [(0,)]
    held_open.close()


async def test_dead_endpoints_hold_up_no_other_tenant_nor_their_own_mail(
    start, receiver, stack, clock, monkeypatch
):
    monkeypatch.setattr(chores, "AT_ONCE", 2)
    dead, server = await stack.enter_async_context(receiving()), await start(pool_size=2)
    dead.answer, fetch = never, Outbound.fetch

    def with_endless_patience(self, url, data, headers, patience, limit):
        return fetch(self, url, data, headers, 3600, limit)

    monkeypatch.setattr(Outbound, "fetch", with_endless_patience)
    for number in range(3):
        sick = await server.add_tenant(f"sick-{number}")
        await dead.hook(sick, events=["user.*"])
        sick.sql("UPDATE actions SET outages = ?", number)
        await add_users(sick, [0])
    await dead.wait_until(lambda: len(dead.messages) == 3)

    acme = await server.add_tenant("acme")
    await receiver.hook(acme, events=["user.created"])
    await acme.add_user()
    (await sick.http.post("/auth/magic/start", {"email": EMAIL})).ok()
    await receiver.wait_until(lambda: receiver.messages)
    async with asyncio.timeout(30):
        while not list(server.directory.outbox.glob("*.eml")):
            await server.http.get("/health")
    assert sick.sql("SELECT attempts FROM deliveries") == [("[]",)]  # Its call is still waiting.


async def test_a_change_by_command_is_delivered_by_the_server(acme, receiver, freehold, clock):
    await receiver.hook(acme, events=["user.created", "api_key.created", "tenant.rekeyed"])
    await acme.server.catch_up()
    for count, words in enumerate(
        [
            ("users", "create", "acme", EMAIL),
            ("keys", "create", "acme"),
            ("tenants", "rekey", "acme", "--yes"),
        ],
        1,
    ):
        await freehold.json(*words)
        clock.now = int(time.time()) + 1
        await acme.server.catch_up()
        assert len(receiver.messages) == count


async def test_a_disabled_hook_or_a_suspended_tenant_keeps_its_queue(server, acme, receiver, clock):
    action, receiver.answer = (
        await receiver.hook(acme, events=["user.created"]),
        lambda message: 500,
    )
    await acme.add_user()
    await log_of(acme, action)
    receiver.answer = lambda message: 200
    for caller, path, off, on in (
        (acme.admin, f"/actions/{action['id']}", {"disabled": True}, {"disabled": False}),
        (server.platform, "/admin/tenants/acme", {"status": "suspended"}, {"status": "active"}),
    ):
        sent = len(receiver.messages)
        (await caller.put(path, off)).ok()
        acme.sql("UPDATE deliveries SET status = 'pending', due_at = 1, expires_at = NULL")
        clock.advance(2 * HOUR)
        await server.catch_up()
        assert len(receiver.messages) == sent
        (await caller.put(path, on)).ok()
        clock.advance(HOUR)
        assert (await log_of(acme, action))[0]["status"] == "delivered"


async def test_an_erased_person_is_not_in_a_later_delivery(acme, receiver, clock):
    action, receiver.answer = (
        await receiver.hook(acme, events=["user.created"]),
        lambda message: 500,
    )
    ana = await acme.add_user()
    await log_of(acme, action)
    (await acme.admin.delete(f"/admin/users/{ana['id']}")).ok(204)
    clock.advance(5)
    await log_of(acme, action)
    assert [message["data"]["email"] for message in receiver.messages] == [EMAIL, None]


async def test_a_new_secret_signs_beside_the_old_one_for_a_while(acme, receiver, clock):
    action = await receiver.hook(acme, events=["user.created"])
    new = (await acme.admin.post(f"/actions/{action['id']}/secret", {"grace_seconds": 60})).ok()
    for number, (wait, secret, status) in enumerate(
        [(0, action, 200), (0, new, 200), (60, new, 200), (0, action, 401)]
    ):
        clock.advance(wait)
        receiver.secrets["/0"] = secret["secret"]
        await add_users(acme, [number])
        assert (await log_of(acme, action))[0]["attempts"][0]["response_status"] == status


async def test_a_clone_has_its_hooks_off_and_none_of_their_secrets(
    server, acme, receiver, freehold
):
    await acme.configure(security_contact="security@corp.example")
    actions = [
        await receiver.hook(acme, trigger="before_sign_up"),
        await receiver.hook(acme, events=["user.*"]),
    ]
    receiver.answer = lambda message: 500
    await acme.add_user()
    await log_of(acme, actions[1])
    staging = Tenant(server, await freehold.json("tenants", "clone", "acme", "staging"))
    (await staging.http.post("/auth/signup", {"email": "bo@example.com", "password": PASSWORD})).ok(
        201
    )
    assert (await log_of(staging, actions[1]), len(receiver.messages)) == ([], 1)
    assert (await staging.admin.get("/admin/settings")).ok()["security_contact"] is None
    path = f"/actions/{actions[1]['id']}"
    (await staging.admin.put(path, {"disabled": False})).refused(409, "conflict", "secret")
    (await staging.admin.post(f"{path}/secret")).ok()
    (await staging.admin.put(path, {"disabled": False})).ok()


@pytest.mark.parametrize(
    ("body", "error", "saying"),
    [
        ({"url": "ftp://127.0.0.1/"}, "invalid_request", "`url`"),
        ({"url": "http://127.0.0.1:99999/"}, "invalid_request", "`url`"),
        ({"url": "http://me:secret@127.0.0.1/"}, "invalid_request", "password"),
        ({"events": ["user.create"]}, "invalid_request", "user.create"),
        ({"events": []}, "invalid_request", "`events`"),
        ({"trigger": "before_token", "events": ["*"]}, "invalid_request", "`events`"),
        ({"fail_open": True}, "invalid_request", "`fail_open`"),
        ({"timeout": 60}, "invalid_request", "`timeout`"),
        ({"code": "return 1"}, "invalid_request", "code"),
    ],
)
async def test_a_bad_action_is_refused(acme, receiver, body, error, saying):
    (await acme.admin.post("/actions", {"url": receiver.url} | body)).refused(400, error, saying)
    assert (await acme.admin.get("/actions")).ok()["data"] == []


async def test_a_private_address_is_refused_when_it_is_set_and_when_it_is_called(
    server, acme, start, receiver
):
    action = await receiver.hook(acme, trigger="before_token")
    guarded = acme.on(await start(allow_outbound=[], url=server.http.base))
    for url in (receiver.url, receiver.url.replace("127.0.0.1", "localhost")):
        (await guarded.admin.post("/actions", {"url": url})).refused(400, "url_not_allowed")
    trial = (await guarded.admin.post("/actions/test", {"action_id": action["id"]})).ok()
    assert ("FREEHOLD_ALLOW_OUTBOUND" in trial["attempt"]["error"], receiver.messages) == (True, [])


async def test_a_hook_is_no_way_to_read_what_its_maker_may_not(acme, receiver):
    caller = await acme.as_key_with("actions:write")
    for trigger, needed in (("event", "audit:read"), ("before_sign_in", "users:read")):
        reply = await caller.post("/actions", {"url": receiver.url, "trigger": trigger})
        reply.refused(403, "forbidden", needed)
