"""Creating and changing a tenant as a developer. Each term needs a right of its own."""

from contextlib import suppress
from functools import partial

import msgspec

from control_plane.calls import PlatformCall
from control_plane.dashboard.guards import team_for, tenant_for
from control_plane.dashboard.house import FIRST_TEAM
from control_plane.dashboard.rights import Rights, team_ref, tenant_ref
from control_plane.dashboard.rules import TENANT
from control_plane.tenants import manage, provision
from control_plane.tenants import store as tenants
from control_plane.tenants.model import NewTenant, Provisioned, TenantChange, TenantRecord
from tenant_runtime.clock import DAY
from tenant_runtime.errors import Forbidden, Invalid
from tenant_runtime.evaluator.rules import Ref
from tenant_runtime.listing import Paging, every
from tenant_runtime.mail import queue
from tenant_runtime.mail.model import Letter
from tenant_runtime.organizations import manage as organizations
from tenant_runtime.organizations import store as memberships
from tenant_runtime.organizations.model import NewOrganization
from tenant_runtime.storage.sql import Read, Write
from tenant_runtime.throttle import Counter, too_many
from tenant_runtime.users import store as users
from tenant_runtime.validation import named_fields

CREATED_DAILY = 100
"""Tenants, and teams, by one developer. A tenant takes a file, a slug and a share of mail."""

_FOR_STAFF = {"plan": "change_plan", "limits": "govern", "region": "govern", "status": "govern"}
_NEEDED = {"name": "edit", "parent_id": "administer", **_FOR_STAFF}


async def create(call: PlatformCall, rights: Rights, new: NewTenant) -> Provisioned:
    dashboard, registry = call.tenant, call.install.registry
    for field in named_fields(new).keys() & _FOR_STAFF:
        rights.require(_FOR_STAFF[field], Ref(TENANT, "new"))
    parent = tenant_for(call, rights, new.parent_id, "administer") if new.parent_id else None
    team_id = new.team_id and team_for(call, rights, new.team_id, "add_tenants").id
    team_id = team_id or await _only_team(call, rights)
    if parent:
        _require_may_adopt(rights, parent, team_id)
    await count_creation(call, rights, "tenants")
    is_first = not any(tenants.of_team(registry, id) for id in _teams(dashboard.db, rights.user_id))
    new = msgspec.structs.replace(new, team_id=team_id)
    created = await provision.create(call.install, new, by=call.actor)
    call.reached = created.tenant
    if is_first and (email := users.get(dashboard.db, rights.user_id).email):
        with suppress(Exception):  # A fault must not cost them the keys, which show only once.
            await dashboard.write(
                queue.add, Letter(email, "welcome", DAY, about=created.tenant.url)
            )
    return created


async def update(
    call: PlatformCall, rights: Rights, record: TenantRecord, change: TenantChange
) -> TenantRecord:
    for needed in {_NEEDED[field] for field in named_fields(change)} or {"edit"}:
        rights.require(needed, tenant_ref(record))
    if "parent_id" in named_fields(change) and not rights.may("govern", tenant_ref(record)):
        record.require_served()  # Or it could slip out from under a suspension.
        if record.parent_id:
            rights.require("administer", Ref(TENANT, record.parent_id))
    if change.parent_id:
        parent = tenant_for(call, rights, change.parent_id, "administer")
        _require_may_adopt(rights, parent, record.team_id)
    return await manage.update(call.install, record.id, change, by=call.actor)


def _require_may_adopt(rights: Rights, parent: TenantRecord, team_id: str | None) -> None:
    """A parent in another team would keep its reach after whoever set it has left this one."""
    if not rights.may("govern", tenant_ref(parent)):
        parent.require_served()
        if parent.team_id != team_id:
            raise Forbidden("A parent must be in the same team. An operator can set another.")


async def _only_team(call: PlatformCall, rights: Rights) -> str:
    teams = _teams(call.tenant.db, rights.user_id)
    if not teams and rights.may("teams_write") and rights.may("apps_create"):
        first = NewOrganization(name=FIRST_TEAM, owner_id=rights.user_id)
        return (await call.tenant.write(organizations.create, first, by=call.actor)).id
    open_to_them = [id for id in teams if rights.may("add_tenants", team_ref(id))]
    if not open_to_them:
        raise Forbidden("This takes `apps:create`, and a team of which you are an owner or admin.")
    if len(open_to_them) > 1:
        raise Invalid("You are in several teams. Name one as `team_id`.", field="team_id")
    return open_to_them[0]


def _teams(db: Read, user_id: str) -> list[str]:
    joined = every(partial(memberships.memberships, db, user_id), Paging())
    return [each.organization_id for each in joined]


async def count_creation(call: PlatformCall, rights: Rights, what: str) -> None:
    counter = Counter(f"{what} created by {rights.user_id}", DAY)

    def count(tx: Write) -> None:
        if wait := counter.wait(tx, CREATED_DAILY):
            raise too_many(f"new {what}", wait)
        counter.add(tx)

    if not rights.may("platform_manage"):
        await call.tenant.write(count)
