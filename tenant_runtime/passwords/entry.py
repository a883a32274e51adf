"""The two ways in with a password. The JSON routes and the hosted pages share them."""

import msgspec

from tenant_runtime.errors import Conflict, Unauthenticated
from tenant_runtime.passwords import devices, hashing, store
from tenant_runtime.passwords.guessing import Attempt
from tenant_runtime.passwords.hashing import PasswordHash
from tenant_runtime.sessions import admission, browser
from tenant_runtime.sessions.admission import Admitted, Arrival
from tenant_runtime.storage.sql import Write
from tenant_runtime.storage.writer import AfterCommit
from tenant_runtime.users import accounts, emails
from tenant_runtime.users import store as users
from tenant_runtime.users.model import NewUser, Text
from tenant_runtime.web.call import Call

METHOD = "pwd"  # RFC 8176


class Credentials(msgspec.Struct, kw_only=True):
    email: str
    password: str


class Registration(Credentials, kw_only=True):
    name: Text | None = None
    given_name: Text | None = None
    family_name: Text | None = None


async def sign_up(call: Call, registration: Registration, *, with_tokens: bool) -> Admitted:
    tenant, arrival = call.tenant, browser.arrival(call, METHOD, with_tokens=with_tokens)
    admission.require_open_signup(tenant.db)
    new = NewUser(**msgspec.structs.asdict(registration))
    attempt = Attempt(emails.normalised(emails.checked(new.email)), arrival.by.address)
    attempt.require_allowed(tenant.db)
    password = await accounts.hash_password(tenant, new, new.email)
    return _welcome(call, await tenant.write(_register, new, password, attempt, arrival))


async def sign_in(call: Call, credentials: Credentials, *, with_tokens: bool) -> Admitted:
    tenant, arrival = call.tenant, browser.arrival(call, METHOD, with_tokens=with_tokens)
    user = users.find_by_email(tenant.db, credentials.email)
    user_id = user.id if user else None
    attempt = Attempt(
        emails.normalised(credentials.email), arrival.by.address, devices.known_to(call, user_id)
    )
    attempt.require_allowed(tenant.db)
    stored = store.find(tenant.db, user_id) if user_id else None
    proved = stored if await tenant.compute(hashing.matches, stored, credentials.password) else None
    return _welcome(call, await tenant.write(_conclude, user_id, proved, attempt, arrival))


def _register(
    tx: Write, new: NewUser, password: PasswordHash | None, attempt: Attempt, arrival: Arrival
) -> Admitted:
    admission.require_open_signup(tx)
    attempt.require_allowed(tx)
    try:
        user = accounts.add(tx, new, password, by=arrival.by)
    except Conflict as taken:  # This answer shows that an account exists, so it counts as a guess.
        attempt.failed(tx)
        raise AfterCommit(taken) from None
    return admission.admit(tx, user.id, arrival)


def _conclude(
    tx: Write, user_id: str | None, proved: PasswordHash | None, attempt: Attempt, arrival: Arrival
) -> Admitted:
    # Both may have changed during the hash: other guesses land, or the password is replaced.
    attempt.require_allowed(tx)
    if user_id and proved and proved == store.find(tx, user_id):
        attempt.succeeded(tx)
        return admission.admit(tx, user_id, arrival)
    attempt.failed(tx)
    wrong = Unauthenticated("The e-mail address or password is wrong.", code="invalid_credentials")
    raise admission.refusal(tx, user_id, arrival, wrong)


def _welcome(call: Call, admitted: Admitted) -> Admitted:
    browser.keep(call, admitted)
    devices.remember(call, admitted.user.id)
    return admitted
