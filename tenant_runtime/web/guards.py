"""Who may call a route."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tenant_runtime.authority import Authority
from tenant_runtime.errors import Forbidden, Unauthenticated
from tenant_runtime.web.call import Call


@dataclass(frozen=True)
class Guard:
    """`check` refuses a call, or returns what the handler gets as its `caller` parameter."""

    description: str
    check: Callable[[Any], object]
    schemes: tuple[str, ...] = ()
    """The OpenAPI security schemes that satisfy it."""


ANYONE = Guard("anyone", lambda call: None)


def require_key(call: Call) -> Authority:
    if call.key is None:
        raise Unauthenticated("Send an API key, as `Authorization: Bearer` or `X-API-Key`.")
    return call.key.authority


def permission(name: str) -> Guard:
    def check(call: Call) -> Authority:
        authority = require_key(call)
        if authority.type == "publishable":
            raise Forbidden("A publishable key manages nothing. Use a secret or restricted key.")
        # The dashboard's users run the platform, so whoever manages them must already do so.
        for needed in (name, "platform:manage") if call.tenant.info.is_dashboard else (name,):
            if not authority.holds(needed):
                raise Forbidden(f"This key lacks the permission `{needed}`.")
        return authority

    return Guard(f"a key with `{name}`", check, ("api_key",))
