"""The WebAuthn ceremonies, which the `webauthn` library checks. It is loaded on first use."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import msgspec

from tenant_runtime import base64url
from tenant_runtime.clock import MINUTE
from tenant_runtime.errors import Unauthenticated
from tenant_runtime.passkeys.store import Stored
from tenant_runtime.users.model import User

Json = dict[str, Any]

LIFETIME = 5 * MINUTE

_ALGORITHMS = (-7, -8, -257)  # ES256, EdDSA, RS256
_LONGEST = 16 * 1024


class Created(msgspec.Struct):
    credential_id: str
    public_key: str
    sign_count: int


class Used(msgspec.Struct):
    sign_count: int
    synced: bool


@dataclass(frozen=True)
class Ceremony:
    """The relying party is this one host, so a sibling tenant can ask for none of its passkeys."""

    origin: str

    @property
    def host(self) -> str:
        return urlsplit(self.origin).hostname or ""

    def creation_options(self, token: str, name: str, user: User, held: list[Stored]) -> Json:
        label = user.email or user.username or user.id
        return {
            "challenge": base64url.encode(token.encode()),
            "rp": {"id": self.host, "name": name},
            "user": {
                "id": base64url.encode(user.id.encode()),
                "name": label,
                "displayName": user.name or label,
            },
            "pubKeyCredParams": [{"type": "public-key", "alg": each} for each in _ALGORITHMS],
            "excludeCredentials": [
                {"type": "public-key", "id": each.credential_id} for each in held
            ],
            "authenticatorSelection": {"residentKey": "required", "userVerification": "required"},
            "attestation": "none",
            "timeout": LIFETIME * 1000,
        }

    def request_options(self, token: str) -> Json:
        return {
            "challenge": base64url.encode(token.encode()),
            "rpId": self.host,
            "userVerification": "required",
            "timeout": LIFETIME * 1000,
        }

    def verify_creation(self, credential: Json) -> Created:
        from webauthn import verify_registration_response

        with _refusing():
            made = verify_registration_response(credential=credential, **self._expected(credential))
        return Created(
            base64url.encode(made.credential_id),
            base64url.encode(made.credential_public_key),
            made.sign_count,
        )

    def verify_use(self, credential: Json, stored: Stored) -> Used:
        from webauthn import verify_authentication_response

        with _refusing():
            if base64url.decode(credential["response"]["userHandle"]) != stored.user_id.encode():
                raise ValueError("it is another user's")  # WebAuthn section 7.2, step 6
            used = verify_authentication_response(
                credential=credential,
                credential_public_key=base64url.decode(stored.public_key),
                credential_current_sign_count=stored.sign_count,
                **self._expected(credential),
            )
        return Used(used.new_sign_count, used.credential_backed_up)

    def _expected(self, credential: Json) -> Json:
        return {
            "expected_challenge": token_in(credential).encode(),
            "expected_rp_id": self.host,
            "expected_origin": self.origin,
            "require_user_verification": True,
        }


def token_in(credential: Json) -> str:
    """The challenge that the browser says it answers. The caller must check that it is ours."""
    with _refusing():
        if len(msgspec.json.encode(credential)) > _LONGEST:
            raise ValueError("it is too long")
        client_data = msgspec.json.decode(
            base64url.decode(credential["response"]["clientDataJSON"])
        )
        return base64url.decode(client_data["challenge"]).decode()


def refused() -> Unauthenticated:
    return Unauthenticated("That passkey could not be used here.", code="invalid_passkey")


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except Exception:  # On malformed input, the library and its parsers raise many kinds.
        raise refused() from None
