"""Marks a browser that has signed in to an account, so that throttling can tell it from others."""

import msgspec

from tenant_runtime.clock import DAY
from tenant_runtime.ids import new_id
from tenant_runtime.tickets import Ticket
from tenant_runtime.web.call import Call
from tenant_runtime.web.cookies import Cookie


class _Device(msgspec.Struct, array_like=True):
    id: str
    user_id: str


_TICKET = Ticket("ticket.device", _Device, lifetime=180 * DAY)
_COOKIE = Cookie("fh_device")


def remember(call: Call, user_id: str) -> None:
    ticket = _TICKET.issue(call.tenant, _Device(new_id("dev"), user_id))
    _COOKIE.set(call, ticket, max_age=_TICKET.lifetime)


def known_to(call: Call, user_id: str | None) -> str | None:
    """The browser's id, if this user was the last to sign in with it."""
    device = _TICKET.read(call.tenant, _COOKIE.read(call) or "")
    return device.id if device and device.user_id == user_id else None
