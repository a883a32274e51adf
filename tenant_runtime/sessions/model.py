"""A session, and the person in it."""

from datetime import datetime

import msgspec

from tenant_runtime.users.model import User


class Session(msgspec.Struct, kw_only=True):
    id: str
    user_id: str
    amr: list[str]
    address: str | None
    user_agent: str | None
    created_at: datetime
    authenticated_at: datetime
    expires_at: datetime


class Device(msgspec.Struct):
    """The part of a session that is sealed."""

    address: str | None
    user_agent: str | None


class SignedIn(msgspec.Struct):
    user: User
    session: Session
