"""Adding, renaming and removing passkeys, and signing in with one."""

import msgspec

from tenant_runtime.account import ways_in
from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.branding.look import look_of
from tenant_runtime.challenges import limits
from tenant_runtime.challenges import store as challenges
from tenant_runtime.challenges.model import Details
from tenant_runtime.clock import moment
from tenant_runtime.errors import Conflict, Invalid, Unauthenticated
from tenant_runtime.ids import new_id
from tenant_runtime.passkeys import ceremony, store
from tenant_runtime.passkeys.ceremony import Ceremony, Created, Json, Used
from tenant_runtime.passkeys.store import Passkey, Stored
from tenant_runtime.sessions import admission, browser
from tenant_runtime.sessions import store as sessions
from tenant_runtime.sessions.admission import Admitted, Arrival
from tenant_runtime.sessions.model import SignedIn
from tenant_runtime.storage.sql import Write
from tenant_runtime.web.call import Call

METHOD = "passkey"
MOST = 20


async def creation_options(call: Call, who: SignedIn) -> Json:
    here, held = _ceremony(call), store.of_user(call.tenant.db, who.user.id)
    token = await call.tenant.write(_challenge, who.user.id, call.visitor)
    return here.creation_options(token, look_of(call.tenant).name, who.user, held)


async def add(call: Call, who: SignedIn, credential: Json, name: str) -> Passkey:
    here, token = _ceremony(call), ceremony.token_in(credential)
    challenges.get(call.tenant.db, "passkey", token)
    created = await call.tenant.compute(here.verify_creation, credential)
    passkey = Passkey(new_id("pky"), name or "Passkey", here.host, moment(call.tenant.now), None)
    by = call.acting_as(who.user.id)
    return await call.tenant.write(_add, who.session.id, token, passkey, created, by)


async def request_options(call: Call) -> Json:
    here = _ceremony(call)
    return here.request_options(await call.tenant.write(_challenge, None, call.visitor))


async def sign_in(call: Call, credential: Json, flow: str | None) -> Admitted:
    here, token = _ceremony(call), ceremony.token_in(credential)
    challenges.get(call.tenant.db, "passkey", token)
    stored = store.find_by_credential(call.tenant.db, str(credential.get("rawId")))
    try:
        used = await call.tenant.compute(here.verify_use, credential, stored) if stored else None
    except Unauthenticated:
        used = None  # It is logged below, and spends the challenge.
    amr = ("swk" if used and used.synced else "hwk",)  # RFC 8176
    arrival = browser.arrival(call, METHOD, amr, flow)
    return await browser.enter(call, _conclude, token, stored, used, arrival)


def rename(tx: Write, user_id: str, passkey_id: str, name: str, *, by: Actor) -> Passkey:
    stored = store.get(tx, user_id, passkey_id)
    stored.passkey.name = name
    store.save(tx, stored)
    audit.record(tx, "passkey.renamed", by, user_id, passkey_id=passkey_id)
    return stored.passkey


def remove(tx: Write, user_id: str, passkey_id: str, *, by: Actor) -> None:
    store.delete(tx, store.get(tx, user_id, passkey_id).passkey.id)
    ways_in.require_one_left(tx, user_id)
    audit.record(tx, "passkey.removed", by, user_id, passkey_id=passkey_id)


def _ceremony(call: Call) -> Ceremony:
    browser.require_method(call, METHOD)
    if call.origin is None:
        raise Invalid(f"Passkeys work only on the tenant's own host, {call.tenant.info.url}.")
    return Ceremony(call.origin)


def _challenge(tx: Write, user_id: str | None, by: Actor) -> str:
    limits.count_start(tx, by)
    return challenges.issue(tx, "passkey", ceremony.LIFETIME, Details(), user_id)


def _add(
    tx: Write, session_id: str, token: str, passkey: Passkey, created: Created, by: Actor
) -> Passkey:
    user_id = sessions.get(tx, session_id).user.id
    if challenges.take(tx, "passkey", token).user_id != user_id:
        raise challenges.expired()
    if store.find_by_credential(tx, created.credential_id):
        raise Conflict("That passkey has been added already.", code="passkey_exists")
    if len(store.of_user(tx, user_id)) >= MOST:
        raise Conflict(f"An account has at most {MOST} passkeys. Remove one first.")
    store.save(tx, Stored(passkey, user_id, *msgspec.structs.astuple(created)))
    audit.record(tx, "passkey.added", by, user_id, passkey_id=passkey.id)
    return passkey


def _conclude(
    tx: Write, token: str, checked: Stored | None, used: Used | None, arrival: Arrival
) -> Admitted:
    challenges.take(tx, "passkey", token)
    # It may have been removed, or used by a copy of it, while the signature was checked.
    stored = store.find_by_credential(tx, checked.credential_id) if checked else None
    if not (checked and stored and used and stored.sign_count == checked.sign_count):
        user_id = stored.user_id if stored else None
        raise admission.refusal(tx, user_id, arrival, ceremony.refused())
    stored.sign_count, stored.passkey.last_used_at = used.sign_count, moment(tx.now)
    store.save(tx, stored)
    return admission.admit(tx, stored.user_id, arrival)
