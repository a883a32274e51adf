"""The tenant's signing keys, and the JWTs that they sign."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar, cast, get_args

import msgspec
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import load_der_private_key
from joserfc import jws
from joserfc.errors import JoseError
from joserfc.jwk import ECKey, KeySet, RSAKey

from tenant_runtime.storage.sql import Write, as_json
from tenant_runtime.tenant import Tenant
from tenant_runtime.tokens import store
from tenant_runtime.tokens.model import Algorithm, SigningKey

Claims = TypeVar("Claims", bound=msgspec.Struct)

ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)

_RSA_BITS = 2048
_LONGEST_DER = 2500  # Room for 4,096 bits.
_REGISTRY = jws.JWSRegistry(algorithms=ALGORITHMS)


@dataclass(frozen=True)
class Signer:
    key_id: str
    algorithm: Algorithm
    key: RSAKey | ECKey

    def sign(self, typ: str, claims: object) -> str:
        header = {"alg": self.algorithm, "typ": typ, "kid": self.key_id}
        payload = msgspec.json.encode(claims)
        return jws.serialize_compact(header, payload, self.key, registry=_REGISTRY)


async def signer(tenant: Tenant, algorithm: Algorithm) -> Signer:
    while (stored := tenant.db.cached(store.current_signing_key, algorithm)) is None:
        await _make_first_keys(tenant)
    if stored.id not in tenant.loaded:
        tenant.loaded[stored.id] = _load(stored)
    return cast(Signer, tenant.loaded[stored.id])


async def public_key_set(tenant: Tenant) -> str:
    await signer(tenant, "RS256")  # A relying party may cache this, so it is never empty.
    return tenant.db.cached(store.public_key_set)


def verified(tenant: Tenant, token: str, typ: str, shape: type[Claims]) -> Claims | None:
    """The claims of a JWT of this type that this tenant signed. It may have expired."""
    try:
        return cast(Claims, _verify(tenant.db.cached(store.public_key_set), token, typ, shape))
    except (JoseError, ValueError, TypeError, RecursionError):
        return None


# A token is shown many times. The answer depends on these arguments alone, the keys included.
@lru_cache(maxsize=4096)
def _verify(key_set: str, token: str, typ: str, shape: type) -> Any:
    signed = jws.deserialize_compact(token, _import(key_set), registry=_REGISTRY)
    if signed.protected.get("typ") != typ:  # RFC 9068 section 4: an ID token grants no access.
        raise ValueError("another type of token")
    return msgspec.json.decode(signed.payload, type=shape)


@lru_cache(maxsize=512)
def _import(key_set: str) -> KeySet:
    return KeySet.import_key_set(msgspec.json.decode(key_set))


async def _make_first_keys(tenant: Tenant) -> None:
    async with tenant.preparing:
        if not all(store.current_signing_key(tenant.db, each) for each in ALGORITHMS):
            keys = [await tenant.compute(_generate, algorithm) for algorithm in ALGORITHMS]
            await tenant.write(_add_unless_present, keys)


def _add_unless_present(tx: Write, keys: list[SigningKey]) -> None:
    for key in keys:
        if store.current_signing_key(tx, key.algorithm) is None:  # Another worker may have won.
            store.add_signing_key(tx, key)


def _generate(algorithm: Algorithm) -> SigningKey:
    key = RSAKey.generate_key(_RSA_BITS) if algorithm == "RS256" else ECKey.generate_key("P-256")
    return _as_stored(key, algorithm)


def is_sound(stored: SigningKey) -> bool:
    """For a key that we did not make: whether it is valid, and all that we would have made."""
    try:
        if len(stored.private_der) > _LONGEST_DER:  # Validating a huge key could take hours.
            return False
        private: Any = load_der_private_key(stored.private_der, None)
        key = (
            RSAKey.import_key(private) if stored.algorithm == "RS256" else ECKey.import_key(private)
        )
        usual = (
            private.key_size >= _RSA_BITS if isinstance(key, RSAKey) else key.curve_name == "P-256"
        )
        expected = _as_stored(key, stored.algorithm)
        same = msgspec.json.decode(stored.public_jwk) == msgspec.json.decode(expected.public_jwk)
        return bool(usual and same and stored.id == expected.id and stored.algorithm in ALGORITHMS)
    except (JoseError, UnsupportedAlgorithm, ValueError, TypeError, AttributeError):
        return False


def _as_stored(key: RSAKey | ECKey, algorithm: Algorithm) -> SigningKey:
    key_id = key.thumbprint()
    public = key.as_dict(private=False, kid=key_id, alg=algorithm, use="sig")
    return SigningKey(key_id, algorithm, as_json(public), key.as_der(private=True))


def _load(stored: SigningKey) -> Signer:
    # Validating takes 30 ms, and proves nothing of our own key out of authenticated encryption.
    key: Any = load_der_private_key(stored.private_der, None, unsafe_skip_rsa_key_validation=True)
    imported = RSAKey.import_key(key) if stored.algorithm == "RS256" else ECKey.import_key(key)
    return Signer(stored.id, stored.algorithm, imported)
