"""An invitation lets its address sign up: by its own link, or by any method that proves it."""

from datetime import datetime

import msgspec
from msgspec import UNSET

from tenant_runtime.actor import Actor
from tenant_runtime.addresses import owning
from tenant_runtime.audit import log as audit
from tenant_runtime.challenges import limits
from tenant_runtime.challenges import store as challenges
from tenant_runtime.challenges.model import Challenge, Details
from tenant_runtime.clock import DAY, moment
from tenant_runtime.errors import Conflict, NotFound
from tenant_runtime.listing import Listing, Paging
from tenant_runtime.mail import queue
from tenant_runtime.mail.model import Letter
from tenant_runtime.passwords.hashing import PasswordHash
from tenant_runtime.sessions import admission, browser, rules
from tenant_runtime.sessions.admission import Admitted, Arrival
from tenant_runtime.settings import store as settings
from tenant_runtime.storage.sql import Read, Write
from tenant_runtime.users import accounts, emails
from tenant_runtime.users import store as users
from tenant_runtime.users.model import Newcomer, Text
from tenant_runtime.web.call import Call

LIFETIME = 7 * DAY


class Invitation(msgspec.Struct):
    id: str
    email: str
    created_at: datetime
    expires_at: datetime


class Acceptance(msgspec.Struct):
    token: str
    name: Text = ""
    password: str = ""


def invite(tx: Write, email: str, *, by: Actor) -> Invitation:
    """Inviting an address again replaces its invitation."""
    email = emails.checked(email)
    rules.require_usable_address(settings.load(tx), email, invited=True)
    if users.find_by_email(tx, email):
        raise _has_account()
    limits.count_mail(tx, email, by)
    challenges.delete_for_email(tx, "invitation", email)
    token = challenges.issue(tx, "invitation", LIFETIME, Details(email=email))
    queue.add(tx, Letter(email, "invitation", LIFETIME, token))
    invitation = _shown(challenges.get(tx, "invitation", token))
    audit.record(tx, "invitation.created", by, invitation.id, email=email)
    return invitation


def pending(db: Read, paging: Paging) -> Listing[Invitation]:
    page = challenges.listing(db, "invitation", paging)
    return Listing([_shown(each) for each in page.data], page.next_cursor)


def revoke(tx: Write, invitation_id: str, *, by: Actor) -> None:
    if not challenges.delete(tx, "invitation", invitation_id):
        raise NotFound("There is no such invitation.")
    audit.record(tx, "invitation.revoked", by, invitation_id)


async def accept(call: Call, sent: Acceptance, flow: str | None) -> Admitted:
    email = challenges.get(call.tenant.db, "invitation", sent.token).details.email
    if sent.password:
        browser.require_method(call, "password")
    newcomer = Newcomer(
        email=email, email_verified=True, name=sent.name or None, password=sent.password or UNSET
    )
    password = await accounts.hash_password(call.tenant, newcomer, email)
    arrival = browser.arrival(call, "invitation", ("email",), flow)
    return await browser.enter(call, _accept, sent.token, newcomer, password, arrival)


def _accept(
    tx: Write, token: str, newcomer: Newcomer, password: PasswordHash | None, arrival: Arrival
) -> Admitted:
    email = challenges.get(tx, "invitation", token).details.email  # It may be revoked by now.
    user = users.find_by_email(tx, email)
    if user is None:
        user = admission.register(tx, newcomer, password, arrival)
    elif user.email_verified:
        raise _has_account()
    else:  # Someone has registered the address since, without proving it.
        challenges.delete_for_email(tx, "invitation", email)
        owning.claim(tx, user, arrival)
        accounts.apply(tx, user.id, newcomer, password, by=arrival.by)
    return admission.admit(tx, user.id, arrival)


def _has_account() -> Conflict:
    return Conflict("That e-mail address already has an account.", code="email_taken")


def _shown(challenge: Challenge) -> Invitation:
    times = moment(challenge.created_at), moment(challenge.expires_at)
    return Invitation(challenge.id, challenge.details.email, *times)
