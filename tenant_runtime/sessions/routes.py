"""/sessions, and a user's sessions under /admin/users."""

import msgspec

from tenant_runtime.errors import NotFound
from tenant_runtime.listing import Listing, Paging
from tenant_runtime.sessions import browser, direct, ending, store
from tenant_runtime.sessions.direct import SessionTokens
from tenant_runtime.sessions.guard import SIGNED_IN
from tenant_runtime.sessions.model import Session, SignedIn
from tenant_runtime.tokens import refresh
from tenant_runtime.users import store as users
from tenant_runtime.web.call import Call
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.table import Routes

routes = Routes()


class Refresh(msgspec.Struct):
    refresh_token: str


@routes.get("/sessions/current", needs=SIGNED_IN)
async def current_session(call: Call, caller: SignedIn) -> SignedIn:
    """Say who is signed in."""
    return caller


@routes.post("/sessions/refresh", needs=ANYONE, refusals="token.refused")
async def refresh_session(call: Call, body: Refresh) -> SessionTokens:
    """Trade a refresh token from /auth/login or /auth/signup for new tokens."""
    issue = await call.tenant.write(refresh.rotate_direct, body.refresh_token, by=call.visitor)
    return await direct.reply(call.tenant, issue)


@routes.post("/sessions/logout", needs=SIGNED_IN)
async def log_out(call: Call, caller: SignedIn) -> None:
    """End the current session."""
    await browser.sign_out(call, caller)


@routes.get("/sessions", needs=SIGNED_IN)
async def list_own_sessions(call: Call, caller: SignedIn, query: Paging) -> Listing[Session]:
    """List the signed-in user's sessions."""
    return store.listing(call.tenant.db, caller.user.id, query)


@routes.delete("/sessions/{session_id}", needs=SIGNED_IN)
async def end_own_session(call: Call, caller: SignedIn, session_id: str) -> None:
    """End one of the signed-in user's sessions."""
    by = call.acting_as(caller.user.id)
    if not await call.tenant.write(ending.end, caller.user.id, session_id, by=by, reason="revoked"):
        raise NotFound("You have no such session.")


@routes.get("/admin/users/{user_id}/sessions", needs="users:read")
async def list_sessions(call: Call, user_id: str, query: Paging) -> Listing[Session]:
    """List a user's sessions."""
    return store.listing(call.tenant.db, users.get(call.tenant.db, user_id).id, query)


@routes.delete("/admin/users/{user_id}/sessions", needs="users:write")
async def end_sessions(call: Call, user_id: str) -> None:
    """End all of a user's sessions, and revoke all their tokens."""
    user = users.get(call.tenant.db, user_id)
    await call.tenant.write(ending.end_all, user.id, by=call.actor, reason="revoked")
