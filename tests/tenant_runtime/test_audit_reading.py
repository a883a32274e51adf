"""Filters, downloads and archives."""

import csv
import io

import aiohttp
import apsw
import pytest

from tenant_runtime.audit import archives, reading
from tenant_runtime.clock import DAY, HOUR, moment
from tests.support.tenants import EMAIL


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(archives, "MOST_EVENTS", 4)
    monkeypatch.setattr(reading, "_ROWS", 3)


@pytest.fixture
async def history(acme, ana, clock):
    """A day with Ana in it, and the next with Bo."""
    await acme.login()
    clock.advance(DAY)
    bo = await acme.add_user("bo@example.com")
    await acme.try_login(bo["email"], "wrong")
    return await acme.events()


async def test_the_list_and_the_download_filter_alike(acme, ana, history, clock):
    today, now = moment(clock.now).date(), moment(clock.now)
    hers, yesterday = ["user.created", "sign_in.succeeded", "token.issued"], moment(clock.now - DAY)
    cases = [
        ({"user_id": ana["id"]}, hers),
        ({"user_id": ana["id"], "type": "token.issued"}, ["token.issued"]),
        ({"type": "sign_in.*"}, ["sign_in.succeeded", "sign_in.failed"]),
        ({"type": "user.*", "from": str(today)}, ["user.created"]),
        ({"to": str(yesterday.date())}, ["tenant.created", *hers]),
        ({"type": "sign_in.*", "from": now.isoformat(), "to": now.isoformat()}, ["sign_in.failed"]),
        ({"type": "sign_in.*", "from": now.isoformat().replace("+", " ")}, ["sign_in.failed"]),
        ({"user_id": "usr_none"}, []),
    ]
    for query, expected in cases:
        listed = (await acme.admin.get("/admin/audit", **query)).ok()["data"][::-1]
        assert [event["type"] for event in listed] == expected, query
        assert await acme.whole_log(**query) == listed
    await acme.archive_log(clock)
    for query, expected in cases:
        assert [event["type"] for event in await acme.whole_log(**query)] == expected, query


@pytest.mark.parametrize(
    "query",
    [
        {"type": "user.create"},
        {"from": "yesterday"},
        {"to": "1700000000"},
        {"from": "2030-01-02", "to": "2030-01-01"},
    ],
    ids=str,
)
async def test_a_filter_that_would_match_nothing_by_mistake_is_refused(acme, query):
    for path in ("/admin/audit", "/admin/audit/export"):
        (await acme.admin.get(path, **query)).refused(
            400, "invalid_request", f"`{next(iter(query))}`"
        )


async def test_csv_is_streamed_and_safe_in_a_spreadsheet(acme):
    await acme.admin.sending({"User-Agent": "=1+1"}).post("/admin/users", {"email": EMAIL})
    reply = await acme.admin.get("/admin/audit/export", format="csv")
    assert (reply.headers["Transfer-Encoding"], reply.headers["Content-Type"][:8]) == (
        "chunked",
        "text/csv",
    )
    _, created, downloaded = csv.DictReader(io.StringIO(reply.text, newline=""))
    assert (created["user_agent"], created["email"], created["address"]) == (
        "'=1+1",
        EMAIL,
        "127.0.0.1",
    )
    assert (downloaded["type"], downloaded["actor_type"]) == ("audit.downloaded", "api_key")


async def test_rows_past_their_retention_move_by_themselves(server, acme, history, clock):
    for wait, rows_left in ((363 * DAY, 6), (DAY, 2), (DAY + HOUR, 0)):
        clock.advance(wait)
        await server.catch_up()
        old = [event for event in await acme.events() if event in history]
        assert old == history[6 - rows_left :]
        assert await acme.log_is_intact()
    listed = (await acme.admin.get("/admin/audit/archives")).ok()["data"]
    assert [archive["events"] for archive in listed] == [4, 2]
    assert (await acme.whole_log())[:6] == history
    second = await acme.admin.get(f"/admin/audit/archives/{listed[1]['id']}")
    assert [line[7:35] for line in second.text.splitlines()] == [
        event["id"] for event in history[4:]
    ]
    (await acme.admin.get("/admin/audit/archives/arc_none")).refused(404, "not_found")


async def test_an_archive_is_smaller_than_its_rows_and_is_filled_up(acme, clock, monkeypatch):
    monkeypatch.setattr(archives, "MOST_EVENTS", 1000)
    machine = await acme.add_machine(access_token_alg="ES256")
    for _ in range(100):
        await machine.own_token()
    as_text = len((await acme.admin.get("/admin/audit/export")).body)
    await acme.archive_log(clock)
    await acme.archive_log(clock)
    (archive,) = (await acme.admin.get("/admin/audit/archives")).ok()["data"]
    assert archive["events"] > 105
    assert archive["bytes"] < as_text / 2


@pytest.mark.parametrize(
    "edit",
    [
        "DELETE FROM audit_archives WHERE last_seq = 4",
        "DELETE FROM audit_archives WHERE last_seq > 4",
        "DELETE FROM audit_archives",
        "UPDATE audit_archives SET content = substr(content, 1, 60) WHERE last_seq = 4",
        "UPDATE audit_archives SET newest_at = 0 WHERE last_seq = 4",
        "UPDATE audit_archives SET id = 'arc_' || last_seq",
        "INSERT INTO audit_events SELECT 2, 'evt_0', type, created_at, actor_type, actor_id,"
        " target_id, details, personal, personal_digest, link FROM audit_events LIMIT 1",
    ],
)
async def test_an_edit_to_the_archives_is_found(acme, history, clock, edit):
    await acme.archive_log(clock)
    with pytest.raises(apsw.ConstraintError, match="append-only"):
        acme.sql("DELETE FROM audit_archives")
    acme.sql("DROP TRIGGER audit_archives_are_not_removed")
    assert await acme.log_is_intact()
    acme.sql(edit)
    assert not await acme.log_is_intact()
    await acme.archive_log(clock)
    assert not await acme.log_is_intact()


async def test_archiving_does_not_mend_an_edited_row(acme, history, clock):
    acme.sql("DROP TRIGGER audit_events_are_not_changed")
    acme.sql("UPDATE audit_events SET actor_type = 'nobody' WHERE seq = 3")
    await acme.archive_log(clock)
    assert acme.sql("SELECT 1 FROM audit_events WHERE seq = 3") == []
    assert (await acme.admin.get("/admin/audit/verify")).ok() == {"intact": False, "verified": 2}


async def test_a_download_that_fails_halfway_does_not_pass_for_whole(acme, history, clock):
    await acme.archive_log(clock)
    acme.sql("UPDATE audit_archives SET content = x'00' WHERE last_seq > 4")
    with pytest.raises(aiohttp.ClientPayloadError):
        await acme.admin.get("/admin/audit/export")
