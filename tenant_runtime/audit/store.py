"""The `audit_events` and `audit_head` tables."""

import msgspec

from tenant_runtime.actor import Actor
from tenant_runtime.audit.model import Chained, Entry, Event, EventQuery, Head, Personal
from tenant_runtime.clock import moment
from tenant_runtime.columns import AUDIT_PERSONAL
from tenant_runtime.listing import Listing
from tenant_runtime.storage.sql import Read, Row, Write

_COLUMNS = """
    seq, id, type, created_at, actor_type, actor_id, target_id, details, personal_digest,
    personal, link
"""


def head(db: Read) -> Head:
    row = db.one("SELECT seq, head FROM audit_head")
    return Head(*row) if row else Head()


def add(tx: Write, entries: list[Entry], new_head: Head) -> None:
    tx.connection.executemany(
        f"INSERT INTO audit_events ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [(*msgspec.structs.astuple(each.chained), each.personal, each.link) for each in entries],
    )
    tx.run("INSERT OR REPLACE INTO audit_head VALUES (1, ?, ?)", new_head.seq, new_head.value)


def relink(tx: Write, entry: Entry) -> None:
    """Only with the triggers off."""
    tx.run(
        "UPDATE audit_events SET personal_digest = ?, link = ? WHERE seq = ?",
        entry.chained.personal_digest,
        entry.link,
        entry.chained.seq,
    )


def contains(db: Read, event_id: str) -> bool:
    return db.one("SELECT 1 FROM audit_events WHERE id = ?", event_id) is not None


def entries(db: Read, *, after: int, limit: int) -> list[Entry]:
    rows = db.all(
        f"SELECT {_COLUMNS} FROM audit_events WHERE seq > ? ORDER BY seq LIMIT ?", after, limit
    )
    return [_entry(row) for row in rows]


def newest_first(db: Read, query: EventQuery) -> Listing[Event]:
    """With a `type`, this scans."""
    rows = db.all(
        f"""
        SELECT seq, {_COLUMNS} FROM audit_events
        WHERE seq < ?1 AND ?2 IN ('', type)
        ORDER BY seq DESC LIMIT ?3
        """,
        query.after or 2**63 - 1,
        query.type,
        query.fetch,
    )
    return query.page(rows, lambda row: _event(db, _entry(row)))


def _entry(row: Row) -> Entry:
    return Entry(Chained(*row[:-2]), *row[-2:])


def _event(db: Read, entry: Entry) -> Event:
    row = entry.chained
    plain = AUDIT_PERSONAL.open(db.keys, row.id, entry.personal) if entry.personal else b"{}"
    personal = msgspec.json.decode(plain, type=Personal)
    return Event(
        id=row.id,
        type=row.type,
        created_at=moment(row.created_at),
        actor=Actor(row.actor_type, row.actor_id, personal.address, personal.user_agent),
        target_id=row.target_id,
        details=msgspec.json.decode(row.details),
        email=personal.email,
    )
