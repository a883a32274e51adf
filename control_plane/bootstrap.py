"""Makes an install, or finishes one that a crash left. Safe to run again, or twice at once."""

import asyncio
import logging
import os
import shutil
from dataclasses import dataclass

import msgspec

from control_plane import audit_relay
from control_plane.dashboard import operators
from control_plane.directory import DataDirectory
from control_plane.disk import make_folder, write_private
from control_plane.domains import store as domains
from control_plane.install import Install, Options, opened
from control_plane.operations import recovery
from control_plane.site import Site
from control_plane.tenants import provision
from control_plane.tenants import store as tenants
from control_plane.tenants.model import Credentials
from tenant_runtime.errors import Conflict, Unavailable
from tenant_runtime.ids import DASHBOARD_ID, new_id
from tenant_runtime.sealing import Keys
from tenant_runtime.storage.faults import reason_for

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Bootstrapped:
    site: Site
    credentials: Credentials | None
    """The dashboard's first keys, on the run that made them."""
    former_site: Site | None
    """The URL that this run replaced, if others may have come to trust it."""
    setup_url: str | None = None
    """While there is no operator."""


async def bootstrap(options: Options, site: Site, *, insist: bool, settle: bool) -> Bootstrapped:
    """With `insist`, `site` replaces any URL. Otherwise it replaces only one not yet settled."""
    make_folder(options.directory.root)
    lock = options.directory.lock("bootstrap")
    await asyncio.to_thread(lock.acquire, wait=True)
    try:
        _make_missing_files(options)
        _require_writable(options.directory)
        async with opened(options, may_be_empty=True) as install:
            former = await _store_site(install, site, insist=insist, settle=settle)
            await recovery.settle_all(install)
            credentials = await _make_dashboard(install)
            await audit_relay.deliver_all(install)
            return Bootstrapped(
                install.registry.site, credentials, former, await _setup_url(install)
            )
    finally:
        lock.release()


async def _setup_url(install: Install) -> str | None:
    try:
        return await operators.prepare(install)
    except Exception as error:  # The other tenants are served all the same.
        log.warning("tenant=dashboard could not be prepared: %s", reason_for(error))
        return None


def _make_missing_files(options: Options) -> None:
    directory, source = options.directory, options.master_key
    if directory.registry.exists():
        shutil.rmtree(directory.rebuilding, ignore_errors=True)  # A restore died as it ended.
        return
    if directory.rebuilding.exists():
        raise Conflict(f"A restore into {directory.root} was interrupted. Run it again.")
    if any(directory.tenants.glob("*/*.db")):
        raise Conflict(f"{directory.root} holds tenants but no control.db. Put it back.")
    if source.text is None and not source.file.exists():
        source.save([Keys.generate()])
    source.load()
    write_private(directory.registry, b"")


def _require_writable(directory: DataDirectory) -> None:
    for path in (directory.root, directory.registry, directory.tenants):
        if path.exists() and not os.access(path, os.W_OK):
            raise Unavailable(f"Cannot use {path}: this user may not write to it.")


async def _store_site(install: Install, site: Site, *, insist: bool, settle: bool) -> Site | None:
    registry = install.registry
    settled = registry.site if registry.setting("url_settled") else None
    if settled and (settled == site or not insist):
        return None
    async with registry.transaction() as tx:
        if clash := domains.any_within(registry, site):
            raise Conflict(
                f"The custom domain {clash} would lie under {site.host}. Remove it first."
            )
        await tx.run("INSERT OR IGNORE INTO install VALUES ('id', ?)", new_id("install"))
        await tx.run("INSERT OR REPLACE INTO install VALUES ('url', ?)", site.url)
        if settle:
            await tx.run("INSERT OR REPLACE INTO install VALUES ('url_settled', 'yes')")
    return settled


async def _make_dashboard(install: Install) -> Credentials | None:
    if tenants.find(install.registry, DASHBOARD_ID):
        return None
    draft = provision.dashboard_draft(install)
    keys = draft.credentials
    content = {"platform_key": keys.secret_key, "publishable_key": keys.publishable_key}
    # The file comes first, so that a crash cannot leave keys that nobody has.
    write_private(
        install.directory.first_credentials,
        msgspec.json.format(msgspec.json.encode(content)) + b"\n",
    )
    await provision.realise(install, draft, provision.write_empty_file)
    return keys
