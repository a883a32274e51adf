"""Password hashes. These functions are slow on purpose: run them through `Tenant.compute`."""

import unicodedata

import argon2
import msgspec

from tenant_runtime.passwords import policy

# Keyboards spell one letter in several ways, so the password is put in NFKC form first.
SCHEME = "argon2id-nfkc"

_argon2id = argon2.PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)


class PasswordHash(msgspec.Struct, frozen=True):
    scheme: str
    encoded: str


def hash_new(password: str, email: str) -> PasswordHash:
    policy.require_acceptable(password, email)
    return PasswordHash(SCHEME, _argon2id.hash(_as_hashed(password)))


def matches(stored: PasswordHash | None, password: str) -> bool:
    if len(password) > policy.MAX_LENGTH:
        return False
    if stored is None:
        _argon2id.hash(_as_hashed(password))  # An unknown account takes as long as a known one.
        return False
    try:
        return _argon2id.verify(stored.encoded, _as_hashed(password))
    except argon2.exceptions.VerifyMismatchError:
        return False


def _as_hashed(password: str) -> str:
    return unicodedata.normalize("NFKC", password)
