"""/auth/signup and /auth/login."""

from tenant_runtime.passwords import entry
from tenant_runtime.passwords.entry import Credentials, Registration
from tenant_runtime.sessions import direct
from tenant_runtime.sessions.direct import SessionTokens
from tenant_runtime.web.call import Call
from tenant_runtime.web.csrf import NOT_FOREIGN
from tenant_runtime.web.table import Routes

routes = Routes()


@routes.post("/auth/signup", needs=NOT_FOREIGN, cookies=True, status=201)
async def sign_up(call: Call, body: Registration) -> SessionTokens:
    """Create an account with a password, and sign in."""
    admitted = await entry.sign_up(call, body, with_tokens=True)
    return await direct.reply(call.tenant, admitted.issue)


@routes.post("/auth/login", needs=NOT_FOREIGN, cookies=True)
async def sign_in(call: Call, body: Credentials) -> SessionTokens:
    """Sign in with a password."""
    admitted = await entry.sign_in(call, body, with_tokens=True)
    return await direct.reply(call.tenant, admitted.issue)
