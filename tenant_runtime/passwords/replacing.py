"""Resetting a forgotten password by mail, and changing one while signed in."""

import msgspec

from tenant_runtime.actor import Actor
from tenant_runtime.addresses import owning
from tenant_runtime.audit import log as audit
from tenant_runtime.challenges import limits
from tenant_runtime.challenges import store as challenges
from tenant_runtime.challenges.model import Details
from tenant_runtime.clock import MINUTE
from tenant_runtime.mail import queue
from tenant_runtime.mail.model import Letter
from tenant_runtime.passwords import hashing, store
from tenant_runtime.passwords.entry import METHOD
from tenant_runtime.passwords.hashing import PasswordHash
from tenant_runtime.sessions import admission, browser, ending
from tenant_runtime.sessions import store as sessions
from tenant_runtime.sessions.admission import Admitted, Arrival
from tenant_runtime.sessions.model import SignedIn
from tenant_runtime.storage.sql import Write
from tenant_runtime.users import emails
from tenant_runtime.users import store as users
from tenant_runtime.web.call import Call

LIFETIME = 30 * MINUTE


class Reset(msgspec.Struct):
    token: str
    password: str = ""


async def forgot(call: Call, email: str, flow: str) -> None:
    browser.require_method(call, METHOD)
    await call.tenant.write(_send, emails.checked(email), flow, call.actor)


async def reset(call: Call, sent: Reset) -> None:
    await call.tenant.write(_reset, sent.token, *await _prepared(call, sent, None))


async def reset_and_enter(call: Call, sent: Reset, flow: str) -> Admitted:
    password, arrival = await _prepared(call, sent, flow)
    return await browser.enter(
        call, lambda tx: admission.admit(tx, _reset(tx, sent.token, password, arrival), arrival)
    )


async def change(call: Call, who: SignedIn, password: str) -> None:
    browser.require_method(call, METHOD)
    hashed = await call.tenant.compute(hashing.hash_new, password, who.user.email or "")
    await call.tenant.write(_change, who.session.id, hashed, call.acting_as(who.user.id))


def _send(tx: Write, email: str, flow: str, by: Actor) -> None:
    limits.count_mail(tx, email, by)
    user = users.find_by_email(tx, email)
    if user and user.email and not user.disabled:
        details = Details(email=user.email, flow=flow)
        token = challenges.issue(tx, "reset", LIFETIME, details, user.id)
        queue.add(tx, Letter(user.email, "reset", LIFETIME, token))


async def _prepared(call: Call, sent: Reset, flow: str | None) -> tuple[PasswordHash, Arrival]:
    browser.require_method(call, METHOD)
    email = challenges.get(call.tenant.db, "reset", sent.token).details.email
    password = await call.tenant.compute(hashing.hash_new, sent.password, email)
    return password, browser.arrival(call, METHOD, ("email",), flow)


def _reset(tx: Write, token: str, password: PasswordHash, arrival: Arrival) -> str:
    challenge = challenges.take(tx, "reset", token)
    user = users.find_by_email(tx, challenge.details.email)
    if user is None or user.id != challenge.user_id:  # The account has another address now.
        raise challenges.expired()
    owning.claim(tx, user, arrival)
    by = arrival.by.known_as("user", user.id)
    store.save(tx, user.id, password)
    audit.record(tx, "password.reset", by, user.id)
    ending.end_all(tx, user.id, by=by, reason="new_password")
    return user.id


def _change(tx: Write, session_id: str, password: PasswordHash, by: Actor) -> None:
    user_id = sessions.get(tx, session_id).user.id
    store.save(tx, user_id, password)
    audit.record(tx, "password.changed", by, user_id)
    ending.end_all(tx, user_id, by=by, reason="new_password", but=session_id)
