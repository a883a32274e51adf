"""Every column of a tenant's file that is sealed or hashed, declared once.

A label is part of the stored format: it stays the same even if its table or column is renamed.
"""

import hmac
from dataclasses import dataclass
from typing import Literal

from tenant_runtime.sealing import Keys


@dataclass(frozen=True, slots=True)
class Sealed:
    """A column that is encrypted, and bound to the id in its row's `bound_to` column."""

    table: str
    name: str
    label: str
    holds: Literal["personal", "secret"]
    bound_to: str = "id"

    def seal(self, keys: Keys, row_id: str, value: bytes) -> bytes:
        return keys.seal(self.label, row_id, value)

    def open(self, keys: Keys, row_id: str, sealed: bytes) -> bytes:
        return keys.open(self.label, row_id, sealed)


@dataclass(frozen=True, slots=True)
class Hashed:
    """A column of keyed hashes: a value can be looked up or checked, but never read."""

    table: str
    name: str
    label: str

    def of(self, keys: Keys, value: str | bytes) -> bytes:
        # A header may carry any bytes, which arrive as lone surrogates. They just match nothing.
        data = value.encode(errors="surrogatepass") if isinstance(value, str) else value
        return keys.hash(self.label, data)

    def matches(self, keys: Keys, value: str | bytes, stored: bytes) -> bool:
        return hmac.compare_digest(self.of(keys, value), stored)


AUDIT_PERSONAL = Sealed("audit_events", "personal", "audit.personal", "personal")
AUDIT_DIGEST = Hashed("audit_events", "personal_digest", "audit.digest")
AUDIT_LINK = Hashed("audit_events", "link", "audit.link")
AUDIT_HEAD = Hashed("audit_head", "head", "audit.head")

EMAIL = Sealed("users", "email", "user.email", "personal")
EMAIL_HASH = Hashed("users", "email_hash", "user.email")
USERNAME = Sealed("users", "username", "user.username", "personal")
USERNAME_HASH = Hashed("users", "username_hash", "user.username")
PROFILE = Sealed("users", "profile", "user.profile", "personal")
PASSWORD = Sealed("passwords", "hash", "user.password", "secret", bound_to="user_id")
THROTTLE = Hashed("throttles", "subject", "throttle.subject")

CLIENT_SECRET = Hashed("clients", "secret_hash", "client.secret")

SESSION_COOKIE = Hashed("sessions", "cookie_hash", "session.cookie")
SESSION_DEVICE = Sealed("sessions", "device", "session.device", "personal")

SIGNING_KEY = Sealed("signing_keys", "private_key", "signing_key.private", "secret")
REFRESH_TOKEN = Hashed("refresh_tokens", "hash", "refresh_token")
SUCCESSOR = Sealed(
    "refresh_tokens", "successor", "refresh_token.successor", "secret", bound_to="grant_id"
)
CODE = Hashed("authorization_codes", "hash", "authorization_code")

ALL = [column for column in list(globals().values()) if isinstance(column, Sealed | Hashed)]
