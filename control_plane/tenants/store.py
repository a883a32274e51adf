"""The `applications` table."""

import secrets

import msgspec

from control_plane.operations import journal
from control_plane.registry import Registry, Transaction
from control_plane.tenants.model import Status, TenantQuery, TenantRecord, no_such_tenant
from tenant_runtime.clock import moment, seconds
from tenant_runtime.ids import DASHBOARD_ID
from tenant_runtime.limits import Limits
from tenant_runtime.listing import Listing, Paging
from tenant_runtime.sealing import Keys
from tenant_runtime.storage.sql import Row, Value, as_json
from tenant_runtime.validation import require_text

_COLUMNS = """
    id, slug, name, status, plan, parent_id, region, team_id, limits, schema_version,
    migration_error, moved_to, sandbox_of, created_at, updated_at,
    (SELECT domain FROM domains WHERE tenant_id = applications.id AND is_issuer),
    (SELECT limits FROM plans WHERE plans.name = plan)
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


def sandbox_of(db: Registry, tenant_id: str) -> TenantRecord | None:
    return _find(db, "sandbox_of", tenant_id)


def listing(
    db: Registry, query: TenantQuery, among: set[str] | None = None, *, but: str = ""
) -> Listing[TenantRecord]:
    """Without sandboxes."""
    chosen = "?4 IS NULL" if among is None else "id IN (SELECT value FROM json_each(?4))"
    parent = {"": "?7 = ''", "none": "?7 != '' AND +parent_id IS NULL"}.get(
        query.parent_id, "parent_id = ?7"
    )
    rows = db.all(
        f"""
        SELECT seq, {_COLUMNS} FROM applications
        WHERE seq > ?1 AND iif(?2 IS NULL, status != 'deleted', status = ?2)
            AND +sandbox_of IS NULL AND {chosen} AND id != ?5 AND {parent}
            AND (?6 = '' OR instr(lower(name || ' ' || slug), lower(?6)))
        ORDER BY seq LIMIT ?3
        """,
        query.after,
        query.status,
        query.fetch,
        None if among is None else as_json(among),
        but,
        query.search.strip(),
        query.parent_id,
    )
    return query.page(rows, lambda row: _record(db, row))


def ids(db: Registry, paging: Paging) -> Listing[str]:
    """Of all of them, whatever their status."""
    sql = "SELECT seq, id FROM applications WHERE seq > ? ORDER BY seq LIMIT ?"
    return paging.page(db.all(sql, paging.after, paging.fetch), lambda row: str(row[0]))


def children(db: Registry, tenant_id: str) -> list[str]:
    return [id for (id,) in db.all("SELECT id FROM applications WHERE parent_id = ?", tenant_id)]


def of_team(db: Registry, team_id: str) -> list[str]:
    return [id for (id,) in db.all("SELECT id FROM applications WHERE team_id = ?", team_id)]


def every(db: Registry) -> list[TenantRecord]:
    """All of them, whatever their status."""
    return [_record(db, row) for row in db.all(f"SELECT {_COLUMNS} FROM applications ORDER BY seq")]


def chosen(db: Registry, references: list[str]) -> list[TenantRecord]:
    """Those named, each once. With none named, all whose file is here to stay."""
    if not references:
        return [record for record in every(db) if record.status != "moved"]
    return list({record.id: record for record in (get(db, each) for each in references)}.values())


def generation(db: Registry, tenant_id: str) -> int | None:
    row = db.one("SELECT generation FROM applications WHERE id = ?", tenant_id)
    return row[0] if row else None


def wrapped_key(db: Registry, tenant_id: str) -> bytes:
    row = db.one("SELECT wrapped_key FROM applications WHERE id = ?", tenant_id)
    if row is None:
        raise no_such_tenant(tenant_id)
    return bytes(row[0])


def data_keys(db: Registry, tenant_id: str) -> Keys:
    return db.keyring.unwrap(tenant_id, wrapped_key(db, tenant_id))


def possible_keys(db: Registry, tenant_id: str) -> dict[str, Keys]:
    """By id. During a rekey the file may already be under the next key."""
    pending = journal.find(db, tenant_id)
    keys = [db.cached(data_keys, tenant_id)]
    if pending and pending.kind == "rekey":
        keys.append(Keys(pending.secret))
    return {each.id: each for each in keys}


async def add(tx: Transaction, record: TenantRecord, keys: Keys) -> None:
    await tx.insert(
        "applications",
        id=record.id,
        slug=record.slug,
        wrapped_key=tx.registry.wrap(record.id, keys),
        schema_version=record.schema_version,
        sandbox_of=record.sandbox_of,
        generation=secrets.randbits(62),
        created_at=seconds(record.created_at),
        **_changeable(record),
    )


async def update(tx: Transaction, record: TenantRecord) -> None:
    columns = _changeable(record)
    changes = ", ".join(f"{name} = ?" for name in columns)
    await tx.run(f"UPDATE applications SET {changes} WHERE id = ?", *columns.values(), record.id)


async def set_status(
    tx: Transaction, tenant_id: str, status: Status, moved_to: str | None = None
) -> None:
    await tx.run(
        "UPDATE applications SET status = ?, moved_to = ? WHERE id = ?", status, moved_to, tenant_id
    )


async def set_keys(tx: Transaction, tenant_id: str, keys: Keys) -> None:
    wrapped = tx.registry.wrap(tenant_id, keys)
    await tx.run("UPDATE applications SET wrapped_key = ? WHERE id = ?", wrapped, tenant_id)


async def note_migration(tx: Transaction, tenant_id: str, version: int, error: str | None) -> None:
    await tx.run(
        "UPDATE applications SET schema_version = ?, migration_error = ? WHERE id = ?",
        version,
        error,
        tenant_id,
    )


def arrival_digest(db: Registry, tenant_id: str) -> str | None:
    row = db.one("SELECT arrival_digest FROM applications WHERE id = ?", tenant_id)
    return row[0] if row else None


async def note_arrival(tx: Transaction, tenant_id: str, digest: str) -> None:
    await tx.run("UPDATE applications SET arrival_digest = ? WHERE id = ?", digest, tenant_id)


async def note_new_file(tx: Transaction, tenant_id: str) -> None:
    await tx.run("UPDATE applications SET generation = random() WHERE id = ?", tenant_id)


async def delete(tx: Transaction, tenant_id: str) -> None:
    """With its keys and domains. Its children stand alone afterwards."""
    await tx.run("UPDATE applications SET parent_id = NULL WHERE parent_id = ?", tenant_id)
    await tx.run("DELETE FROM applications WHERE id = ?", tenant_id)


def _changeable(record: TenantRecord) -> dict[str, Value]:
    return {
        "name": record.name,
        "status": record.status,
        "plan": record.plan,
        "parent_id": record.parent_id,
        "region": record.region,
        "team_id": record.team_id,
        "limits": as_json(record.limits),
        "updated_at": seconds(record.updated_at),
    }


def _find(db: Registry, column: str, value: str) -> TenantRecord | None:
    row = db.one(f"SELECT {_COLUMNS} FROM applications WHERE {column} = ?", value)
    return _record(db, row) if row else None


def _suspended_at_or_above(db: Registry, tenant_id: str | None) -> str | None:
    while tenant_id:
        row = db.one("SELECT status, parent_id FROM applications WHERE id = ?", tenant_id)
        status, parent_id = row or (None, None)
        if status == "suspended":
            return tenant_id
        tenant_id = parent_id
    return None


def _record(db: Registry, row: Row) -> TenantRecord:
    id, slug, name, status, plan, parent_id, region, team_id, limits, *rest = row
    schema_version, migration_error, moved_to, sandbox_of, *rest = rest
    created_at, updated_at, issuer, of_plan = rest
    own, of_plan = (msgspec.json.decode(each, type=Limits) for each in (limits, of_plan))
    if id == DASHBOARD_ID:  # No plan may shut the operator out.
        of_plan = Limits(mails_per_day=of_plan.mails_per_day)
    record = TenantRecord(
        id=id,
        slug=slug,
        name=name,
        url=db.site.origin_of(issuer) if issuer else db.site.tenant_url(slug),
        status=status,
        plan=plan,
        parent_id=parent_id,
        region=region,
        team_id=team_id,
        sandbox_of=sandbox_of,
        limits=own,
        effective_limits=of_plan.overridden_by(own),
        suspended_by=_suspended_at_or_above(db, parent_id),
        schema_version=schema_version,
        migration_error=migration_error,
        moved_to=moved_to,
        created_at=moment(created_at),
        updated_at=moment(updated_at),
    )
    return _following(record, _find(db, "id", sandbox_of)) if sandbox_of else record


def _following(sandbox: TenantRecord, tenant: TenantRecord | None) -> TenantRecord:
    """It does not go along on a move, so it counts as deleted while its tenant is elsewhere."""
    if tenant is None or tenant.status in ("moved", "arriving"):
        return msgspec.structs.replace(sandbox, status="deleted")
    shared = ("name", "plan", "team_id", "limits", "effective_limits", "suspended_by")
    return msgspec.structs.replace(
        sandbox,
        status="active" if tenant.status == "moving" else tenant.status,
        **{name: getattr(tenant, name) for name in shared},
    )
