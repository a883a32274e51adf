"""The `purged` table: slugs that stay reserved after their tenant has gone."""

from control_plane.registry import Registry, Transaction
from control_plane.tenants.model import TenantRecord
from tenant_runtime.sealing import Keys

_LABEL = "tenant.lineage"


def lineage(tenant_id: str, keys: Keys) -> bytes:
    """A mark that gives no key away, and by which `keys` or any successor can be recognised."""
    return keys.hash(_LABEL, tenant_id.encode())


def descends(tenant_id: str, keys: Keys, mark: bytes) -> bool:
    return keys.matches(_LABEL, tenant_id.encode(), mark)


def holder_of(db: Registry, slug: str) -> str | None:
    row = db.one("SELECT tenant_id FROM purged WHERE slug = ?", slug)
    return row[0] if row else None


def lineages(db: Registry, tenant_id: str) -> list[bytes]:
    return [mark for (mark,) in db.all("SELECT lineage FROM purged WHERE tenant_id = ?", tenant_id)]


async def reserve(tx: Transaction, record: TenantRecord, keys: Keys, now: int) -> None:
    await tx.run(
        "INSERT OR REPLACE INTO purged VALUES (?, ?, ?, ?)",
        record.slug,
        record.id,
        lineage(record.id, keys),
        now,
    )
