"""RP-initiated logout. Only a good ID token signs someone out unasked, or earns a redirect."""

import msgspec

from tenant_runtime.clients import redirects
from tenant_runtime.clients import store as clients
from tenant_runtime.errors import Invalid
from tenant_runtime.oidc import identity
from tenant_runtime.oidc.identity import Hint
from tenant_runtime.sessions import browser
from tenant_runtime.sessions import store as sessions
from tenant_runtime.tenant import Tenant
from tenant_runtime.web.call import Call
from tenant_runtime.web.csrf import form_token
from tenant_runtime.web.replies import Page, Redirect


class LogoutRequest(msgspec.Struct):
    id_token_hint: str = ""
    client_id: str = ""
    post_logout_redirect_uri: str = ""
    state: str = ""


async def log_out(call: Call, request: LogoutRequest, *, confirmed: bool) -> Page | Redirect:
    hint = _checked_hint(call.tenant, request)
    here = browser.signed_in(call)
    # Another site's POST comes without the cookie, so the hint must be able to name the session.
    named = sessions.find(call.tenant.db, hint.sid) if hint else None
    unseen = here is None and named is None and call.http.request.method == "POST"
    unproven = here is not None and (hint is None or hint.sid != here.session.id)
    if (unseen or unproven) and not confirmed:
        values = {"request": msgspec.structs.asdict(request), "csrf_token": form_token(call)}
        return Page("logout.html", values, leads_away=True)
    if hint and here and hint.sub != here.user.sub:
        hint = named = None  # Someone else's hint: it neither ends their session nor leads away.
    for who in (here, named):
        if who:
            await browser.sign_out(call, who)
    if hint and request.post_logout_redirect_uri:
        return Redirect.to(request.post_logout_redirect_uri, state=request.state)
    return Page("signed_out.html")


def _checked_hint(tenant: Tenant, request: LogoutRequest) -> Hint | None:
    if not request.id_token_hint:
        return None
    hint = identity.read_hint(tenant, request.id_token_hint)
    if hint is None or request.client_id not in ("", hint.aud):
        raise Invalid("`id_token_hint` is not an ID token that this issuer gave this client.")
    if request.post_logout_redirect_uri:
        registered = tenant.db.cached(clients.find, hint.aud)
        enabled = registered.client if registered and not registered.client.disabled else None
        allowed = enabled.post_logout_redirect_uris if enabled else []
        if not redirects.is_registered(request.post_logout_redirect_uri, allowed):
            raise Invalid(
                "`post_logout_redirect_uri` is not one of the app's `post_logout_redirect_uris`.",
                code="invalid_redirect_uri",
            )
    return hint
