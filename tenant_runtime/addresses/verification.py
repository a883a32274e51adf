"""Confirming the address that an account has, or a new one that it is to have."""

from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.challenges import limits
from tenant_runtime.challenges import store as challenges
from tenant_runtime.challenges.model import Details
from tenant_runtime.clock import DAY, HOUR
from tenant_runtime.mail import queue
from tenant_runtime.mail.model import Letter
from tenant_runtime.sessions import rules
from tenant_runtime.sessions import store as sessions
from tenant_runtime.settings import store as settings
from tenant_runtime.storage.sql import Write
from tenant_runtime.users import accounts, emails
from tenant_runtime.users import store as users
from tenant_runtime.users.model import User, UserChange

LIFETIME = HOUR


def send(tx: Write, user: User, flow: str, *, by: Actor) -> None:
    if user.email and not user.email_verified:
        limits.count_mail(tx, user.email, by)
        details = Details(email=user.email, former_email=user.email, flow=flow)
        token = challenges.issue(tx, "address", LIFETIME, details, user.id)
        queue.add(tx, Letter(user.email, "verify", LIFETIME, token))


def start_change(tx: Write, session_id: str, email: str, *, by: Actor) -> None:
    """The old address stays until the new one is confirmed."""
    user, email = sessions.get(tx, session_id).user, emails.checked(email)
    rules.require_usable_address(settings.load(tx), email, invited=False)
    limits.count_mail(tx, email, by)
    holder = users.find_by_email(tx, email)
    if holder is None or holder.id == user.id:
        details = Details(email=email, former_email=user.email or "")
        token = challenges.issue(tx, "address", LIFETIME, details, user.id)
        queue.add(tx, Letter(email, "change", LIFETIME, token))


def confirm(tx: Write, token: str, *, by: Actor) -> User:
    challenge = challenges.take(tx, "address", token)
    user, details = users.get(tx, challenge.user_id or ""), challenge.details
    if (user.email or "") != details.former_email:  # It has changed another way since.
        raise challenges.expired()
    by = by.known_as("user", user.id)
    if details.email != details.former_email:
        rules.require_usable_address(settings.load(tx), details.email, invited=False)
        if user.email:
            queue.add(tx, Letter(user.email, "changed", DAY))
    audit.record(tx, "user.email_verified", by, user.id, email=details.email)
    change = UserChange(email=details.email, email_verified=True)
    return accounts.apply(tx, user.id, change, None, by=by)
