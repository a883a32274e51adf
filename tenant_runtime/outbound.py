"""The one client for URLs that a tenant supplies. It reaches no private address unless allowed."""

import errno
import ipaddress
import socket
from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network
from typing import Any

import aiohttp
import msgspec
from yarl import URL

from tenant_runtime.errors import Problem

Network = IPv4Network | IPv6Network

PATIENCE = 10
MAX_REPLY = 1024 * 1024

_GLOBAL_UNICAST = IPv6Network("2000::/3")
_NAT64 = IPv6Network("64:ff9b::/96")
_REFUSED = "the address is private, or the URL is not https (see FREEHOLD_ALLOW_OUTBOUND)"


class UpstreamFailed(Problem):
    code = "upstream_failed"


def may_reach(address: str, allowed: Iterable[Network], *, secure: bool) -> bool:
    """Public addresses over https, and whatever the operator allows."""
    ip = _innermost(ipaddress.ip_address(address.partition("%")[0]))
    if any(ip in network for network in allowed):
        return True
    routable = ip.is_global and not ip.is_multicast and (ip.version == 4 or ip in _GLOBAL_UNICAST)
    return secure and routable


def _innermost(ip: IPv4Address | IPv6Address) -> IPv4Address | IPv6Address:
    """An IPv6 address can be a way of writing an IPv4 one."""
    if isinstance(ip, IPv4Address):
        return ip
    if ip in _NAT64:
        return IPv4Address(ip.packed[-4:])
    return ip.ipv4_mapped or ip.sixtofour or ip


class Outbound:
    def __init__(self, allowed: Iterable[Network] = ()) -> None:
        self._allowed = tuple(allowed)

    async def json(
        self, url: str, *, form: dict[str, str] | None = None, headers: dict[str, str] | None = None
    ) -> Any:
        """GET, or with a form POST. No redirect is followed."""
        try:
            return msgspec.json.decode(await self._fetch(URL(url), form, headers or {}))
        except aiohttp.ClientConnectorError as error:
            refused = error.os_error.errno == errno.EACCES
            cause = _REFUSED if refused else f"no connection ({type(error).__name__})"
        except TimeoutError:
            cause = f"no answer within {PATIENCE} seconds"
        except (aiohttp.ClientError, ValueError, RecursionError) as error:
            cause = f"no proper JSON answer ({type(error).__name__})"
        except UpstreamFailed as error:
            cause = error.description
        raise UpstreamFailed(f"{url.partition('?')[0]} failed: {cause}.")

    async def _fetch(self, url: URL, form: dict[str, str] | None, headers: dict[str, str]) -> bytes:
        def guarded(info: aiohttp.AddrInfoType) -> socket.socket:
            # Here, at the moment of connecting, so that no DNS answer can change in between.
            family, type, protocol, _, address = info
            if not may_reach(str(address[0]), self._allowed, secure=url.scheme == "https"):
                raise OSError(errno.EACCES, "refused")
            return socket.socket(family, type, protocol)

        async with (
            aiohttp.ClientSession(
                connector=aiohttp.TCPConnector(socket_factory=guarded),
                timeout=aiohttp.ClientTimeout(total=PATIENCE),
                headers={"Accept": "application/json", **headers},
            ) as session,
            session.request(
                "POST" if form else "GET", url, data=form, allow_redirects=False
            ) as reply,
        ):
            if reply.status != 200:
                raise UpstreamFailed(f"it answered {reply.status}")
            body = bytearray()
            async for chunk in reply.content.iter_chunked(65536):
                body += chunk
                if len(body) > MAX_REPLY:
                    raise UpstreamFailed(f"its answer is over {MAX_REPLY} bytes")
            return bytes(body)
