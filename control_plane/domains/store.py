"""The `domains` table."""

from datetime import datetime

import msgspec

from control_plane.registry import Registry, Transaction
from control_plane.site import Site
from tenant_runtime.clock import moment, moment_or_none, seconds, seconds_or_none
from tenant_runtime.listing import Listing, Paging


class Domain(msgspec.Struct):
    domain: str
    tenant_id: str
    created_at: datetime
    verified_at: datetime | None


def owner_of(db: Registry, domain: str) -> str | None:
    row = db.one(
        "SELECT tenant_id FROM domains WHERE domain = ? AND verified_at IS NOT NULL", domain
    )
    return row[0] if row else None


def names(db: Registry, tenant_id: str) -> list[str]:
    """Proven or not."""
    rows = db.all("SELECT domain FROM domains WHERE tenant_id = ? ORDER BY seq", tenant_id)
    return [name for (name,) in rows]


def any_within(db: Registry, site: Site) -> str | None:
    proven = "SELECT domain FROM domains WHERE verified_at IS NOT NULL"
    return next((name for (name,) in db.all(proven) if site.contains(name)), None)


def listing(db: Registry, tenant_id: str, paging: Paging) -> Listing[Domain]:
    rows = db.all(
        """
        SELECT seq, domain, created_at, verified_at FROM domains
        WHERE tenant_id = ? AND seq > ? ORDER BY seq LIMIT ?
        """,
        tenant_id,
        paging.after,
        paging.fetch,
    )
    return paging.page(
        rows, lambda row: Domain(row[0], tenant_id, moment(row[1]), moment_or_none(row[2]))
    )


async def add(tx: Transaction, domain: Domain) -> None:
    await delete(tx, domain.tenant_id, domain.domain)  # An unproven claim gives way.
    await tx.insert(
        "domains",
        tenant_id=domain.tenant_id,
        domain=domain.domain,
        created_at=seconds(domain.created_at),
        verified_at=seconds_or_none(domain.verified_at),
    )


async def delete(tx: Transaction, tenant_id: str, domain: str) -> None:
    await tx.run("DELETE FROM domains WHERE tenant_id = ? AND domain = ?", tenant_id, domain)
