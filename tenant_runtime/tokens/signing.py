"""Signs and verifies the tenant's JWTs."""

from functools import lru_cache
from typing import Any, TypeVar, cast

import msgspec
from joserfc import jws
from joserfc.errors import JoseError
from joserfc.jwk import ECKey, KeySet, RSAKey

from tenant_runtime import base64url
from tenant_runtime.signing_keys import pairs, rotation, store
from tenant_runtime.signing_keys.model import ALGORITHMS, Algorithm, SigningKey
from tenant_runtime.storage.sql import Read
from tenant_runtime.tenant import Tenant

Claims = TypeVar("Claims", bound=msgspec.Struct)

_REGISTRY = jws.JWSRegistry(algorithms=ALGORITHMS)


class Signer:
    """It checks its key and encodes each header once, where joserfc would for every token."""

    def __init__(self, key_id: str, algorithm: Algorithm, key: RSAKey | ECKey) -> None:
        self.key_id = key_id
        self.algorithm = algorithm
        self.key = key
        self._method = _REGISTRY.get_alg(algorithm)
        self._method.check_key(key)

    def sign(self, typ: str, claims: object) -> str:
        signed = f"{_header(self.algorithm, typ, self.key_id)}.{_part(claims)}"
        return f"{signed}.{base64url.encode(self._method.sign(signed.encode(), self.key))}"


@lru_cache(maxsize=1024)
def _header(algorithm: Algorithm, typ: str, key_id: str) -> str:
    return _part({"alg": algorithm, "typ": typ, "kid": key_id})


def _part(value: object) -> str:
    return base64url.encode(msgspec.json.encode(value))


async def signer(tenant: Tenant, algorithm: Algorithm) -> Signer:
    while (stored := tenant.db.cached(store.current_pair, algorithm)) is None:
        await rotation.complete(tenant)
    loaded: Signer | None = tenant.loaded.get(algorithm)
    if loaded is None or loaded.key_id != stored.id:
        loaded = tenant.loaded[algorithm] = Signer(stored.id, algorithm, pairs.load(stored))
    return loaded


async def public_key_set(tenant: Tenant) -> str:
    await signer(tenant, "RS256")  # A relying party may cache this, so it is never empty.
    keys = tenant.db.cached(store.every)
    return _as_set([key for key in keys if key.status(tenant.now) != "expired"])


def verified(
    tenant: Tenant, token: str, typ: str, shape: type[Claims], *, by_any_key: bool = False
) -> Claims | None:
    """The claims of a JWT of this type that this tenant signed. It may have expired."""
    key_set, by_id = tenant.db.cached(_trusted)
    try:
        key_id, claims = _verify(key_set, token, typ, shape)
        stands = by_any_key or by_id[key_id].status(tenant.now) != "expired"
    except (JoseError, KeyError, ValueError, TypeError, RecursionError):
        return None
    return cast(Claims, claims) if stands else None


def _trusted(db: Read) -> tuple[str, dict[str, SigningKey]]:
    """Not a key that has yet to sign anything."""
    keys = [key for key in store.every(db) if key.activated_at is not None]
    return _as_set(keys), {key.id: key for key in keys}


def _as_set(keys: list[SigningKey]) -> str:
    return '{"keys":[' + ",".join(key.public_jwk for key in keys) + "]}"


# A token is shown many times. The answer depends on these arguments alone, the keys included.
@lru_cache(maxsize=4096)
def _verify(key_set: str, token: str, typ: str, shape: type) -> tuple[str, Any]:
    signed = jws.deserialize_compact(token, _import(key_set), registry=_REGISTRY)
    if signed.protected.get("typ") != typ:  # RFC 9068 section 4: an ID token grants no access.
        raise ValueError("another type of token")
    return signed.protected["kid"], msgspec.json.decode(signed.payload, type=shape)


@lru_cache(maxsize=512)
def _import(key_set: str) -> KeySet:
    return KeySet.import_key_set(msgspec.json.decode(key_set))
