"""The one door. Every sign-in method ends here, so none can skip the tenant's rules."""

import msgspec

from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.clock import moment
from tenant_runtime.errors import Forbidden, Problem
from tenant_runtime.ids import new_id, new_secret
from tenant_runtime.sessions import ending, store
from tenant_runtime.sessions.model import Session
from tenant_runtime.settings import store as settings
from tenant_runtime.storage.sql import Read, Write
from tenant_runtime.storage.writer import AfterCommit
from tenant_runtime.tokens import grants
from tenant_runtime.tokens import store as tokens
from tenant_runtime.tokens.model import Issue
from tenant_runtime.users import store as users
from tenant_runtime.users.model import User


class Arrival(msgspec.Struct, kw_only=True):
    by: Actor
    method: str
    cookie: str | None
    """The session cookie that the browser already has."""
    with_tokens: bool


class Admitted(msgspec.Struct):
    user: User
    session: Session
    cookie: str
    issue: Issue | None


def signup_is_open(db: Read) -> bool:
    return settings.load(db).signup_mode == "open"


def require_open_signup(db: Read) -> None:
    if not signup_is_open(db):
        raise Forbidden("Signing up is by invitation only.", code="signup_closed")


def admit(tx: Write, user_id: str, arrival: Arrival) -> Admitted:
    """Open a session for someone who has proved to be this user."""
    user = users.get(tx, user_id)
    if user.disabled:
        disabled = Forbidden("This account has been disabled.", code="account_disabled")
        raise refusal(tx, user_id, arrival, disabled)
    by, now = arrival.by.known_as("user", user_id), moment(tx.now)
    earlier = _session_to_renew(tx, user_id, arrival.cookie, by)
    session = Session(
        id=earlier.id if earlier else new_id("ses"),
        user_id=user_id,
        amr=[arrival.method],
        address=by.address,
        user_agent=by.user_agent,
        created_at=earlier.created_at if earlier else now,
        authenticated_at=now,
        expires_at=moment(tx.now + settings.load(tx).session_ttl),
    )
    cookie = new_secret("fhs")  # Always new, so that a planted cookie is worth nothing.
    store.save(tx, session, cookie)
    if earlier:
        tokens.extend_grants(tx, session)
    audit.record(tx, "sign_in.succeeded", by, user_id, method=arrival.method, session_id=session.id)
    issue = grants.issue_direct(tx, session, by=by) if arrival.with_tokens else None
    return Admitted(user, session, cookie, issue)


def refusal(tx: Write, user_id: str | None, arrival: Arrival, problem: Problem) -> AfterCommit:
    """Log a failed sign-in. What was typed is left out: it is too often a password."""
    audit.record(
        tx, "sign_in.failed", arrival.by, user_id, method=arrival.method, reason=problem.code
    )
    return AfterCommit(problem)


def _session_to_renew(tx: Write, user_id: str, cookie: str | None, by: Actor) -> Session | None:
    """A browser has one session. Signing in again keeps it, and so the apps that hang on it."""
    current = store.find_by_cookie(tx, cookie) if cookie else None
    if current is None:
        return None
    if current.user.id == user_id:
        return current.session
    ending.end(tx, current.user.id, current.session.id, by=by, reason="replaced")
    return None
