"""/auth/magic, and its hosted pages."""

import msgspec

from tenant_runtime.challenges import store as challenges
from tenant_runtime.challenges.model import WithEmail, WithToken
from tenant_runtime.errors import Invalid, Problem
from tenant_runtime.magic import entry
from tenant_runtime.mail.model import Accepted
from tenant_runtime.passwords.pages import Typed, login_form
from tenant_runtime.sessions import direct, hosted
from tenant_runtime.sessions.direct import SessionTokens
from tenant_runtime.web.call import Call
from tenant_runtime.web.csrf import NOT_FOREIGN, OWN_FORM
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.replies import Page, Redirect
from tenant_runtime.web.table import Routes

routes = Routes()


class Proof(msgspec.Struct):
    token: str = ""
    email: str = ""
    code: str = ""


class TypedCode(msgspec.Struct):
    flow: str = ""
    email: str = ""
    code: str = ""


@routes.post("/auth/magic/start", needs=NOT_FOREIGN, cookies=True)
async def send_link(call: Call, body: WithEmail) -> Accepted:
    """Mail a link and a code that sign in, or sign up."""
    await entry.start(call, body.email, "")
    return Accepted()


@routes.post("/auth/magic/verify", needs=NOT_FOREIGN, cookies=True)
async def sign_in(call: Call, body: Proof) -> SessionTokens:
    """Sign in with the mail's `token`, or with `email` and its `code`."""
    if body.token:
        return await direct.reply(call.tenant, (await entry.by_link(call, body.token, None)).issue)
    if not (body.email and body.code):
        raise Invalid("Send `token`, or `email` and `code`.")
    admitted = await entry.by_code(call, body.email, body.code, None)
    return await direct.reply(call.tenant, admitted.issue)


@routes.post("/magic/start", needs=OWN_FORM, page=True)
async def submit_address(call: Call, form: Typed) -> Page:
    """Ask for the mail from the sign-in page."""
    try:
        await entry.start(call, form.email, form.flow)
    except Problem as problem:
        return login_form(call, form, problem)
    return hosted.form(call, "code.html", form.flow, email=form.email)


@routes.post("/magic/code", needs=OWN_FORM, page=True)
async def submit_code(call: Call, form: TypedCode) -> Page | Redirect:
    """Sign in with the mail's code."""
    return await hosted.conclude(
        call,
        entry.by_code(call, form.email, form.code, form.flow),
        form.flow,
        lambda problem: hosted.form(call, "code.html", form.flow, problem, email=form.email),
    )


@routes.get("/magic", needs=ANYONE, page=True)
async def link_page(call: Call, query: WithToken) -> Page:
    """Ask before using the link, because mail scanners open links too."""
    details = challenges.get(call.tenant.db, "magic", query.token).details
    return hosted.form(call, "link.html", details.flow, email=details.email, token=query.token)


@routes.post("/magic", needs=OWN_FORM, page=True)
async def submit_link(call: Call, form: WithToken) -> Page | Redirect:
    """Sign in with the mail's link."""
    flow = challenges.get(call.tenant.db, "magic", form.token).details.flow
    return await hosted.conclude(call, entry.by_link(call, form.token, flow), flow, hosted.failing)
