"""Which tenant a host leads to."""

from control_plane.domains import store
from control_plane.registry import Registry
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord


def tenant_at(db: Registry, host: str) -> TenantRecord | None:
    slug, _, parent = host.partition(".")
    if parent == db.site.host:
        record = tenants.find_by_slug(db, slug)
    else:
        owner = store.owner_of(db, host)
        record = tenants.find(db, owner) if owner else None
    return record if record and record.status != "deleted" else None


def is_live(db: Registry, host: str) -> bool:
    record = db.cached(tenant_at, host)
    return record.is_served if record else host == db.site.host
