"""The `operations` table: how far work has come that spans the registry and a tenant's file."""

from pathlib import Path
from typing import Literal

import msgspec

from control_plane.disk import make_folder
from control_plane.registry import Registry, Transaction

Kind = Literal["stage", "place", "purge", "rekey", "restore", "move", "handover", "relocate"]

_LABEL = "operation.secret"


class Pending(msgspec.Struct):
    kind: Kind
    secret: bytes


def find(db: Registry, tenant_id: str) -> Pending | None:
    row = db.one("SELECT kind, secret FROM operations WHERE tenant_id = ?", tenant_id)
    return Pending(row[0], db.keyring.open(_LABEL, tenant_id, row[1])) if row else None


def tenant_ids(db: Registry) -> list[str]:
    return [tenant_id for (tenant_id,) in db.all("SELECT tenant_id FROM operations")]


async def note(tx: Transaction, tenant_id: str, kind: Kind, secret: bytes = b"") -> None:
    sealed = tx.registry.master_key.seal(_LABEL, tenant_id, secret)
    await tx.run("INSERT OR REPLACE INTO operations VALUES (?, ?, ?)", tenant_id, kind, sealed)


async def clear(tx: Transaction, tenant_id: str) -> None:
    await tx.run("DELETE FROM operations WHERE tenant_id = ?", tenant_id)


def staged_for(live: Path) -> Path:
    return live.with_suffix(".staged")


async def begin_new_file(registry: Registry, live: Path, tenant_id: str) -> Path:
    """Where to build the tenant's next file. It is dropped, unless `place` is noted next."""
    async with registry.transaction() as tx:
        await note(tx, tenant_id, "stage")
    make_folder(live.parent)
    return staged_for(live)
