"""Moves a tenant to another install, without losing a write that was acknowledged.

    here       active -> moving (reads only) ---------> moved (421)
    there                        arriving (verified) --------------> active

Until `moved` is noted, any failure makes it active here again. From then on it is handed over.
"""

import asyncio
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import msgspec

from control_plane import audit_relay
from control_plane.install import Install
from control_plane.operations import envelope, exporting, journal, recovery, staging
from control_plane.operations.model import Imported, ImportTerms
from control_plane.operations.target import CopyDiffers, NotThere, Target, Unreached
from control_plane.site import is_loopback
from control_plane.tenants import files
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord
from tenant_runtime.actor import Actor
from tenant_runtime.errors import Conflict, Invalid, Unavailable
from tenant_runtime.ids import new_secret
from tenant_runtime.progress import Progress
from tenant_runtime.storage.connection import connect_foreign
from tenant_runtime.storage.sql import Queries


class Moved(msgspec.Struct):
    tenant: TenantRecord
    """Its record on the target."""
    warnings: list[str]


def target_at(url: str, key: str, *, allow_http: bool) -> Target:
    try:
        parts = urlsplit(url)
        host, _ = parts.hostname, parts.port
    except ValueError:
        host = None
    if not host or parts.scheme not in ("http", "https") or parts.path.strip("/") or parts.query:
        raise Invalid("The target must be an install's URL, such as https://id.example.com.")
    if parts.scheme == "http" and not (allow_http or is_loopback(host)):
        raise Invalid("Plain http would expose the key and the tenant. Use https, or --allow-http.")
    if not (key.isascii() and key.isprintable()):
        raise Invalid("The target's key is not an API key.")
    return Target(url.rstrip("/"), key)


async def move(
    install: Install,
    reference: str,
    target: Target,
    terms: ImportTerms,
    *,
    by: Actor,
    progress: Progress,
) -> Moved:
    tenant_id, warnings = tenants.get(install.registry, reference).id, []
    if tenants.get(install.registry, tenant_id).is_dashboard:
        raise Invalid("The dashboard tenant cannot be moved.")
    tenants.get(install.registry, tenant_id).require_no_sandbox()
    there = await target.find(tenant_id)  # Before anything is fenced: does it answer to this key?
    async with recovery.locked(install, tenant_id):
        await _renew_handover(install, tenant_id, target)
        await recovery.settle(install, tenant_id)
        if not (there and tenants.get(install.registry, tenant_id).moved_to == there.url):
            _require_movable(tenants.get(install.registry, tenant_id), there, target)
            try:
                arrived = await _send(install, tenant_id, target, terms, by, progress)
                verified = msgspec.structs.replace(target, digest=arrived.digest)
                await _hand_over(install, arrived.tenant, verified)
            finally:
                await _settle(install, tenant_id)
            warnings = arrived.warnings
        there = await target.find(tenant_id)
        if there is None and tenants.get(install.registry, tenant_id).status == "moved":
            raise Conflict(f"{target.url} no longer has it. See `freehold tenants take-back`.")
        if there is None or tenants.get(install.registry, tenant_id).status != "moved":
            raise Unavailable(f"{target.url} did not take the tenant, so it has not moved.")
    return Moved(there, warnings)


async def take_back(install: Install, reference: str, *, by: Actor) -> TenantRecord:
    """Serve a moved tenant from the file that it left here, for when the target is lost."""
    registry = install.registry
    tenant_id = tenants.get(registry, reference).id
    async with recovery.locked(install, tenant_id):
        pending = journal.find(registry, tenant_id)
        if not (pending and pending.kind == "handover"):
            await recovery.settle(install, tenant_id)
        if (record := tenants.get(registry, tenant_id)).status != "moved":
            raise Conflict(f"The tenant `{record.slug}` has not moved.", code="wrong_status")
        await asyncio.to_thread(files.state_of, install.file_of(tenant_id), tenant_id)
        await _go_back(install, tenant_id)
        await recovery.settle(install, tenant_id)
    await audit_relay.record(install, tenant_id, by, "tenant.taken_back")
    return tenants.get(registry, tenant_id)


def _require_movable(here: TenantRecord, there: TenantRecord | None, target: Target) -> None:
    if here.status != "active":
        raise Conflict(f"The tenant `{here.slug}` is {here.status}.", code="wrong_status")
    if there and there.status not in ("moved", "arriving"):
        raise Conflict(f"{target.url} has this tenant already.", code="tenant_exists")


async def _renew_handover(install: Install, tenant_id: str, target: Target) -> None:
    """A rerun may bring a new key. But another address may be another install."""
    pending = journal.find(install.registry, tenant_id)
    if pending and pending.kind == "handover":
        earlier = msgspec.json.decode(pending.secret, type=Target)
        if earlier.url != target.url:
            raise Conflict(f"A move to {earlier.url} is unfinished. Run that one again first.")
        earlier.key = target.key
        async with install.registry.transaction() as tx:
            await journal.note(tx, tenant_id, "handover", msgspec.json.encode(earlier))


async def _send(
    install: Install,
    tenant_id: str,
    target: Target,
    terms: ImportTerms,
    by: Actor,
    progress: Progress,
) -> Imported:
    async with audit_relay.changing(install, tenant_id, by) as log:
        await tenants.set_status(log.tx, tenant_id, "moving")
        await journal.note(log.tx, tenant_id, "move")
        await log.record("tenant.move_started", tenant_id, to=target.url)
    await recovery.fence(install, tenant_id)
    with staging.scratch(install.directory, install.roots.of_tenant(tenant_id)) as folder:
        export, passphrase = folder / "export.db", new_secret("move")
        manifest = await exporting.write(install, tenant_id, export, passphrase, progress)
        digest = await asyncio.to_thread(_digest, export, manifest, progress)
        held = msgspec.structs.replace(terms, hold=True)
        arrived = await target.send(export, passphrase, held, progress)
    if arrived.digest != digest:
        raise Unavailable(f"The copy at {target.url} differs from the tenant, so it has not moved.")
    return arrived


def _digest(export: Path, manifest: str, progress: Progress) -> str:
    with closing(connect_foreign(export)) as connection:
        return envelope.digest(Queries(connection), manifest, progress)


async def _hand_over(install: Install, there: TenantRecord, target: Target) -> None:
    async with install.registry.transaction() as tx:
        await tenants.set_status(tx, there.id, "moved", there.url)
        await journal.note(tx, there.id, "handover", msgspec.json.encode(target))
    try:
        await target.activate(there.id)
    except (Unreached, NotThere, CopyDiffers):  # Nobody has asked before, so it is not active.
        await _go_back(install, there.id)
        raise
    except Unavailable:
        return  # It may or may not be. Settling asks again.
    async with install.registry.transaction() as tx:
        await journal.clear(tx, there.id)


async def _go_back(install: Install, tenant_id: str) -> None:
    async with install.registry.transaction() as tx:
        await journal.note(tx, tenant_id, "move")


async def _settle(install: Install, tenant_id: str) -> None:
    try:
        await recovery.settle(install, tenant_id)
    except Unavailable as problem:
        raise Unavailable(
            f"{problem.description} The copy there is verified, but may not be active yet. "
            "The server keeps asking; running this command again also finishes the move."
        ) from None
