"""`freehold keys`."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, get_args

import click

from control_plane.install import Install
from control_plane.keys import minting, store
from control_plane.keys.manage import KeyManager
from control_plane.keys.model import DEFAULT_GRACE, Environment, NewKey, Rotation
from control_plane.tenants import store as tenants
from freehold.output import json_option, show, show_all
from freehold.running import body, ignored_yes_option, on_install, read_secret
from tenant_runtime.actor import OPERATOR
from tenant_runtime.authority import UNLIMITED, KeyType
from tenant_runtime.errors import Conflict, Invalid
from tenant_runtime.ids import local_id
from tenant_runtime.listing import Paging, every

_SHOWN_ONCE = "Keep the key: it is shown only this once."

group = click.Group("keys", help="Manage a tenant's API keys.")


def _key_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        click.option("--expires-at", metavar="TIME", help="Such as 2030-01-31T00:00:00Z."),
        click.option("--property", help="Tie it to one site's events and leads."),
        click.option(
            "--permission", "permissions", multiple=True, help="Such as users:read. Repeatable."
        ),
        click.option("--environment", type=click.Choice(get_args(Environment))),
        click.option(
            "--type",
            type=click.Choice(get_args(KeyType)),
            help="[default: restricted with --permission, else secret]",
        ),
        click.option("--name"),
    ):
        command = option(command)
    return command


@group.command()
@click.argument("tenant")
@_key_options
@json_option
@on_install
async def create(install: Install, tenant: str, as_json: bool, **given: object) -> None:
    """Create an API key."""
    key = await _manager(install, tenant).create(body(NewKey, **given))
    show(key, as_json=as_json, note=_SHOWN_ONCE)


@group.command()
@click.argument("tenant")
@click.argument("key", required=False, envvar="FREEHOLD_ADOPTED_KEY")
@_key_options
@json_option
@on_install
async def adopt(
    install: Install, tenant: str, key: str | None, as_json: bool, **given: object
) -> None:
    """Register a key from another system, so that its callers keep working.

    Other users can read a command line, so best leave KEY out. It then comes from
    FREEHOLD_ADOPTED_KEY, a prompt or standard input.
    """
    key = (read_secret("Key") if key in (None, "-") else key or "").strip()
    if not re.fullmatch("[!-~]{16,500}", key):
        raise Invalid("A key is 16 to 500 ASCII characters, with no space.")
    if store.find_by_prefix(install.registry, minting.prefix_of(key)):
        raise Conflict("That key is one of this install's own.")
    if key.startswith("pk_") and not given["permissions"]:
        given["type"] = given["type"] or "publishable"  # It may be on a public page.
    adopted = await _manager(install, tenant).adopt(body(NewKey, **given), minting.digest_of(key))
    show(adopted, as_json=as_json)


@group.command("list")
@click.argument("tenant")
@json_option
@on_install
async def list_(install: Install, tenant: str, as_json: bool) -> None:
    """List a tenant's API keys, by their prefix."""
    page_of = partial(store.listing, install.registry, tenants.get(install.registry, tenant).id)
    columns = ["id", "name", "prefix", "last_used_at", "expires_at", "revoked_at"]
    show_all(every(page_of, Paging()), columns, as_json=as_json)


@group.command()
@click.argument("tenant")
@click.argument("key_id")
@click.option(
    "--grace-seconds",
    type=int,
    default=DEFAULT_GRACE,
    show_default=True,
    help="How long the old key goes on working.",
)
@json_option
@on_install
async def rotate(
    install: Install, tenant: str, key_id: str, grace_seconds: int, as_json: bool
) -> None:
    """Replace an API key."""
    grace = body(Rotation, grace_seconds=grace_seconds).grace_seconds or 0
    key = await _manager(install, tenant).rotate(_key_id(install, tenant, key_id), grace)
    show(key, as_json=as_json, note=f"{_SHOWN_ONCE} The old one stops within {grace} seconds.")


@group.command()
@click.argument("tenant")
@click.argument("key_id")
@ignored_yes_option
@json_option
@on_install
async def revoke(install: Install, tenant: str, key_id: str, as_json: bool) -> None:
    """Revoke an API key, from the next request on."""
    show(await _manager(install, tenant).revoke(_key_id(install, tenant, key_id)), as_json=as_json)


def _manager(install: Install, tenant: str) -> KeyManager:
    return KeyManager(install, tenants.get(install.registry, tenant).id, OPERATOR, UNLIMITED)


def _key_id(install: Install, tenant: str, reference: str) -> str:
    return local_id(reference, tenants.get(install.registry, tenant).slug)
