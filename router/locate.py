"""Finds a request's tenant: by its API key, X-Tenant-ID, its host or `?tenant=`.

All the sources that a request gives must agree. There is no default tenant.
"""

from dataclasses import dataclass

from control_plane.domains.lookup import tenant_at
from control_plane.install import Install
from control_plane.keys import checking
from control_plane.keys.model import ApiKey
from control_plane.registry import Registry
from control_plane.site import Host
from control_plane.tenants import family
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord
from tenant_runtime.authority import KEY_PREFIXES
from tenant_runtime.errors import (
    Forbidden,
    Invalid,
    NotFound,
    Problem,
    Unauthenticated,
)
from tenant_runtime.web.call import PresentedKey, Visit, only_value
from tenant_runtime.web.table import Route


@dataclass(slots=True)
class Located:
    record: TenantRecord
    key: PresentedKey | None
    origin: str | None
    home_id: str
    """The tenant whose credential the request carries."""


def locate(install: Install, visit: Visit, host: Host, route: Route) -> Located:
    registry = install.registry
    by_host = _by_host(registry, host)
    key = _key(install, visit, route)
    by_key = _owner(registry, key) if key else None
    record = _target(registry, visit, key, by_key) or by_host
    record = _with_url(registry, visit, route, record, has_key=key is not None)
    if record is None or (route.page and by_host is None):
        raise _no_tenant(registry, route)
    visit.tenant_slug = record.slug
    _require_agreement(registry, visit, record, by_host, by_key)
    record.require_served()
    at_home = by_host is not None and by_host.id == record.id
    if route.page and not at_home:
        raise _no_tenant(registry, route)
    return Located(
        record,
        PresentedKey(key.id, key.authority) if key else None,
        registry.site.origin_of(host.name) if at_home and route.cookies else None,
        (by_key or record).id,
    )


def _no_tenant(registry: Registry, route: Route) -> Problem:
    own_host = registry.site.tenant_url("<slug>")
    if route.page:
        return NotFound(
            f"Each tenant has its pages on its own host, `{own_host}`. "
            "`freehold tenants list` shows them.",
            code="tenant_required",
        )
    kind = Unauthenticated if route.guard.schemes else Invalid
    return kind(
        f"The request names no tenant. Send an API key, or use the tenant's host, {own_host}.",
        code="tenant_required",
    )


def _by_host(registry: Registry, host: Host) -> TenantRecord | None:
    if host.is_address or host.name == "localhost":
        return None
    record = registry.cached(tenant_at, host.name)
    if record is None and host.name != registry.site.host:
        raise NotFound(
            f"No tenant is at the host `{host.name}`. "
            f"Tenants are at `<slug>.{registry.site.host}`, "
            "or at a domain added with `freehold domains add`. "
            "A proxy must pass the Host header on, or be listed in FREEHOLD_TRUSTED_PROXIES.",
            code="tenant_not_found",
        )
    return record


def _key(install: Install, visit: Visit, route: Route) -> ApiKey | None:
    bearer = visit.authorization("bearer")
    sent = set(visit.headers.getall("X-API-Key", ()))
    if bearer and (bearer.startswith(KEY_PREFIXES) or checking.adopted(install, bearer)):
        visit.bears_a_key = True
        sent.add(bearer)
    if route.ingest and "key" in visit.query:  # A beacon can set no header.
        in_url = only_value("key", visit.query["key"])
        if checking.check(install, in_url).type != "publishable":
            raise Invalid("Only a publishable key may stand in a URL.", field="key")
        sent.add(in_url)
    if not sent:
        return None
    first, *others = [checking.check(install, secret.strip()) for secret in sent]
    if any(other.tenant_id != first.tenant_id for other in others):
        raise _mismatch("The request's API keys belong to different tenants.")
    if others:
        raise Invalid("Send one API key: as `Authorization: Bearer` or as `X-API-Key`.")
    return first


def _owner(registry: Registry, key: ApiKey) -> TenantRecord:
    record = tenants.get(registry, key.tenant_id)
    if record.status == "deleted":
        raise Unauthenticated("The API key's tenant has been deleted.", code="invalid_api_key")
    record.require_served()
    return record


def _target(
    registry: Registry, visit: Visit, key: ApiKey | None, owner: TenantRecord | None
) -> TenantRecord | None:
    """The key's tenant, or the one in X-Tenant-ID if the key has the right to act on it."""
    named = visit.headers.get("X-Tenant-ID")
    if not named or key is None or key.authority.type != "secret":
        return owner
    if key.authority.platform:
        return tenants.get(registry, named)
    target = registry.cached(tenants.find, named)
    return target if target and key.tenant_id in family.ancestors(registry, target) else owner


def _with_url(
    registry: Registry, visit: Visit, route: Route, record: TenantRecord | None, has_key: bool
) -> TenantRecord | None:
    """`?tenant=` selects and proves nothing. A link could set it, so it never meets a cookie.

    Beside a key it selects nothing either, and only has to agree.
    """
    if route.selects:
        named = visit.path["tenant"]
    elif (has_key or not route.cookies) and visit.has_query and "tenant" in visit.query:
        named = only_value("tenant", visit.query["tenant"])
    else:
        return record
    if record is None:
        return tenants.get(registry, named)
    if not _names(registry, named, record):
        raise _mismatch("The URL names another tenant than the host or the API key.")
    return record


def _require_agreement(
    registry: Registry,
    visit: Visit,
    record: TenantRecord,
    by_host: TenantRecord | None,
    by_key: TenantRecord | None,
) -> None:
    if by_host and by_key and by_host.id not in (record.id, by_key.id):
        raise _mismatch("The API key belongs to another tenant than the host.")
    for named in visit.headers.getall("X-Tenant-ID", ()):
        if named and not _names(registry, named, record):
            raise _mismatch(
                "X-Tenant-ID names another tenant, which only a platform key or the secret key "
                "of an ancestor may do."
            )


def _names(registry: Registry, reference: str, record: TenantRecord) -> bool:
    named = registry.cached(tenants.find, reference)
    return named is not None and named.id == record.id


def _mismatch(description: str) -> Forbidden:
    return Forbidden(description, code="tenant_mismatch")
