"""`freehold properties` and `freehold events`."""

import click

from control_plane.install import Install
from freehold.output import json_option, show, show_all
from freehold.running import body, ignored_yes_option, on_install
from tenant_runtime.actor import OPERATOR
from tenant_runtime.events import retention
from tenant_runtime.properties import manage, store
from tenant_runtime.properties.model import NewProperty

properties = click.Group("properties", help="Manage the sites that send a tenant events and leads.")
group = click.Group("events", help="Look after the events that a tenant's sites have sent.")


@properties.command()
@click.argument("tenant")
@click.argument("slug")
@click.option("--name")
@json_option
@on_install
async def create(install: Install, tenant: str, as_json: bool, **given: object) -> None:
    """Add a property."""
    async with install.lease(tenant) as leased:
        new = body(NewProperty, **given)
        show(await leased.write(manage.create, new, by=OPERATOR), as_json=as_json)


@properties.command("list")
@click.argument("tenant")
@json_option
@on_install
async def list_(install: Install, tenant: str, as_json: bool) -> None:
    """List a tenant's properties."""
    async with install.lease(tenant) as leased:
        show_all(store.every(leased.db), ["id", "slug", "name"], as_json=as_json)


@group.command()
@click.argument("tenant")
@ignored_yes_option
@json_option
@on_install
async def prune(install: Install, tenant: str, as_json: bool) -> None:
    """Remove now the raw events that are past the tenant's `event_retention`."""
    async with install.lease(tenant) as leased:
        show(await retention.apply(leased, by=OPERATOR), as_json=as_json)
