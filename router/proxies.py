"""Where a request came from and which host it asked for. Only a trusted proxy may say otherwise."""

import ipaddress
from collections.abc import Iterable
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address

from aiohttp import web

from control_plane.site import Host, parse_host
from tenant_runtime.errors import Invalid
from tenant_runtime.outbound import Network

_FORWARDING = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP")


class Proxies:
    def __init__(self, trusted: Iterable[Network] = ()) -> None:
        self._trusted = tuple(trusted)

    def address_and_host(self, request: web.BaseRequest) -> tuple[str | None, Host]:
        address, host = _plain(request.remote or ""), request.headers.get("Host")
        if self._trusted and self._trusts(address):
            address = self._first_stranger(address, _forwarded(request, "For"))
            *_, host = host, *_forwarded(request, "Host")  # Our own proxy wrote the last.
        if not host:
            raise Invalid("The request has no Host header.", code="invalid_host")
        return address, parse_host(host)

    def speaks_for_itself(self, request: web.BaseRequest) -> bool:
        """Whether loopback or a trusted proxy made this request, and did not merely forward it."""
        peer = _parse(request.remote or "")
        near = peer is not None and (peer.is_loopback or self._trusts(request.remote))
        return near and not any(name in request.headers for name in _FORWARDING)

    def _first_stranger(self, address: str | None, hops: list[str]) -> str | None:
        """Walk back from the peer to the first hop that is not one of our proxies."""
        while hops and self._trusts(address) and (earlier := _plain(hops.pop())):
            address = earlier
        return address

    def _trusts(self, address: str | None) -> bool:
        parsed = _parse(address) if address else None
        return parsed is not None and any(parsed in network for network in self._trusted)


def _forwarded(request: web.BaseRequest, what: str) -> list[str]:
    """Each hop's value. A proxy that writes X-Forwarded-For passes a client's `Forwarded` along."""
    headers = request.headers
    if "X-Forwarded-For" in headers or "Forwarded" not in headers:
        values = ",".join(headers.getall(f"X-Forwarded-{what}", ())).split(",")
    else:
        values = [hop.get(what.lower(), "") for hop in request.forwarded]
    return [value.strip() for value in values if value.strip()]


@lru_cache(maxsize=4096)
def _plain(text: str) -> str | None:
    address = _parse(text)
    return str(address) if address else None


@lru_cache(maxsize=4096)
def _parse(text: str) -> IPv4Address | IPv6Address | None:
    """An address, with or without brackets, a zone and a port."""
    if text.startswith("["):
        text = text[1:].partition("]")[0]
    elif text.count(":") == 1:
        text = text.partition(":")[0]
    try:
        address = ipaddress.ip_address(text.partition("%")[0])
    except ValueError:
        return None
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address
