"""/auth/email, and the page that a confirmation mail leads to."""

import msgspec

from tenant_runtime.addresses import verification, vouching
from tenant_runtime.challenges import store as challenges
from tenant_runtime.challenges.model import WithEmail, WithToken
from tenant_runtime.errors import Problem
from tenant_runtime.mail.model import Accepted
from tenant_runtime.sessions import hosted
from tenant_runtime.sessions.guard import RECENTLY_SIGNED_IN, SIGNED_IN
from tenant_runtime.sessions.model import SignedIn
from tenant_runtime.users.model import User
from tenant_runtime.web.call import Call
from tenant_runtime.web.csrf import OWN_FORM
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.replies import Page
from tenant_runtime.web.table import Routes

routes = Routes()


class TypedConfirmation(WithToken):
    password: str = ""


class Confirmed(msgspec.Struct):
    user: User


@routes.post("/auth/email/verify/start", needs=SIGNED_IN)
async def send_verification(call: Call, caller: SignedIn) -> Accepted:
    """Mail a link that confirms the user's address."""
    await call.tenant.write(verification.send, caller.user, "", by=call.visitor)
    return Accepted()


@routes.post("/auth/email/change", needs=RECENTLY_SIGNED_IN)
async def change_address(call: Call, caller: SignedIn, body: WithEmail) -> Accepted:
    """Mail a link to a new address, which becomes the user's once it is confirmed."""
    await call.tenant.write(
        verification.start_change, caller.session.id, body.email, by=call.visitor
    )
    return Accepted()


@routes.post("/auth/email/verify", needs=ANYONE)
async def confirm_address(call: Call, body: WithToken) -> Confirmed:
    """Confirm an address, or a change of address, with the token from the mail."""
    return Confirmed(await call.tenant.write(verification.confirm, body.token, by=call.visitor))


@routes.get("/verify-email", needs=ANYONE, page=True)
async def confirmation_page(call: Call, query: WithToken) -> Page:
    """Ask before confirming an address, because mail scanners open links too."""
    return _form(call, query.token)


@routes.post("/verify-email", needs=OWN_FORM, page=True)
async def submit_confirmation(call: Call, form: TypedConfirmation) -> Page:
    """Confirm an address."""
    flow = challenges.get(call.tenant.db, "address", form.token).details.flow
    try:
        await vouching.require_holder(call, form.token, form.password)
    except Problem as problem:
        return _form(call, form.token, problem)
    await call.tenant.write(verification.confirm, form.token, by=call.visitor)
    return Page("confirmed.html", {"onward": hosted.onward(call, flow).location})


def _form(call: Call, token: str, problem: Problem | None = None) -> Page:
    challenge = challenges.get(call.tenant.db, "address", token)
    needs = vouching.proof_needed(call, challenge.user_id or "")
    values = {"email": challenge.details.email, "token": token, "needs": needs}
    return hosted.form(call, "confirm_address.html", "", problem, **values)
