"""/admin/invitations, and accepting one."""

from tenant_runtime.challenges import store as challenges
from tenant_runtime.challenges.model import WithToken
from tenant_runtime.errors import Problem
from tenant_runtime.invitations import inviting
from tenant_runtime.invitations.inviting import Acceptance, Invitation
from tenant_runtime.listing import Listing, Paging
from tenant_runtime.sessions import direct, hosted
from tenant_runtime.sessions.direct import SessionTokens
from tenant_runtime.validation import Strict
from tenant_runtime.web.call import Call
from tenant_runtime.web.csrf import NOT_FOREIGN, OWN_FORM
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.replies import Page, Redirect
from tenant_runtime.web.table import Routes

routes = Routes()


class NewInvitation(Strict):
    email: str


@routes.post("/admin/invitations", needs="users:write", status=201)
async def invite(call: Call, body: NewInvitation) -> Invitation:
    """Mail an invitation."""
    return await call.tenant.write(inviting.invite, body.email, by=call.actor)


@routes.get("/admin/invitations", needs="users:read")
async def list_invitations(call: Call, query: Paging) -> Listing[Invitation]:
    """List the invitations that are still open."""
    return await call.tenant.scan(inviting.pending, query)


@routes.delete("/admin/invitations/{invitation_id}", needs="users:write")
async def revoke_invitation(call: Call, invitation_id: str) -> None:
    """Revoke an invitation."""
    await call.tenant.write(inviting.revoke, invitation_id, by=call.actor)


@routes.post("/auth/invitations/accept", needs=NOT_FOREIGN, cookies=True, status=201)
async def accept_invitation(call: Call, body: Acceptance) -> SessionTokens:
    """Create the invited account, with a password or without, and sign in."""
    return await direct.reply(call.tenant, (await inviting.accept(call, body, None)).issue)


@routes.get("/invitation", needs=ANYONE, page=True)
async def invitation_page(call: Call, query: WithToken) -> Page:
    """The page that an invitation leads to."""
    return _form(call, Acceptance(query.token))


@routes.post("/invitation", needs=OWN_FORM, page=True)
async def submit_invitation(call: Call, form: Acceptance) -> Page | Redirect:
    """Accept an invitation."""
    accepting = inviting.accept(call, form, "")
    return await hosted.conclude(call, accepting, "", lambda problem: _form(call, form, problem))


def _form(call: Call, typed: Acceptance, problem: Problem | None = None) -> Page:
    email = challenges.get(call.tenant.db, "invitation", typed.token).details.email
    values = {"email": email, "token": typed.token, "name": typed.name}
    return hosted.form(call, "invitation.html", "", problem, **values)
