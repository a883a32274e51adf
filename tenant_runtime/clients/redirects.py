"""Where a client may have people sent."""

import re
from urllib.parse import urlsplit

from tenant_runtime.errors import Invalid

_LOOPBACK = re.compile(
    r"(?P<host>http://(?:127\.0\.0\.1|\[::1\]|localhost))(?::(?P<port>[0-9]{1,5}))?(?P<rest>[/?].*)?"
)
_LOCAL_HOSTS = ("127.0.0.1", "::1", "localhost")
_NOT_FOR_APPS = {"about", "blob", "data", "file", "ftp", "javascript", "vbscript", "ws", "wss"}


def is_registered(uri: str, registered: list[str]) -> bool:
    """Exactly, but for the port of a loopback address (RFC 8252 section 7.3)."""
    return _without_loopback_port(uri) in map(_without_loopback_port, registered)


def require_registrable(uri: str, field: str) -> None:
    if fault := _fault_in(uri):
        raise Invalid(f"`{field}`: {uri} {fault}.", code="invalid_redirect_uri", field=field)


def _fault_in(uri: str) -> str | None:
    try:
        parts = urlsplit(uri)
        host, _ = parts.hostname or "", parts.port
    except ValueError:
        return "is not a URL"
    if not parts.scheme or parts.scheme in _NOT_FOR_APPS or parts.scheme in _LOCAL_HOSTS:
        return "must be a whole https URL, or use an app's own scheme"
    if "#" in uri or "*" in uri or "@" in parts.netloc:
        return "cannot hold a fragment, a wildcard or a user name"
    if parts.scheme in ("http", "https") and not host:
        return "has no host"
    if parts.scheme == "http" and host not in _LOCAL_HOSTS and not host.endswith(".localhost"):
        return "must use https; plain http is for loopback addresses only"
    return None


def _without_loopback_port(uri: str) -> str:
    parts = _LOOPBACK.fullmatch(uri)
    if parts is None or int(parts["port"] or 0) > 65535:
        return uri
    return parts["host"] + (parts["rest"] or "")
