"""Password hashes. These functions are slow on purpose: run them through `Tenant.compute`."""

import re
import unicodedata

import argon2
import msgspec

from tenant_runtime.passwords import policy

# Keyboards spell one letter in several ways, so the password is put in NFKC form first.
SCHEME = "argon2id-nfkc"

_ENCODED = re.compile(
    r"\$argon2id\$v=19\$m=[0-9]{1,9},t=[0-9]{1,9},p=[0-9]{1,9}(\$[A-Za-z0-9+/]{22,86}){2}"
)
_argon2id = argon2.PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)


class PasswordHash(msgspec.Struct, frozen=True):
    scheme: str
    encoded: str


def hash_new(password: str, email: str) -> PasswordHash:
    password = _as_hashed(password)
    policy.require_acceptable(password, email)
    return PasswordHash(SCHEME, _argon2id.hash(password))


def matches(stored: PasswordHash | None, password: str) -> bool:
    if stored is None:
        _argon2id.hash(_as_hashed(password))  # An unknown account takes as long as a known one.
        return False
    try:
        return _argon2id.verify(stored.encoded, _as_hashed(password))
    except argon2.exceptions.VerificationError:
        return False


def is_affordable(stored: PasswordHash) -> bool:
    """For a hash that we did not make: whether we can check it, without tying up the server."""
    if stored.scheme != SCHEME or not _ENCODED.fullmatch(stored.encoded):
        return False
    cost = argon2.extract_parameters(stored.encoded)
    lanes_fit = 1 <= cost.parallelism <= 4 and cost.memory_cost >= 8 * cost.parallelism
    return lanes_fit and 1 <= cost.time_cost <= 6 and cost.memory_cost <= 64 * 1024


def _as_hashed(password: str) -> str:
    # Normalising can take quadratic time, and one this long is refused and so matches nothing.
    too_long = len(password) > policy.MAX_LENGTH
    return password if too_long else unicodedata.normalize("NFKC", password)
