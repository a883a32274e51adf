"""Ending sessions, and with them their tokens."""

from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.challenges import store as challenges
from tenant_runtime.sessions import store
from tenant_runtime.storage.sql import Write
from tenant_runtime.tokens import store as tokens


def end(tx: Write, user_id: str, session_id: str, *, by: Actor, reason: str) -> bool:
    """End one of a user's sessions, if it exists. Offline access is made to outlast this."""
    if not store.delete(tx, user_id, session_id):
        return False
    tokens.delete_session_grants(tx, user_id, session_id)
    audit.record(tx, "session.ended", by, user_id, session_id=session_id, reason=reason)
    return True


def end_all(tx: Write, user_id: str, *, by: Actor, reason: str, but: str = "") -> None:
    """Sign a user out of everything, offline access and half-done sign-ins too."""
    count = store.delete_all(tx, user_id, but)
    tokens.delete_user_grants(tx, user_id, but)
    challenges.delete_for_user(tx, user_id)
    audit.record(tx, "session.ended_all", by, user_id, count=count, reason=reason)
