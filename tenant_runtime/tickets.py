"""Sealed, expiring values that a browser carries for us, so that anonymous visits write nothing."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import msgspec

from tenant_runtime import base64url
from tenant_runtime.sealing import BrokenSeal
from tenant_runtime.tenant import Tenant

T = TypeVar("T")


class _Envelope(msgspec.Struct, array_like=True):
    expires_at: int
    value: msgspec.Raw


@dataclass(frozen=True)
class Ticket(Generic[T]):
    label: str
    shape: type[T]
    lifetime: int

    def issue(self, tenant: Tenant, value: T) -> str:
        plain = msgspec.json.encode([tenant.now + self.lifetime, value])
        sealed = tenant.keys.seal(self.label, tenant.info.id, plain)
        return base64url.encode(sealed)

    def read(self, tenant: Tenant, ticket: str) -> T | None:
        """The value, unless the ticket is altered, expired or another tenant's."""
        try:
            plain = tenant.keys.open(self.label, tenant.info.id, base64url.decode(ticket))
        except (BrokenSeal, ValueError):
            return None
        envelope = msgspec.json.decode(plain, type=_Envelope)
        if envelope.expires_at <= tenant.now:
            return None
        return msgspec.json.decode(envelope.value, type=self.shape)
