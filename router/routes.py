"""The whole route table, with the routes that belong to the install and to no tenant."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import msgspec

from control_plane import routes as control_plane
from control_plane.domains import lookup
from control_plane.install import Install
from control_plane.site import parse_host
from router import openapi
from router.proxies import Proxies
from tenant_runtime import routes as tenant_runtime
from tenant_runtime.errors import Forbidden, NotFound
from tenant_runtime.web.call import Visit
from tenant_runtime.web.guards import ANYONE, Guard
from tenant_runtime.web.table import Routes

routes = Routes(tenant_runtime.routes, control_plane.routes)


@dataclass(frozen=True)
class InstallCall:
    http: Visit
    install: Install
    proxies: Proxies


class Health(msgspec.Struct):
    status: str


class DomainQuery(msgspec.Struct):
    domain: str


def _check_proxy(call: InstallCall) -> None:
    if not call.proxies.speaks_for_itself(call.http.request):
        raise Forbidden("This answers only loopback or a trusted proxy, asking for itself.")


THE_PROXY = Guard("loopback or a trusted proxy, asking for itself", _check_proxy)


@routes.get("/health", needs=ANYONE)
async def health(call: InstallCall) -> Health:
    """Say that the server answers and can read its registry."""
    call.install.registry.setting("url")
    return Health("ok")


@routes.get("/openapi.json", needs=ANYONE)
async def describe_api(visit: Visit) -> dict[str, Any]:
    """Describe every route, as OpenAPI 3.1."""
    return _document()


@routes.get("/tls/allowed", needs=THE_PROXY)
async def tls_allowed(call: InstallCall, query: DomainQuery) -> DomainQuery:
    """Tell Caddy whether it may get a certificate for a host."""
    host = parse_host(query.domain).name
    if not lookup.is_live(call.install.registry, host):
        raise NotFound(f"No active tenant is at the host `{host}`.")
    return DomainQuery(host)


@cache
def _document() -> dict[str, Any]:
    return openapi.document(routes)
