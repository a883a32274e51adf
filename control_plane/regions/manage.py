"""Adding and removing regions. A root is a path on the machine, so no route does this."""

from contextlib import suppress
from pathlib import Path

import msgspec

from control_plane.audit_relay import changing
from control_plane.directory import DataDirectory, Storage
from control_plane.disk import make_folder
from control_plane.install import Install
from control_plane.tenants.model import DEFAULT_REGION, Region
from tenant_runtime.actor import Actor
from tenant_runtime.errors import Conflict, Invalid
from tenant_runtime.ids import DASHBOARD_ID


class NewRegion(msgspec.Struct):
    name: Region
    root: str


class RegionInUse(msgspec.Struct):
    name: str
    root: str
    tenants: int


def every(install: Install) -> list[RegionInUse]:
    sql = "SELECT coalesce(region, ?), count(*) FROM applications GROUP BY 1"
    counts: dict[str, int] = dict(install.registry.all(sql, DEFAULT_REGION))
    return [
        RegionInUse(name, str(storage.root), counts.get(name, 0))
        for name, storage in install.roots.by_region.items()
    ]


async def add(install: Install, new: NewRegion, *, by: Actor) -> RegionInUse:
    storage = Storage(Path(new.root).resolve())
    async with changing(install, DASHBOARD_ID, by) as log:
        if new.name in install.roots.by_region:
            raise Conflict(f"The region `{new.name}` exists.", code="name_taken", field="name")
        require_free(storage, install.roots.every)
        make_folder(storage.tenants)
        await log.tx.insert("regions", name=new.name, root=str(storage.root))
        await log.record("region.added", new.name)
    return RegionInUse(new.name, str(storage.root), 0)


async def remove(install: Install, name: str, *, by: Actor) -> None:
    async with changing(install, DASHBOARD_ID, by) as log:
        storage = install.roots.of(name)
        if name == DEFAULT_REGION:
            raise Conflict(f"`{name}` is the data directory, and stays.", code="in_use")
        if any(region.tenants for region in every(install) if region.name == name):
            raise Conflict(f"`{name}` has tenants. Relocate or purge them first.", code="in_use")
        await log.tx.run("DELETE FROM regions WHERE name = ?", name)
        await log.record("region.removed", name)
    if storage != install.directory:
        for folder in (*storage.tenants.glob("*"), *storage.folders):
            with suppress(OSError):  # One that is not empty stays.
                folder.rmdir()


def require_free(storage: Storage, others: list[Storage]) -> None:
    """Upkeep removes what it does not know from a root's folders, so no two may share one."""
    for other in (Storage(each.root.resolve()) for each in others):
        if storage == other or storage.manages(other.root) or other.manages(storage.root):
            raise Invalid(f"{storage.root} overlaps {other.root}, which is in use.", field="root")
    # Its `tenants` folder, even an empty one, is the sign that an install has claimed it.
    for path in (*storage.folders, DataDirectory(storage.root).registry):
        if path.exists():
            raise Conflict(f"{path} exists, so it may be another install's or program's.")
