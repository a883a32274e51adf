"""Leads a person from an authorization request, through sign-in and consent, back to the client."""

from tenant_runtime.clients.model import Client
from tenant_runtime.clock import seconds
from tenant_runtime.oidc import codes, consent, request
from tenant_runtime.oidc import flow as flows
from tenant_runtime.oidc.flow import Flow, Resumed
from tenant_runtime.oidc.request import AuthorizationRequest, ToClient
from tenant_runtime.sessions import browser
from tenant_runtime.sessions.model import SignedIn
from tenant_runtime.web.call import Call
from tenant_runtime.web.csrf import form_token
from tenant_runtime.web.replies import Page, Redirect

# The ticket travels in URLs, which servers and proxies cut off at about 8 KB.
MAX_TICKET = 7000


async def begin(call: Call, asked: AuthorizationRequest) -> Page | Redirect:
    client = flows.client_at(call.tenant, asked.client_id, asked.redirect_uri)
    try:
        flow = request.checked(call.tenant, client, asked)
        ticket = flows.TICKET.issue(call.tenant, flow)
        if len(ticket) > MAX_TICKET:
            raise ToClient("invalid_request", "`state` and `nonce` are too long: keep to 4 KB.")
        if flow.max_age == 0 or "create" in flow.prompt:
            return _to_sign_in(flow, ticket)
        if call.http.request.method == "POST" and not browser.signed_in(call):
            # A browser keeps a SameSite cookie from another site's POST, but sends it on this GET.
            return Redirect.to("/oauth/continue", flow=ticket)
        return await _advance(call, Resumed(flow, client), ticket, consents=None)
    except ToClient as error:
        return _refused(call, asked, error)


async def carry_on(call: Call, ticket: str, *, consents: bool | None = None) -> Page | Redirect:
    """Go on after the sign-in page or, with the person's answer, after the consent page."""
    resumed = flows.resume(call.tenant, ticket)
    try:
        return await _advance(call, resumed, ticket, consents=consents)
    except ToClient as error:
        return _refused(call, resumed.flow, error)


async def _advance(
    call: Call, resumed: Resumed, ticket: str, *, consents: bool | None
) -> Page | Redirect:
    flow, client = resumed.flow, resumed.client
    who = browser.signed_in(call)
    if who is None or not _recent_enough(flow, who, call.tenant.now) or not _is_expected(flow, who):
        return _to_sign_in(flow, ticket)
    if consents is False:
        raise ToClient("access_denied", "The user refused.")
    if consents is None and consent.is_needed(call.tenant.db, client, flow, who.user.id):
        return _to_consent(call, client, flow, who, ticket)
    by = call.acting_as(who.user.id)
    code = await call.tenant.write(codes.issue, flow, who.session.id, bool(consents), by=by)
    return Redirect.to(flow.redirect_uri, code=code, state=flow.state, iss=call.tenant.info.url)


def _recent_enough(flow: Flow, who: SignedIn, now: int) -> bool:
    """Within `max_age`, or for this very request."""
    signed_in_at = seconds(who.session.authenticated_at)
    return flow.max_age is None or signed_in_at >= min(flow.started_at, now - flow.max_age)


def _is_expected(flow: Flow, who: SignedIn) -> bool:
    if flow.expected_sub in ("", who.user.sub):
        return True
    if seconds(who.session.authenticated_at) > flow.started_at:  # They have had their chance.
        raise ToClient("login_required", "Someone other than the hinted user signed in.")
    return False


def _to_sign_in(flow: Flow, ticket: str) -> Redirect:
    if "none" in flow.prompt:
        raise ToClient("login_required", "The user must sign in.")
    return Redirect.to("/signup" if "create" in flow.prompt else "/login", flow=ticket)


def _to_consent(call: Call, client: Client, flow: Flow, who: SignedIn, ticket: str) -> Page:
    if "none" in flow.prompt:
        raise ToClient("consent_required", "The user must consent.")
    values = {
        "client_name": client.name,
        "rights": flow.rights,
        "user": who.user,
        "flow": ticket,
        "csrf_token": form_token(call),
    }
    return Page("consent.html", values, leads_away=True)


def _refused(call: Call, asked: AuthorizationRequest | Flow, error: ToClient) -> Redirect:
    return Redirect.to(
        asked.redirect_uri,
        error=error.code,
        error_description=error.description,
        state=asked.state,
        iss=call.tenant.info.url,  # RFC 9207
    )
