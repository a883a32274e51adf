"""Who may call the dashboard's API. The permissions are those of platform-schema.yaml."""

from dataclasses import replace
from typing import cast

from control_plane.calls import PlatformCall
from control_plane.dashboard.rights import Rights, team_ref, tenant_ref
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord, no_such_tenant
from tenant_runtime.actor import Manager
from tenant_runtime.authority import Authority
from tenant_runtime.errors import NotFound
from tenant_runtime.ids import local_id
from tenant_runtime.organizations import store as organizations
from tenant_runtime.organizations.model import Organization
from tenant_runtime.roles import bearer
from tenant_runtime.sessions.guard import SIGNED_IN
from tenant_runtime.sessions.model import SignedIn
from tenant_runtime.web.call import Call
from tenant_runtime.web.guards import Guard


def on_the_dashboard(guard: Guard) -> Guard:
    def check(call: Call) -> object:
        _require_dashboard(call)
        return guard.check(call)

    return replace(guard, description=f"{guard.description}, on the dashboard", check=check)


def on_platform(permission: str) -> Guard:
    def check(call: PlatformCall) -> Rights:
        (rights := _developer(call)).require(permission)
        return rights

    return Guard(f"a developer with `{permission}`", check, SIGNED_IN.schemes)


def on_team(permission: str) -> Guard:
    def check(call: PlatformCall) -> Organization:
        rights, reference = _developer(call), call.http.path["team_id"]
        return team_for(call, rights, local_id(reference, call.tenant.info.slug), permission)

    return Guard(f"a developer with `{permission}` on the team", check, SIGNED_IN.schemes)


def on_tenant(permission: str) -> Guard:
    def check(call: PlatformCall) -> Rights:
        rights = _developer(call)
        call.reached = tenant_for(call, rights, call.http.path["tenant"], permission)
        return rights

    return Guard(f"a developer with `{permission}` on the tenant", check, SIGNED_IN.schemes)


def team_for(call: Call, rights: Rights, reference: str, permission: str) -> Organization:
    team = organizations.find(call.tenant.db, reference)
    if team is None or not rights.may("see", team_ref(team.id)):
        raise NotFound("There is no such team.")
    rights.require(permission, team_ref(team.id))
    return team


def tenant_for(call: PlatformCall, rights: Rights, reference: str, permission: str) -> TenantRecord:
    """One that the caller may not see does not exist, and only staff see a deleted one."""
    record = tenants.get(call.install.registry, reference)
    is_gone = record.status == "deleted" and not rights.may("see_tenants")
    if is_gone or not rights.may("see", tenant_ref(record)):
        raise no_such_tenant(reference)
    rights.require(permission, tenant_ref(record))
    return record


def _developer(call: PlatformCall) -> Rights:
    _require_dashboard(call)
    who, seen = cast(SignedIn, SIGNED_IN.check(call)), call.visitor
    bearer.require_second_factor(call.tenant.db, who.user.id, who.session.amr)
    call.manager = Manager(
        "developer", who.user.id, seen.address, seen.user_agent, authority=Authority()
    )
    return Rights(call.tenant.db, who.user.id, call.install.registry)


def _require_dashboard(call: Call) -> None:
    if not call.tenant.info.is_dashboard:
        raise NotFound("This route is on the dashboard's host alone.")


DEVELOPER = Guard("a developer", _developer, SIGNED_IN.schemes)
