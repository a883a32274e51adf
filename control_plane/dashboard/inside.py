"""Every management route of a tenant, again under /api/applications/{tenant} for developers."""

import re
from dataclasses import replace
from typing import Any

import msgspec

from control_plane import crossings
from control_plane.calls import PlatformCall
from control_plane.dashboard import assignments
from control_plane.dashboard.guards import on_tenant
from control_plane.dashboard.rights import Rights, tenant_ref
from control_plane.tenants.model import TenantRecord
from tenant_runtime.authority import GRANTED_BY_NAME, Authority
from tenant_runtime.roles import store as roles
from tenant_runtime.tenant import Tenant
from tenant_runtime.web.binding import bind
from tenant_runtime.web.table import Route, Routes

_SESSIONS = "/admin/users/{user_id}/sessions"


def mirrored(table: Routes) -> Routes:
    mirrors = Routes()
    for route in table:
        if route.guard.permission and "tenant" not in route.path_names:
            mirrors.add(_mirror(route))
    return mirrors


def is_urgent(route: Route) -> bool:
    """A leaked key must be found and revoked even while the tenant is flooded or suspended."""
    return route.guard.permission.startswith("keys:") and route.method in ("GET", "DELETE")


def _needed_for(route: Route) -> str:
    resource = route.guard.permission.partition(":")[0]
    if resource == "keys":
        return "manage_keys"
    if route.method == "DELETE" and route.path.startswith(_SESSIONS):
        return "end_sessions"
    shows_secrets = resource == "actions"  # A hook's URL often holds one.
    return "view" if route.reads and not (shows_secrets or crossings.is_download(route)) else "edit"


def _mirror(route: Route) -> Route:
    needed = _needed_for(route)

    async def handler(call: PlatformCall, caller: Rights, **_: Any) -> object:
        install, record = call.install, call.record_of(call.http.path["tenant"])
        if not (is_urgent(route) and record.status in ("active", "suspended")):
            record.require_served()
        is_staff_work = not caller.may("view_as_own", tenant_ref(record)) and caller.may("staff")
        if not (is_staff_work or is_urgent(route)):
            install.rates.count(record, install.clock())
            install.meter.count_call(record.id, install.clock())
        async with install.pool.lease(record) as tenant:
            assert call.manager, "the guard has named them"
            authority = _authority(tenant, record, caller, needed)
            if not caller.may("see_all_properties", tenant_ref(record)):
                assigned = assignments.of(install.registry, tenant_ref(record).id, caller.user_id)
                authority = msgspec.structs.replace(authority, properties=assigned)
            inner = PlatformCall(call.http, tenant, None, None, install)
            inner.manager = msgspec.structs.replace(call.manager, authority=authority)
            result = await route.handler(inner, **bind(route, call.http, inner))
        if is_staff_work and route.reads:
            for log_id in dict.fromkeys([record.id, call.tenant.info.id]):
                await crossings.note(install, log_id, "tenant.viewed", call.actor, record.id, route)
        return result

    handler.__doc__ = route.handler.__doc__
    return replace(
        route,
        path="/api/applications/{tenant}" + re.sub("^/(admin|v1)", "", route.path),
        handler=handler,
        guard=replace(on_tenant(needed), permission=route.guard.permission),
        cookies=True,
        context=PlatformCall,
        takes_caller=True,
        path_names=("tenant", *route.path_names),
        path_arguments=(),
    )


def _authority(tenant: Tenant, record: TenantRecord, rights: Rights, needed: str) -> Authority:
    """The guard has decided the route. This bounds what they can hand out through it."""
    target = tenant_ref(record)
    if needed == "edit" and not rights.may("manage_keys", target):
        # Or they could make an administrator, and through that account a key.
        known = set(tenant.db.cached(roles.permissions)) - GRANTED_BY_NAME
        return Authority(permissions=tuple(p for p in known if not p.startswith("keys:")))
    by_name = tuple(GRANTED_BY_NAME) if rights.may("export", target) else ()
    return Authority(type="secret", permissions=by_name)
