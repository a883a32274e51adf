"""The `applications` table."""

import msgspec

from control_plane.registry import Registry, Transaction
from control_plane.tenants.model import Limits, TenantQuery, TenantRecord
from tenant_runtime.clock import moment, seconds
from tenant_runtime.errors import NotFound
from tenant_runtime.listing import Listing
from tenant_runtime.sealing import Keys
from tenant_runtime.storage.sql import Row, as_json
from tenant_runtime.validation import require_text

_COLUMNS = """
    id, slug, name, status, plan, parent_id, region, team_id, limits, schema_version,
    created_at, updated_at
"""


def find(db: Registry, reference: str) -> TenantRecord | None:
    """By id, by slug, or as `tenant:<slug>`."""
    require_text(reference, "tenant")
    if reference.startswith("ten_"):
        return _find(db, "id", reference)
    return find_by_slug(db, reference.removeprefix("tenant:"))


def find_by_slug(db: Registry, slug: str) -> TenantRecord | None:
    return _find(db, "slug", slug)


def get(db: Registry, reference: str) -> TenantRecord:
    record = db.cached(find, reference)
    if record is None:
        raise no_such_tenant(reference)
    return record


def no_such_tenant(reference: str) -> NotFound:
    return NotFound(f"There is no tenant {reference[:100]!a}.", code="tenant_not_found")


def listing(db: Registry, query: TenantQuery) -> Listing[TenantRecord]:
    rows = db.all(
        f"""
        SELECT seq, {_COLUMNS} FROM applications
        WHERE seq > ?1 AND iif(?2 IS NULL, status != 'deleted', status = ?2)
        ORDER BY seq LIMIT ?3
        """,
        query.after,
        query.status,
        query.fetch,
    )
    return query.page(rows, lambda row: _record(db, row))


def children(db: Registry, tenant_id: str) -> list[str]:
    return [id for (id,) in db.all("SELECT id FROM applications WHERE parent_id = ?", tenant_id)]


def data_keys(db: Registry, tenant_id: str) -> Keys:
    row = db.one("SELECT wrapped_key FROM applications WHERE id = ?", tenant_id)
    if row is None:
        raise no_such_tenant(tenant_id)
    return db.keyring.unwrap(tenant_id, row[0])


async def add(tx: Transaction, record: TenantRecord, wrapped_key: bytes) -> None:
    await tx.insert(
        "applications",
        id=record.id,
        slug=record.slug,
        name=record.name,
        status=record.status,
        plan=record.plan,
        parent_id=record.parent_id,
        region=record.region,
        team_id=record.team_id,
        limits=as_json(record.limits),
        wrapped_key=wrapped_key,
        schema_version=record.schema_version,
        created_at=seconds(record.created_at),
        updated_at=seconds(record.updated_at),
    )


async def update(tx: Transaction, record: TenantRecord) -> None:
    await tx.run(
        """
        UPDATE applications
        SET name = ?, status = ?, plan = ?, parent_id = ?, region = ?, limits = ?, updated_at = ?
        WHERE id = ?
        """,
        record.name,
        record.status,
        record.plan,
        record.parent_id,
        record.region,
        as_json(record.limits),
        seconds(record.updated_at),
        record.id,
    )


async def set_schema_version(tx: Transaction, tenant_id: str, version: int) -> None:
    await tx.run("UPDATE applications SET schema_version = ? WHERE id = ?", version, tenant_id)


def _find(db: Registry, column: str, value: str) -> TenantRecord | None:
    row = db.one(f"SELECT {_COLUMNS} FROM applications WHERE {column} = ?", value)
    return _record(db, row) if row else None


def _record(db: Registry, row: Row) -> TenantRecord:
    id, slug, name, status, plan, parent_id, region, team_id, limits, version, created, updated = (
        row
    )
    return TenantRecord(
        id=id,
        slug=slug,
        name=name,
        url=db.site.tenant_url(slug),
        status=status,
        plan=plan,
        parent_id=parent_id,
        region=region,
        team_id=team_id,
        limits=msgspec.json.decode(limits, type=Limits),
        schema_version=version,
        created_at=moment(created),
        updated_at=moment(updated),
    )
