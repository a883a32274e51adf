"""What happens when the owner of a mailbox arrives at the account that has its address."""

from tenant_runtime import columns
from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.sessions import ending
from tenant_runtime.sessions import store as sessions
from tenant_runtime.sessions.admission import Arrival
from tenant_runtime.storage.sql import Write
from tenant_runtime.users import store as users
from tenant_runtime.users.model import User


def claim(tx: Write, user: User, arrival: Arrival) -> None:
    """Anyone could have registered an address that was never proved, so they lose every way in.

    Their second factor stays. It lets nobody in by itself, and without it a mailbox would be
    enough to get past MFA.
    """
    if user.email_verified or user.disabled:
        return
    here = sessions.find_by_cookie(tx, arrival.cookie) if arrival.cookie else None
    if here is not None and here.user.id == user.id:
        confirm(tx, user, arrival.by)
    else:
        evict(tx, user, arrival.by)


def evict(tx: Write, user: User, by: Actor) -> None:
    remove_first_factors(tx, user.id)
    ending.end_all(tx, user.id, by=by, reason="address_claimed")
    confirm(tx, user, by, evicted=True)


def remove_first_factors(tx: Write, user_id: str) -> None:
    for table in columns.FIRST_FACTORS:
        tx.run(f"DELETE FROM {table} WHERE user_id = ?", user_id)


def confirm(tx: Write, user: User, by: Actor, *, evicted: bool = False) -> None:
    if not user.email_verified:
        user.email_verified = True
        users.save(tx, user)
        audit.record(tx, "user.email_verified", by, user.id, evicted=evicted)
