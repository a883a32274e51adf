"""Host names, and the install's own URL from which every issuer is built."""

import ipaddress
import re
from dataclasses import dataclass
from functools import lru_cache

import idna

from tenant_runtime.errors import Invalid

_HOST_AND_PORT = re.compile(r"(\[[^\]]+\]|[^:\[\]]+)(?::([0-9]{0,5}))?")
_NAME = re.compile(r"[a-z0-9_-]{1,63}(\.[a-z0-9_-]{1,63})*")
_URL = re.compile(r"(https?)://([^/?#@]+)/?", re.IGNORECASE)
_DEFAULT_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True, slots=True)
class Host:
    """A host in the one spelling that we store and compare."""

    name: str
    port: int | None
    is_address: bool


@lru_cache(maxsize=16384)
def parse_host(text: str) -> Host:
    parts = _HOST_AND_PORT.fullmatch(text.strip()) if len(text) < 300 else None
    if parts and (port := int(parts[2] or 0)) <= 65535:
        name = _as_ascii(parts[1].lower().removesuffix("."))
        if _is_address(name):
            return Host(name, port or None, is_address=True)
        if _NAME.fullmatch(name) and len(name) <= 253:
            return Host(name, port or None, is_address=False)
    raise Invalid(f"{text[:100]!a} is not a host name.", code="invalid_host")


@dataclass(frozen=True, slots=True)
class Site:
    scheme: str
    host: str
    port: str
    """Empty, or with its colon."""

    @property
    def url(self) -> str:
        return self.origin_of(self.host)

    def origin_of(self, host: str) -> str:
        return f"{self.scheme}://{host}{self.port}"

    def tenant_url(self, slug: str) -> str:
        return self.origin_of(f"{slug}.{self.host}")

    def contains(self, host: str) -> bool:
        return host == self.host or host.endswith(f".{self.host}")


@lru_cache(maxsize=8)
def parse_site(url: str) -> Site:
    parts = _URL.fullmatch(url.strip())
    if parts is None:
        raise Invalid(f"The URL must be a scheme and a host, like https://id.example.com: {url!a}")
    scheme, host = parts[1].lower(), parse_host(parts[2])
    if host.is_address:
        raise Invalid("The URL needs a host name, as tenants live under it. An address has none.")
    port = "" if host.port in (None, _DEFAULT_PORTS[scheme]) else f":{host.port}"
    return Site(scheme, host.name, port)


def _as_ascii(name: str) -> str:
    try:
        return name if name.isascii() else idna.encode(name, uts46=True).decode()
    except UnicodeError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name.strip("[]"))
    except ValueError:
        return False
    return True


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
