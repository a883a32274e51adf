"""Keeps open sessions in line with their use, and with the settings as they change."""

from contextlib import suppress

from tenant_runtime.actor import Actor
from tenant_runtime.clock import MINUTE, moment, seconds
from tenant_runtime.errors import Unavailable
from tenant_runtime.sessions import ending, rules, store
from tenant_runtime.sessions.model import Session
from tenant_runtime.settings import store as settings
from tenant_runtime.settings.model import Settings
from tenant_runtime.storage.sql import Write
from tenant_runtime.tenant import Tenant
from tenant_runtime.tokens import store as tokens
from tenant_runtime.users import store as users


def note_use(tenant: Tenant, session: Session) -> None:
    """Put the idle limit off, though not on every request."""
    current = tenant.db.cached(settings.load)
    if idle := current.session_idle_timeout:
        ends = current.session_ends(seconds(session.authenticated_at), tenant.now)
        if ends - seconds(session.expires_at) > min(MINUTE, idle // 10):
            with suppress(Unavailable):  # A tenant that takes no writes can still be read.
                tenant.write_soon(prolong, session.id)


def prolong(tx: Write, session_ids: list[str]) -> None:
    current = settings.load(tx)
    for session_id in set(session_ids) if current.session_idle_timeout else ():
        if who := store.find(tx, session_id):
            ends = current.session_ends(seconds(who.session.authenticated_at), tx.now)
            who.session.expires_at = moment(ends)
            store.update(tx, who.session)
            tokens.extend_grants(tx, who.session)


def apply_settings(tx: Write, before: Settings, now: Settings, *, by: Actor) -> None:
    """Nobody stays in who could not get in under the new settings."""
    if (before.session_ttl, before.session_idle_timeout) != (
        now.session_ttl,
        now.session_idle_timeout,
    ):
        store.limit_all(tx, now.session_ttl, now.session_idle_timeout or now.session_ttl)
        tokens.follow_sessions(tx)
    if now.mfa_policy == "required" != before.mfa_policy:
        store.delete_single_factor(tx)
    stricter = now.needs_verified_email > before.needs_verified_email
    if stricter or set(now.blocked_email_domains) - set(before.blocked_email_domains):
        for user_id in store.users_signed_in(tx):
            if not rules.is_welcome(now, users.get(tx, user_id)):
                ending.end_all(tx, user_id, by=by, reason="settings")
