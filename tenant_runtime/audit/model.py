"""An audit event, and its row."""

from datetime import datetime
from typing import Any

import msgspec

from tenant_runtime.actor import Actor, ActorType
from tenant_runtime.listing import Paging


class Event(msgspec.Struct, kw_only=True):
    id: str
    type: str
    created_at: datetime
    actor: Actor
    target_id: str | None
    details: dict[str, Any]
    """Stored in the clear and for good, so never anything about a person."""
    email: str | None = None


class Personal(msgspec.Struct):
    """The part of an event that is sealed, and that can be erased with the chain intact."""

    salt: bytes = b""
    """Keeps the digest, which outlives an erasure, from confirming a guess."""
    address: str | None = None
    user_agent: str | None = None
    email: str | None = None


class Chained(msgspec.Struct, array_like=True):
    """The columns that the chain covers, in the order that they are hashed."""

    seq: int
    id: str
    type: str
    created_at: int
    actor_type: ActorType
    actor_id: str | None
    target_id: str | None
    details: str
    personal_digest: bytes


class Entry(msgspec.Struct):
    chained: Chained
    personal: bytes | None
    link: bytes


class Head(msgspec.Struct):
    seq: int = 0
    value: bytes = b""


class EventQuery(Paging, kw_only=True):
    type: str = ""


class Verdict(msgspec.Struct):
    intact: bool
    verified: int
    """How many events, from the first on, are as they were written."""
