"""/auth/signup, /auth/login and /auth/password."""

import msgspec

from tenant_runtime.challenges.model import WithEmail
from tenant_runtime.mail.model import Accepted
from tenant_runtime.passwords import entry, replacing
from tenant_runtime.passwords.entry import Credentials, Registration
from tenant_runtime.passwords.replacing import Reset
from tenant_runtime.sessions import direct
from tenant_runtime.sessions.direct import SessionTokens
from tenant_runtime.sessions.guard import RECENTLY_SIGNED_IN
from tenant_runtime.sessions.model import SignedIn
from tenant_runtime.web.call import Call
from tenant_runtime.web.csrf import NOT_FOREIGN
from tenant_runtime.web.table import Routes

routes = Routes()


class NewPassword(msgspec.Struct):
    password: str = ""


@routes.post("/auth/signup", needs=NOT_FOREIGN, cookies=True, status=201)
async def sign_up(call: Call, body: Registration) -> SessionTokens:
    """Create an account with a password, and sign in."""
    return await direct.reply(call.tenant, (await entry.sign_up(call, body, None)).issue)


@routes.post("/auth/login", needs=NOT_FOREIGN, cookies=True)
async def sign_in(call: Call, body: Credentials) -> SessionTokens:
    """Sign in with a password."""
    return await direct.reply(call.tenant, (await entry.sign_in(call, body, None)).issue)


@routes.post("/auth/password/forgot", needs=NOT_FOREIGN, cookies=True)
async def forgot_password(call: Call, body: WithEmail) -> Accepted:
    """Mail a link that resets the password."""
    await replacing.forgot(call, body.email, "")
    return Accepted()


@routes.post("/auth/password/reset", needs=NOT_FOREIGN, cookies=True)
async def reset_password(call: Call, body: Reset) -> Accepted:
    """Set a password with the mail's token, and end all sessions. Then sign in as usual."""
    await replacing.reset(call, body)
    return Accepted()


@routes.post("/auth/password/change", needs=RECENTLY_SIGNED_IN)
async def change_password(call: Call, caller: SignedIn, body: NewPassword) -> None:
    """Set the user's password, and end their other sessions."""
    await replacing.change(call, caller, body.password)
