"""Writing to the log."""

from typing import Any

from tenant_runtime.actor import Actor
from tenant_runtime.audit import chain, store
from tenant_runtime.audit.model import Event
from tenant_runtime.clock import moment
from tenant_runtime.ids import new_id
from tenant_runtime.storage.sql import Write


def event(now: int, type: str, by: Actor, target_id: str | None, /, **details: Any) -> Event:
    """`email` is sealed with the actor's address. Other details must say nothing of a person."""
    return Event(
        id=new_id("evt"),
        type=type,
        created_at=moment(now),
        actor=by,
        target_id=target_id,
        email=details.pop("email", None),
        details=details,
    )


def record(
    tx: Write, type: str, by: Actor, target_id: str | None = None, /, **details: Any
) -> None:
    """Log an event in the transaction of the change that it describes."""
    append(tx, [event(tx.now, type, by, target_id, **details)])


def append(tx: Write, events: list[Event]) -> None:
    head = store.head(tx)
    entries = []
    for each in events:
        entries.append(chain.entry_for(tx.keys, head, each))
        head = chain.head_after(tx.keys, entries[-1])
    store.add(tx, entries, head)


def append_once(tx: Write, events: list[Event]) -> None:
    """Log those of the events that are not there yet."""
    append(tx, [each for each in events if not store.contains(tx, each.id)])
