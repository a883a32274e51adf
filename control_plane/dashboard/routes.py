"""The routes that only the dashboard's API has. It shares the others with the platform's."""

from typing import Annotated

import msgspec

from control_plane.audit_relay import changing
from control_plane.calls import PLATFORM, PlatformCall
from control_plane.dashboard import applications, assignments, grants, searching, teams
from control_plane.dashboard.grants import AccessGrant, Grantable
from control_plane.dashboard.guards import DEVELOPER, on_platform, on_tenant, team_for
from control_plane.dashboard.rights import Rights
from control_plane.dashboard.searching import Search, Stretch
from control_plane.dashboard.teams import Transfer
from control_plane.tenants import store as tenants
from control_plane.tenants.model import (
    NewTenant,
    Provisioned,
    TenantChange,
    TenantQuery,
    TenantRecord,
)
from tenant_runtime.errors import Invalid, NotFound
from tenant_runtime.listing import Listing
from tenant_runtime.organizations import store as organizations
from tenant_runtime.properties.scope import Scope
from tenant_runtime.users import store as users
from tenant_runtime.users.model import User, UserQuery
from tenant_runtime.users.routes import list_users
from tenant_runtime.validation import Strict
from tenant_runtime.web.table import Routes

routes = Routes()

_ONE = "/api/applications/{tenant}"


class Granted(Strict):
    permissions: Annotated[list[Grantable], msgspec.Meta(min_length=1, max_length=4)]


class Assigned(Strict):
    properties: Annotated[list[str], msgspec.Meta(max_length=100)]


@routes.post("/api/applications", needs=DEVELOPER, status=201)
async def create_application(call: PlatformCall, caller: Rights, body: NewTenant) -> Provisioned:
    """Create a tenant in a team. Its two keys are shown this once."""
    return await applications.create(call, caller, body)


@routes.get("/api/applications", needs=DEVELOPER)
async def list_applications(
    call: PlatformCall, caller: Rights, query: TenantQuery
) -> Listing[TenantRecord]:
    """List the tenants that the caller may see."""
    among = caller.tenants_in_sight()
    if among is not None and query.status == "deleted":
        return Listing([])
    hidden = "" if caller.may("platform_manage") else call.tenant.info.id
    return tenants.listing(call.install.registry, query, among, but=hidden)


@routes.put(_ONE, needs=on_tenant("see"))
async def update_application(
    call: PlatformCall, caller: Rights, tenant: str, body: TenantChange
) -> TenantRecord:
    """Change the named fields. Plan, limits, region and status are for staff."""
    return await applications.update(call, caller, call.record_of(tenant), body)


@routes.post(f"{_ONE}/transfer", needs=on_tenant("transfer"))
async def transfer_application(
    call: PlatformCall, caller: Rights, tenant: str, body: Transfer
) -> TenantRecord:
    """Give a tenant to another team, to which the caller may add tenants."""
    team = team_for(call, caller, body.team_id, "add_tenants")
    return await teams.transfer(call.install, call.record_of(tenant).id, team.id, by=call.actor)


@routes.get(f"{_ONE}/grants", needs=on_tenant("see_grants"))
async def list_grants(call: PlatformCall, tenant: str) -> Listing[AccessGrant]:
    """List who has been granted access to a tenant."""
    return Listing(grants.on(call.install.registry, call.record_of(tenant).id))


@routes.put(f"{_ONE}/grants/{{user_id}}", needs=on_tenant("grant"))
async def grant_access(call: PlatformCall, tenant: str, user_id: str, body: Granted) -> AccessGrant:
    """Set what one developer may do with a tenant, beyond what their teams give."""
    record = call.record_of(tenant)
    record.require_no_sandbox()
    if record.is_dashboard:
        raise Invalid("Access to the dashboard tenant comes only with `platform:manage`.")
    grant = AccessGrant(users.get(call.tenant.db, user_id).id, sorted(set(body.permissions)))
    async with changing(call.install, record.id, call.actor) as log:
        await grants.replace(log.tx, record.id, grant)
        await log.record("access.granted", user_id, permissions=grant.permissions)
    return grant


@routes.delete(f"{_ONE}/grants/{{user_id}}", needs=on_tenant("grant"))
async def revoke_access(call: PlatformCall, tenant: str, user_id: str) -> None:
    """Take back all that one developer was granted on a tenant."""
    record = call.record_of(tenant)
    async with changing(call.install, record.id, call.actor) as log:
        if user_id not in [each.user_id for each in grants.on(call.install.registry, record.id)]:
            raise NotFound("They have no grant on this tenant.")
        await grants.replace(log.tx, record.id, AccessGrant(user_id, []))
        await log.record("access.revoked", user_id)


@routes.get(f"{_ONE}/assignments/{{user_id}}", needs=on_tenant("administer"))
async def show_assignment(call: PlatformCall, tenant: str, user_id: str) -> Assigned:
    """Show the properties whose events and leads a member of the team may see."""
    return Assigned(list(assignments.of(call.install.registry, call.record_of(tenant).id, user_id)))


@routes.put(f"{_ONE}/assignments/{{user_id}}", needs=on_tenant("administer"))
async def assign(call: PlatformCall, tenant: str, user_id: str, body: Assigned) -> Assigned:
    """Set the properties whose events and leads a member of the team may see."""
    record = call.record_of(tenant)
    record.require_no_sandbox()
    if not organizations.find_membership(call.tenant.db, user_id, record.team_id or ""):
        raise NotFound("The tenant's team has no such member.")
    async with call.install.lease(record.id) as leased:
        slugs = sorted({Scope().destination(leased.db, each) for each in body.properties})
    async with changing(call.install, record.id, call.actor) as log:
        await assignments.replace(log.tx, record.id, user_id, slugs)
        await log.record("access.granted", user_id, properties=slugs)
    return Assigned(slugs)


@routes.get("/api/developers", needs=on_platform("developers_read"))
async def list_developers(call: PlatformCall, query: UserQuery) -> Listing[User]:
    """List or search the dashboard's users."""
    return await list_users(call, query)


@routes.post("/api/searches", needs=on_platform("platform_manage"))
@routes.post("/admin/searches", needs=PLATFORM)
async def search_address(call: PlatformCall, body: Search) -> Stretch:
    """Look for an address in the next 200 tenants. Send `next_cursor` back to go on."""
    return await searching.search(call.install, body, by=call.actor)
