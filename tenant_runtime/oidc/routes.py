"""The provider's endpoints that programs call."""

from typing import Any

import msgspec

from tenant_runtime.clients.guard import CLIENT, CONFIDENTIAL_CLIENT
from tenant_runtime.clients.model import Registered
from tenant_runtime.oidc import discovery, inspection, token
from tenant_runtime.oidc.inspection import AboutToken
from tenant_runtime.oidc.token import TokenRequest, Tokens
from tenant_runtime.oidc.userinfo import OPENID_TOKEN
from tenant_runtime.tokens import signing
from tenant_runtime.web.call import Call
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.table import Routes

routes = Routes()

Document = dict[str, Any]


@routes.get("/.well-known/openid-configuration", needs=ANYONE)
@routes.get("/.well-known/oauth-authorization-server", needs=ANYONE)
async def describe_provider(call: Call) -> Document:
    """Describe the provider."""
    return discovery.metadata(call.tenant.info.url)


@routes.get("/oauth/jwks", needs=ANYONE)
async def public_keys(call: Call) -> Document:
    """List the public signing keys."""
    return msgspec.json.decode(await signing.public_key_set(call.tenant), type=Document)


@routes.post("/oauth/token", needs=CLIENT, refusals="token.refused")
async def issue_tokens(call: Call, caller: Registered, form: TokenRequest) -> Tokens:
    """Trade a code, a refresh token or the client's own secret for tokens."""
    by = call.visitor.known_as("client", caller.client.id)
    return await token.exchange(call.tenant, caller, form, by)


@routes.get("/oauth/userinfo", needs=OPENID_TOKEN)
@routes.post("/oauth/userinfo", needs=OPENID_TOKEN)
async def user_info(call: Call, caller: Document) -> Document:
    """Give the claims that the token's scopes allow."""
    return caller


@routes.post("/oauth/introspect", needs=CONFIDENTIAL_CLIENT, refusals="token.refused")
async def introspect_token(call: Call, caller: Registered, form: AboutToken) -> Document:
    """Say whether a token is active."""
    return inspection.introspect(call.tenant, caller.client, form.token)


@routes.post("/oauth/revoke", needs=CLIENT, refusals="token.refused")
async def revoke_token(call: Call, caller: Registered, form: AboutToken) -> Document:
    """Revoke an access token, or a refresh token with its whole family."""
    by = call.visitor.known_as("client", caller.client.id)
    await inspection.revoke(call.tenant, caller.client, form.token, by)
    return {}  # RFC 7009 section 2.2 asks for 200, not 204.
