"""The hosted /login and /signup pages, inside and outside an OpenID flow."""

import msgspec

from tenant_runtime.errors import Problem
from tenant_runtime.oidc import flow as flows
from tenant_runtime.oidc.flow import InFlow
from tenant_runtime.passwords import entry, policy
from tenant_runtime.passwords.entry import Credentials, Registration
from tenant_runtime.sessions import admission, browser
from tenant_runtime.users.model import Text
from tenant_runtime.web.call import Call
from tenant_runtime.web.csrf import OWN_FORM, form_token
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.replies import Page, Redirect
from tenant_runtime.web.table import Routes

routes = Routes()


class Typed(msgspec.Struct):
    """What was typed into either form."""

    flow: str = ""
    name: Text = ""
    email: str = ""
    password: str = ""


@routes.get("/login", needs=ANYONE, page=True)
async def login_page(call: Call, query: InFlow) -> Page | Redirect:
    """The sign-in page."""
    if not query.flow and browser.signed_in(call):
        return Redirect("/account")
    return _form(call, "login.html", Typed(query.flow))


@routes.post("/login", needs=OWN_FORM, page=True)
async def submit_login(call: Call, form: Typed) -> Page | Redirect:
    """Sign in from the sign-in page."""
    credentials = Credentials(email=form.email, password=form.password)
    try:
        await entry.sign_in(call, credentials, with_tokens=False)
    except Problem as problem:
        return _form(call, "login.html", form, problem)
    return _onward(form)


@routes.get("/signup", needs=ANYONE, page=True)
async def signup_page(call: Call, query: InFlow) -> Page:
    """The sign-up page."""
    admission.require_open_signup(call.tenant.db)
    return _form(call, "signup.html", Typed(query.flow))


@routes.post("/signup", needs=OWN_FORM, page=True)
async def submit_signup(call: Call, form: Typed) -> Page | Redirect:
    """Create an account from the sign-up page."""
    registration = Registration(email=form.email, password=form.password, name=form.name or None)
    try:
        await entry.sign_up(call, registration, with_tokens=False)
    except Problem as problem:
        return _form(call, "signup.html", form, problem)
    return _onward(form)


def _form(call: Call, template: str, typed: Typed, problem: Problem | None = None) -> Page:
    resumed = flows.resume(call.tenant, typed.flow) if typed.flow else None
    values = {
        "flow": typed.flow,
        "client_name": resumed and resumed.client.name,
        "name": typed.name,
        "email": typed.email or (resumed.flow.login_hint if resumed else ""),
        "signup_open": admission.signup_is_open(call.tenant.db),
        "min_length": policy.MIN_LENGTH,
        "csrf_token": form_token(call),
    }
    return Page(template, values, problem, leads_to_client=resumed is not None)


def _onward(form: Typed) -> Redirect:
    return Redirect.to("/oauth/continue", flow=form.flow) if form.flow else Redirect("/account")
