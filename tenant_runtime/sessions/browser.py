"""The session as a browser holds it: in a cookie."""

from tenant_runtime.clock import seconds
from tenant_runtime.sessions import ending, store
from tenant_runtime.sessions.admission import Admitted, Arrival
from tenant_runtime.sessions.model import SignedIn
from tenant_runtime.web.call import Call
from tenant_runtime.web.cookies import Cookie

COOKIE = Cookie("fh_session")


def signed_in(call: Call) -> SignedIn | None:
    cookie = COOKIE.read(call)
    return store.find_by_cookie(call.tenant.db, cookie) if cookie else None


def arrival(call: Call, method: str, *, with_tokens: bool) -> Arrival:
    cookie = COOKIE.read(call)
    return Arrival(by=call.visitor, method=method, cookie=cookie, with_tokens=with_tokens)


def keep(call: Call, admitted: Admitted) -> None:
    lifetime = seconds(admitted.session.expires_at) - call.tenant.now
    COOKIE.set(call, admitted.cookie, max_age=lifetime)


async def sign_out(call: Call, who: SignedIn) -> None:
    by = call.visitor.known_as("user", who.user.id)
    await call.tenant.write(ending.end, who.user.id, who.session.id, by=by, reason="logout")
    if not signed_in(call):  # With a token, the cookie may be another session's.
        COOKIE.clear(call)
