"""The provider's endpoints that people visit."""

from typing import Literal

import msgspec

from tenant_runtime.oidc import authorize, logout
from tenant_runtime.oidc.flow import InFlow
from tenant_runtime.oidc.logout import LogoutRequest
from tenant_runtime.oidc.request import AuthorizationRequest
from tenant_runtime.web.call import Call
from tenant_runtime.web.csrf import OWN_FORM
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.replies import Page, Redirect
from tenant_runtime.web.table import Routes

routes = Routes()


class Decision(msgspec.Struct):
    flow: str
    decision: Literal["allow", "deny"]


@routes.get("/oauth/authorize", needs=ANYONE, page=True)
async def authorize_by_get(call: Call, query: AuthorizationRequest) -> Page | Redirect:
    """Start the authorization code flow."""
    return await authorize.begin(call, query)


@routes.post("/oauth/authorize", needs=ANYONE, page=True)
async def authorize_by_post(call: Call, form: AuthorizationRequest) -> Page | Redirect:
    """Start the authorization code flow."""
    return await authorize.begin(call, form)


@routes.get("/oauth/continue", needs=ANYONE, page=True)
async def continue_flow(call: Call, query: InFlow) -> Page | Redirect:
    """Go on with the flow after signing in."""
    return await authorize.carry_on(call, query.flow)


@routes.post("/oauth/consent", needs=OWN_FORM, page=True)
async def submit_consent(call: Call, form: Decision) -> Page | Redirect:
    """Allow or refuse a third-party client."""
    return await authorize.carry_on(call, form.flow, consents=form.decision == "allow")


@routes.get("/oauth/logout", needs=ANYONE, page=True)
async def logout_by_get(call: Call, query: LogoutRequest) -> Page | Redirect:
    """Sign out at a client's request."""
    return await logout.log_out(call, query, confirmed=False)


@routes.post("/oauth/logout", needs=ANYONE, page=True)
async def logout_by_post(call: Call, form: LogoutRequest) -> Page | Redirect:
    """Sign out at a client's request."""
    return await logout.log_out(call, form, confirmed=False)


@routes.post("/oauth/logout/confirm", needs=OWN_FORM, page=True)
async def confirm_logout(call: Call, form: LogoutRequest) -> Page | Redirect:
    """Confirm a sign-out that the client could not prove to be its own."""
    return await logout.log_out(call, form, confirmed=True)
