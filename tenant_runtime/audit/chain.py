"""The keyed hash chain over the log.

    link = hash(head before, the row)        kept in the row
    head = hash(link)                        kept only for the last row

Earlier heads are not kept and cannot be computed without the key. So rows cut off the end are
missed too, also after more have been added.
"""

import os
from collections.abc import Callable

import msgspec

from tenant_runtime.audit import store
from tenant_runtime.audit.model import Chained, Entry, Event, Head, Personal, Verdict
from tenant_runtime.clock import seconds
from tenant_runtime.columns import AUDIT_DIGEST, AUDIT_HEAD, AUDIT_LINK, AUDIT_PERSONAL
from tenant_runtime.sealing import BrokenSeal, Keys
from tenant_runtime.storage.sql import Read, Write, as_json

FIRST_EVENT = "tenant.created"
"""Every log starts with this. One that does not was emptied, and has grown again."""


def entry_for(keys: Keys, head: Head, event: Event) -> Entry:
    actor = event.actor
    personal = msgspec.json.encode(
        Personal(os.urandom(16), actor.address, actor.user_agent, event.email)
    )
    chained = Chained(
        seq=head.seq + 1,
        id=event.id,
        type=event.type,
        created_at=seconds(event.created_at),
        actor_type=actor.type,
        actor_id=actor.id,
        target_id=event.target_id,
        details=as_json(event.details),
        personal_digest=AUDIT_DIGEST.of(keys, personal),
    )
    return Entry(chained, AUDIT_PERSONAL.seal(keys, event.id, personal), _link(keys, head, chained))


def head_after(keys: Keys, entry: Entry) -> Head:
    return Head(entry.chained.seq, AUDIT_HEAD.of(keys, entry.link))


def verify(db: Read) -> Verdict:
    """Walk the whole log. `db` must be one snapshot."""
    head = Head()
    while entries := store.entries(db, after=head.seq, limit=500):
        for entry in entries:
            if not (_follows(db.keys, head, entry) and _fits(db.keys, entry)):
                return Verdict(intact=False, verified=head.seq)
            head = head_after(db.keys, entry)
    return Verdict(intact=head.seq > 0 and head == store.head(db), verified=head.seq)


def _link(keys: Keys, head: Head, chained: Chained) -> bytes:
    return AUDIT_LINK.of(keys, head.value + msgspec.json.encode(chained))


def chain_again(tx: Write, keys: Keys, advance: Callable[[int], None]) -> None:
    """Chain the log under other keys. Where it was broken, it stays broken."""
    old_head, new_head = Head(), Head()
    while entries := store.entries(tx, after=old_head.seq, limit=500):
        for entry in entries:
            sound = _follows(tx.keys, old_head, entry) and _fits(tx.keys, entry)
            old_head = head_after(tx.keys, entry)
            if sound and entry.personal:
                personal = AUDIT_PERSONAL.open(tx.keys, entry.chained.id, entry.personal)
                entry.chained.personal_digest = AUDIT_DIGEST.of(keys, personal)
            if sound:
                entry.link = _link(keys, new_head, entry.chained)
                store.relink(tx, entry)
            new_head = head_after(keys, entry)
        advance(len(entries))
    if old_head == store.head(tx):
        store.add(tx, [], new_head)


def _follows(keys: Keys, head: Head, entry: Entry) -> bool:
    starts_right = head.seq > 0 or entry.chained.type == FIRST_EVENT
    return starts_right and entry.link == _link(keys, head, entry.chained)


def _fits(keys: Keys, entry: Entry) -> bool:
    """Whether the personal details are those that were written, or have been erased."""
    if entry.personal is None:
        return True
    try:
        personal = AUDIT_PERSONAL.open(keys, entry.chained.id, entry.personal)
    except BrokenSeal:
        return False
    return AUDIT_DIGEST.matches(keys, personal, entry.chained.personal_digest)
