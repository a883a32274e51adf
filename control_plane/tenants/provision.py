"""Makes a tenant: its file, its two keys and its settings, wholly or not at all.

The registry notes the operation, the file is written, and one commit then adds the tenant and
clears the note. A note whose maker has died marks a file that nobody owns.
"""

from dataclasses import dataclass

import apsw
import msgspec

from control_plane.directory import remove_database
from control_plane.install import Install
from control_plane.keys import minting
from control_plane.keys import store as api_keys
from control_plane.keys.model import Minted, NewKey
from control_plane.registry import Registry
from control_plane.tenants import family, files, slugs, store
from control_plane.tenants.model import Credentials, NewTenant, Provisioned, TenantRecord
from migrations.runner import TENANT
from tenant_runtime.actor import OPERATOR, Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.audit.chain import FIRST_EVENT
from tenant_runtime.clock import moment
from tenant_runtime.errors import Conflict
from tenant_runtime.ids import DASHBOARD_ID, new_id
from tenant_runtime.sealing import Keys
from tenant_runtime.settings import store as settings
from tenant_runtime.settings.model import Settings
from tenant_runtime.storage.sql import Write
from tenant_runtime.validation import changed


@dataclass(frozen=True)
class Draft:
    """A tenant that exists only in memory."""

    record: TenantRecord
    data_keys: Keys
    publishable: Minted
    secret: Minted
    by: Actor

    @property
    def credentials(self) -> Credentials:
        return Credentials(self.publishable.secret, self.secret.secret)


async def create(install: Install, new: NewTenant, *, by: Actor) -> Provisioned:
    registry = install.registry
    if new.slug is None:
        free = (each for each in slugs.suggestions() if not store.find_by_slug(registry, each))
        new = msgspec.structs.replace(new, slug=next(free))
    slug = new.slug or ""
    slugs.require_usable(slug)
    draft = _draft(install, changed(_blank(install, new_id("ten"), slug), new), by)
    return Provisioned(await realise(install, draft), draft.credentials)


def dashboard_draft(install: Install) -> Draft:
    record = msgspec.structs.replace(_blank(install, DASHBOARD_ID, "dashboard"), name="Freehold")
    return _draft(install, record, OPERATOR)


async def realise(install: Install, draft: Draft) -> TenantRecord:
    registry, tenant_id = install.registry, draft.record.id
    _admissible(registry, draft.record)
    lock = install.directory.lock(tenant_id)
    await install.threads.disk(lambda: lock.acquire(wait=True))
    try:
        async with registry.transaction() as tx:
            await tx.insert("operations", tenant_id=tenant_id, kind="create")
        await install.threads.disk(_write_file, install, draft)
        return await _register(install, draft)
    except Exception:
        await _undo(install, tenant_id)
        raise
    finally:
        lock.release()


async def undo_interrupted(install: Install) -> None:
    for (tenant_id,) in install.registry.all("SELECT tenant_id FROM operations"):
        lock = install.directory.lock(tenant_id)
        if lock.acquire(wait=False):
            try:
                await _undo(install, tenant_id)
            finally:
                lock.release()


def _blank(install: Install, tenant_id: str, slug: str) -> TenantRecord:
    now = moment(install.clock())
    return TenantRecord(
        id=tenant_id,
        slug=slug,
        name=slug,
        url=install.registry.site.tenant_url(slug),
        schema_version=TENANT.version,
        created_at=now,
        updated_at=now,
    )


def _draft(install: Install, record: TenantRecord, by: Actor) -> Draft:
    keys, now = Keys.generate(), install.clock()
    publishable = minting.mint(NewKey(type="publishable"), record.id, keys, now)
    secret = minting.mint(NewKey(type="secret"), record.id, keys, now)
    return Draft(record, keys, publishable, secret, by)


def _admissible(registry: Registry, record: TenantRecord) -> TenantRecord:
    if holder := store.find_by_slug(registry, record.slug):
        by_whom = " by a deleted tenant" if holder.status == "deleted" else ""
        raise Conflict(
            f"The slug `{record.slug}` is taken{by_whom}.", code="slug_taken", field="slug"
        )
    return msgspec.structs.replace(record, parent_id=family.checked_parent(registry, record))


def _write_file(install: Install, draft: Draft) -> None:
    record = draft.record

    def fill(connection: apsw.Connection) -> None:
        tx = Write(connection, draft.data_keys, install.clock)
        settings.save(tx, Settings(signup_mode="invite_only" if record.is_dashboard else "open"))
        key_ids = [draft.publishable.key.id, draft.secret.key.id]
        audit.record(tx, FIRST_EVENT, draft.by, record.id, api_keys=key_ids)

    files.create(install.directory.tenant_file(record.id), record.id, fill)


async def _register(install: Install, draft: Draft) -> TenantRecord:
    registry = install.registry
    async with registry.transaction() as tx:
        record = _admissible(registry, draft.record)
        await store.add(tx, record, registry.keyring.wrap(record.id, draft.data_keys))
        await api_keys.add(tx, draft.publishable)
        await api_keys.add(tx, draft.secret)
        await tx.run("DELETE FROM operations WHERE tenant_id = ?", record.id)
    return record


async def _undo(install: Install, tenant_id: str) -> None:
    if store.find(install.registry, tenant_id) is None:
        await install.threads.disk(remove_database, install.directory.tenant_file(tenant_id))
        async with install.registry.transaction() as tx:
            await tx.run("DELETE FROM operations WHERE tenant_id = ?", tenant_id)
