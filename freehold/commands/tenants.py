"""`freehold tenants`."""

from functools import partial
from typing import get_args

import click
import msgspec

from control_plane.dashboard import teams
from control_plane.install import Install
from control_plane.sandboxes import manage as sandboxes
from control_plane.tenants import manage, provision, store
from control_plane.tenants.model import (
    DEFAULT_REGION,
    Chosen,
    NewTenant,
    PlanName,
    Status,
    TenantChange,
    TenantQuery,
)
from freehold.output import json_option, say, show, show_all
from freehold.running import body, confirm, on_install, yes_option
from tenant_runtime.actor import OPERATOR
from tenant_runtime.listing import every

group = click.Group("tenants", help="Create and manage tenants. TENANT is a slug or an id.")


@group.command()
@click.argument("slug", required=False)
@click.option("--name", help="Shown on its pages.  [default: the slug]")
@click.option("--plan", type=click.Choice(get_args(PlanName)))
@click.option(
    "--parent", "parent_id", metavar="TENANT", help="Its secret key manages this one too."
)
@click.option("--region", help="One of `freehold regions list`.")
@click.option("--team", "team_id", metavar="TEAM", help="The id or slug of the team that owns it.")
@json_option
@on_install
async def create(install: Install, as_json: bool, **given: object) -> None:
    """Create a tenant. Without a slug, one is made up."""
    created = await provision.create(install, body(NewTenant, **given), by=OPERATOR)
    show(created, as_json=as_json, note="Keep the two keys: they are shown only this once.")


@group.command("list")
@click.option("--status", type=click.Choice(get_args(Status)), help="[default: all but deleted]")
@json_option
@on_install
async def list_(install: Install, status: Status | None, as_json: bool) -> None:
    """List tenants."""
    records = every(partial(store.listing, install.registry), TenantQuery(status=status))
    show_all(records, ["slug", "name", "status", "plan", "url", "id"], as_json=as_json)


@group.command("show")
@click.argument("tenant")
@json_option
@on_install
async def show_(install: Install, tenant: str, as_json: bool) -> None:
    """Show a tenant, and where its file is."""
    record = store.get(install.registry, tenant)
    file = str(install.file_of(record.id))
    show(msgspec.structs.asdict(record) | {"file": file}, as_json=as_json)


@group.command()
@click.option("--region", default=DEFAULT_REGION, show_default=True)
@on_install
async def files(install: Install, region: str) -> None:
    """Print the path of each tenant's file in one region, within its root."""
    storage = install.roots.of(region)
    for record in store.chosen(install.registry, []):
        if install.roots.of(record.region) == storage:
            click.echo(storage.tenant_file(record.id).relative_to(storage.root))


@group.command()
@click.argument("tenant")
@json_option
@on_install
async def suspend(install: Install, tenant: str, as_json: bool) -> None:
    """Refuse every request to a tenant, from the next one on."""
    await _set_status(install, tenant, "suspended", "active", as_json=as_json)


@group.command()
@click.argument("tenant")
@json_option
@on_install
async def resume(install: Install, tenant: str, as_json: bool) -> None:
    """Serve a suspended tenant again."""
    await _set_status(install, tenant, "active", "suspended", as_json=as_json)


@group.command()
@click.argument("tenant")
@yes_option
@json_option
@on_install
async def delete(install: Install, tenant: str, yes: bool, as_json: bool) -> None:
    """Take a tenant away. Its file is kept, and `undelete` brings it back."""
    confirm(f"Delete {store.get(install.registry, tenant).slug}?", yes=yes)
    await _set_status(install, tenant, "deleted", "active", "suspended", as_json=as_json)


@group.command()
@click.argument("tenant")
@json_option
@on_install
async def undelete(install: Install, tenant: str, as_json: bool) -> None:
    """Bring a deleted tenant back."""
    await _set_status(install, tenant, "active", "deleted", as_json=as_json)


@group.command()
@click.argument("tenant")
@click.argument("team")
@json_option
@on_install
async def transfer(install: Install, tenant: str, team: str, as_json: bool) -> None:
    """Give a tenant to a team. That detaches it from its parent and its children."""
    show(await teams.transfer(install, tenant, team, by=OPERATOR), as_json=as_json)


@group.command("reset-sandbox")
@click.argument("tenant")
@yes_option
@json_option
@on_install
async def reset_sandbox(install: Install, tenant: str, yes: bool, as_json: bool) -> None:
    """Empty a tenant's sandbox, and give it the tenant's present configuration."""
    sandbox = sandboxes.get(install, tenant)
    confirm(f"Destroy all that is in {sandbox.slug}?", yes=yes)
    show(await sandboxes.reset(install, sandbox.id, by=OPERATOR), as_json=as_json)


async def _set_status(
    install: Install, tenant: str, status: Chosen, *before: Chosen, as_json: bool
) -> None:
    change = TenantChange(status=status)
    record = await manage.update(install, tenant, change, by=OPERATOR, only_from=(status, *before))
    say(record, f"{record.slug} is {record.status}.", as_json=as_json)
