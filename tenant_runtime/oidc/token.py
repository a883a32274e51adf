"""The token endpoint's three grants."""

from functools import partial

import msgspec

from tenant_runtime.actions import asking
from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.clients.guard import ClientForm
from tenant_runtime.clients.model import IDENTITY_SCOPES, Registered
from tenant_runtime.errors import Invalid
from tenant_runtime.oidc import codes, identity
from tenant_runtime.oidc.codes import Redemption
from tenant_runtime.storage.sql import Write
from tenant_runtime.tenant import Tenant
from tenant_runtime.tokens import access, grants, refresh, signing
from tenant_runtime.tokens.access import AccessClaims
from tenant_runtime.tokens.custom_claims import Claims
from tenant_runtime.tokens.model import Issue, Rights


class TokenRequest(ClientForm, kw_only=True):
    grant_type: str
    code: str = ""
    redirect_uri: str = ""
    code_verifier: str = ""
    refresh_token: str = ""
    scope: str = ""
    resource: list[str] = []
    organization: str = ""

    @property
    def rights(self) -> Rights:
        return Rights.from_text(self.scope, " ".join(self.resource))


class Tokens(msgspec.Struct, omit_defaults=True):
    access_token: str
    token_type: str
    expires_in: int
    scope: str = ""
    refresh_token: str | None = None
    id_token: str | None = None


async def exchange(tenant: Tenant, caller: Registered, request: TokenRequest, by: Actor) -> Tokens:
    grant = _GRANTS.get(request.grant_type)
    if grant is None:
        raise Invalid(
            f"`grant_type` must be one of: {', '.join(_GRANTS)}.", code="unsupported_grant_type"
        )
    if request.grant_type not in caller.client.grant_types:
        raise Invalid(
            f"The client's `grant_types` lack `{request.grant_type}`.", code="unauthorized_client"
        )
    # First, so that no code or refresh token is spent if the keys cannot be made.
    algorithm = caller.client.access_token_alg
    await signing.signer(tenant, algorithm)
    claims, more, issue = await grant(tenant, caller, request, by)
    signer = await signing.signer(tenant, algorithm)  # It may be another by now.
    reply = Tokens(
        access.encode(signer, claims, more), "Bearer", claims.exp - claims.iat, claims.scope
    )
    if issue:
        reply.refresh_token = issue.refresh_token
        if "openid" in issue.rights.scope:
            reply.id_token = identity.id_token(await signing.signer(tenant, "RS256"), issue, claims)
    return reply


Granted = tuple[AccessClaims, Claims, Issue | None]


async def _by_code(tenant: Tenant, caller: Registered, request: TokenRequest, by: Actor) -> Granted:
    sent = Redemption(_required(request, "code"), request.redirect_uri, request.code_verifier)
    issue = await asking.write(
        tenant, by, lambda tx: codes.redeem(tx, sent, caller.client, request.rights, by=by)
    )
    return access.for_user(tenant, issue), issue.claims, issue


async def _by_refresh(
    tenant: Tenant, caller: Registered, request: TokenRequest, by: Actor
) -> Granted:
    token = _required(request, "refresh_token")
    asked = caller.client, request.rights, request.organization
    issue = await asking.write(tenant, by, lambda tx: refresh.rotate(tx, token, *asked, by=by))
    return access.for_user(tenant, issue), issue.claims, issue


async def _by_secret(
    tenant: Tenant, caller: Registered, request: TokenRequest, by: Actor
) -> Granted:
    client, asked = caller.client, request.rights
    # No person takes part, so the scopes about one do not apply.
    scope = tuple(each for each in client.scopes if each not in IDENTITY_SCOPES)
    allowed = Rights(scope, tuple(client.audiences))
    wanted = Rights(asked.scope, asked.audience or allowed.audience[:1])
    rights = grants.narrowed(allowed, client, wanted)
    question = grants.question_for(None, client.id, request.grant_type, rights, {})
    more = await asking.ask(tenant, question, by)
    claims = access.for_client(tenant, caller, rights)
    tenant.write_soon(_record_issues, (claims, by))
    return claims, more, None


def _record_issues(tx: Write, issued: list[tuple[AccessClaims, Actor]]) -> None:
    event = partial(audit.event, grant_type="client_credentials")
    events = [
        event(each.iat, "token.issued", by, each.client_id, jti=each.jti, scope=each.scope)
        for each, by in issued
    ]
    audit.append(tx, events)


def _required(request: TokenRequest, name: str) -> str:
    if not (value := getattr(request, name)):
        raise Invalid(f"`{name}` is missing.", field=name)
    return str(value)


_GRANTS = {
    "authorization_code": _by_code,
    "refresh_token": _by_refresh,
    "client_credentials": _by_secret,
}
