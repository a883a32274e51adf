"""Teams, which are the dashboard's organizations, and the tenants that they own."""

import msgspec

from control_plane import audit_relay
from control_plane.audit_relay import Change, changing
from control_plane.dashboard import assignments, grants
from control_plane.install import Install
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord
from tenant_runtime.actor import Actor
from tenant_runtime.clock import moment
from tenant_runtime.errors import Conflict, Invalid
from tenant_runtime.ids import DASHBOARD_ID
from tenant_runtime.organizations import store as organizations
from tenant_runtime.validation import Strict, require_text


class Transfer(Strict):
    team_id: str


async def id_of(install: Install, reference: str) -> str:
    require_text(reference, "team_id")
    async with install.lease(DASHBOARD_ID) as dashboard:
        if team := organizations.find(dashboard.db, reference):
            return team.id
    raise Invalid("There is no such team.", code="unknown_team", field="team_id")


async def transfer(install: Install, reference: str, team: str, *, by: Actor) -> TenantRecord:
    """Its family and its grants end, or the old team would still reach the new team's tenant."""
    registry, team_id = install.registry, await id_of(install, team)
    tenant_id, now = tenants.get(registry, reference).id, moment(install.clock())
    async with changing(install, tenant_id, by) as log:
        record = tenants.get(registry, tenant_id)
        record.require_no_sandbox()
        if record.is_dashboard:
            raise Invalid("The dashboard tenant has no team.")
        if record.team_id == team_id:
            return record
        if record.suspended_by or record.status == "suspended":  # Detaching would end its reach.
            raise Conflict("A suspension must be lifted first.", code="wrong_status")
        moved = msgspec.structs.replace(record, team_id=team_id, parent_id=None, updated_at=now)
        await tenants.update(log.tx, moved)
        await grants.remove_all(log.tx, tenant_id)
        await assignments.remove_all(log.tx, tenant_id)
        await log.record("tenant.transferred", tenant_id, team_id=team_id, was=record.team_id)
        for child_id in (children := tenants.children(registry, tenant_id)):
            child = tenants.get(registry, child_id)
            await tenants.update(
                log.tx, msgspec.structs.replace(child, parent_id=None, updated_at=now)
            )
            its_log = Change(install, log.tx, child_id, by)
            await its_log.record("tenant.updated", child_id, changes={"parent_id": None})
    for child_id in children:
        await audit_relay.deliver(install, child_id)
    return tenants.get(registry, tenant_id)


def require_no_tenants(install: Install, team_id: str) -> None:
    owned = (tenants.get(install.registry, id) for id in tenants.of_team(install.registry, team_id))
    if live := [each.slug for each in owned if each.status not in ("deleted", "moved")]:
        raise Conflict(
            f"The team owns {', '.join(live[:10])}. Transfer or delete them first.", code="in_use"
        )
