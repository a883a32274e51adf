"""We as the client of a provider: where to send a person, and what to believe when they return."""

from base64 import b64encode
from typing import Any
from urllib.parse import quote

import msgspec
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from tenant_runtime.challenges.model import Details
from tenant_runtime.clock import MINUTE
from tenant_runtime.errors import Invalid
from tenant_runtime.oidc.codes import s256
from tenant_runtime.outbound import UpstreamFailed
from tenant_runtime.providers import presets, store
from tenant_runtime.providers.model import Person, Provider
from tenant_runtime.tenant import Tenant
from tenant_runtime.users import emails
from tenant_runtime.users.model import Picture, Text
from tenant_runtime.validation import parse
from tenant_runtime.web.replies import with_query

Json = dict[str, Any]

_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]
_MOST_KEYS = 32
_LONGEST_MEMBER = {"kty": 3, "kid": 500, "use": 3, "crv": 10, "n": 1400, "e": 6, "x": 90, "y": 90}
_CLOCK_SKEW = MINUTE
_MAX_TOKENS = 32 * 1024


def authorization_url(provider: Provider, callback: str, state: str, sent: Details) -> str:
    return with_query(
        provider.authorization_endpoint,
        response_type="code",
        client_id=provider.client_id,
        redirect_uri=callback,
        scope=" ".join(provider.scopes),
        state=state,
        nonce=sent.nonce if provider.jwks_uri else "",
        code_challenge=s256(sent.verifier),
        code_challenge_method="S256",
    )


def is_issuer(provider: Provider, issuer: object, directory: object = "") -> bool:
    expected = (provider.issuer or "").replace("{tenantid}", str(directory))
    is_google = expected == presets.GOOGLE["issuer"]  # Which may leave the scheme out.
    return issuer == expected or (is_google and issuer == "accounts.google.com")


async def person(
    tenant: Tenant, provider: Provider, callback: str, code: str, sent: Details
) -> Person:
    tokens = await _redeem(tenant, provider, callback, code, sent.verifier)
    bearer = {"Authorization": f"Bearer {tokens['access_token']}"}
    facts: Json = {}
    if provider.jwks_uri:
        keys = await tenant.outbound.json(provider.jwks_uri)
        facts = await tenant.compute(_verified, tokens.get("id_token"), keys)
        _require_ours(provider, facts, sent.nonce, tenant.now)
    if provider.userinfo_endpoint and not (facts and _at(facts, provider.claims.email)):
        more = _object(await tenant.outbound.json(provider.userinfo_endpoint, headers=bearer))
        if facts and more.get("sub") != facts["sub"]:  # OpenID Connect Core section 5.3.2
            raise _distrusted("its userinfo is about someone else")
        facts = more | facts
    email, verified = _at(facts, provider.claims.email), _at(facts, provider.claims.email_verified)
    if provider.emails_endpoint:
        email, verified = _primary(
            await tenant.outbound.json(provider.emails_endpoint, headers=bearer)
        )
    return _person(provider, facts, email, verified, tokens)


async def _redeem(
    tenant: Tenant, provider: Provider, callback: str, code: str, verifier: str
) -> Json:
    form = {
        "grant_type": "authorization_code",
        "code": code,
        "redirect_uri": callback,
        "code_verifier": verifier,
    }
    secret, headers = store.secret_of(tenant.db, provider.id), {}
    if secret and provider.token_endpoint_auth_method == "client_secret_basic":
        pair = f"{quote(provider.client_id, safe='')}:{quote(secret, safe='')}"
        headers["Authorization"] = f"Basic {b64encode(pair.encode()).decode()}"
    else:
        form |= {"client_id": provider.client_id} | ({"client_secret": secret} if secret else {})
    tokens = _object(
        await tenant.outbound.json(provider.token_endpoint, form=form, headers=headers)
    )
    if not isinstance(tokens.get("access_token"), str):  # GitHub refuses with a 200.
        raise _distrusted("it gave no access token")
    return tokens


def _verified(id_token: object, keys: Any) -> Json:
    try:
        return jwt.decode(str(id_token), _public_keys(keys), _ALGORITHMS).claims
    except (JoseError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise _distrusted("its ID token is missing, or not signed by it") from None


def _public_keys(document: Any) -> KeySet:
    """Only public members of a sane size: loading a huge private key would stall every tenant."""
    kept: Any = [
        {name: value for name, value in key.items() if name in _LONGEST_MEMBER}
        for key in document["keys"][:_MOST_KEYS]
        if key.get("kty") in ("RSA", "EC")
        and all(len(key.get(name, "")) <= most for name, most in _LONGEST_MEMBER.items())
    ]
    return KeySet.import_key_set({"keys": kept})


def _require_ours(provider: Provider, claims: Any, nonce: str, now: int) -> None:
    """OpenID Connect Core section 3.1.3.7."""
    claims = _object(claims)
    audience, expires = claims.get("aud"), claims.get("exp")
    checks = {
        "issuer": is_issuer(provider, claims.get("iss"), claims.get("tid")),
        "audience": provider.client_id in (audience if isinstance(audience, list) else [audience]),
        "authorized party": claims.get("azp", provider.client_id) == provider.client_id,
        "nonce": claims.get("nonce") == nonce,
        "expiry": isinstance(expires, int | float) and expires > now - _CLOCK_SKEW,
        "subject": bool(claims.get("sub")),
    }
    for name, holds in checks.items():
        if not holds:
            raise _distrusted(f"its ID token has the wrong {name}")


def _person(
    provider: Provider, facts: Json, email: object, verified: object, tokens: Json
) -> Person:
    subject = _at(facts, provider.claims.subject)
    if type(subject) not in (str, int) or not (subject := _if_valid(Text, str(subject))):
        raise _distrusted("it does not say who signed in")
    try:
        address = emails.checked(email) if isinstance(email, str) else None
    except Invalid:
        address = None
    kept = msgspec.json.encode(
        {name: tokens.get(name) for name in ("access_token", "refresh_token")}
    )
    return Person(
        subject=subject,
        email=address,
        email_proven=bool(address) and provider.trust_email and verified in (True, "true"),
        name=_if_valid(Text, _at(facts, provider.claims.name)),
        picture=_if_valid(Picture, _at(facts, provider.claims.picture)),
        tokens=kept if len(kept) <= _MAX_TOKENS else b"{}",
    )


def _primary(addresses: object) -> tuple[object, object]:
    for each in addresses if isinstance(addresses, list) else ():
        if isinstance(each, dict) and each.get("primary"):
            return each.get("email"), each.get("verified")
    return None, False


def _at(facts: object, path: str) -> object:
    for name in path.split("."):
        facts = facts.get(name) if isinstance(facts, dict) else None
    return facts


def _if_valid(shape: Any, value: object) -> str | None:
    try:
        return str(parse(shape, value))
    except Invalid:
        return None


def _object(value: object) -> Json:
    if not isinstance(value, dict):
        raise _distrusted("its answer is not a JSON object")
    return value


def _distrusted(reason: str) -> UpstreamFailed:
    return UpstreamFailed(f"The provider's answer cannot be used: {reason}.")
