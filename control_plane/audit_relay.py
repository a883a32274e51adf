"""Gets the audit event of a registry change into the tenant's own log, exactly once.

The two files commit apart. So the event commits with the change, in the registry's outbox, and is
carried over straight after. If the tenant's file cannot take it, it waits and the change stands.
"""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

import msgspec

from control_plane.install import Install
from control_plane.registry import Transaction
from control_plane.tenants import store as tenants
from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.audit.model import Event
from tenant_runtime.audit.types import EventType
from tenant_runtime.storage.faults import reason_for

_LABEL = "audit.outbox"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Change:
    install: Install
    tx: Transaction
    tenant_id: str
    by: Actor

    async def record(self, type: EventType, target_id: str, /, **details: Any) -> None:
        event = audit.event(self.install.clock(), type, self.by, target_id, **details)
        sealed = self.install.registry.master_key.seal(_LABEL, event.id, msgspec.json.encode(event))
        await self.tx.insert("audit_outbox", id=event.id, tenant_id=self.tenant_id, event=sealed)


@asynccontextmanager
async def changing(install: Install, tenant_id: str, by: Actor) -> AsyncIterator[Change]:
    """A registry transaction that concerns one tenant. A move fences these too."""
    async with install.registry.transaction() as tx:
        tenants.get(install.registry, tenant_id).require_at_rest()
        yield Change(install, tx, tenant_id, by)
    await deliver(install, tenant_id)


async def record(
    install: Install, tenant_id: str, by: Actor, type: EventType, **details: Any
) -> None:
    """Log an event that goes with no change."""
    async with install.registry.transaction() as tx:
        await Change(install, tx, tenant_id, by).record(type, tenant_id, **details)
    await deliver(install, tenant_id)


async def deliver_all(install: Install) -> None:
    for (tenant_id,) in install.registry.all("SELECT DISTINCT tenant_id FROM audit_outbox"):
        await deliver(install, tenant_id)


async def deliver(install: Install, tenant_id: str) -> None:
    try:
        await _deliver(install, tenant_id)
    except Exception as error:
        log.warning("tenant=%s audit events wait for its file: %s", tenant_id, reason_for(error))


async def _deliver(install: Install, tenant_id: str) -> None:
    registry, keys = install.registry, install.registry.keyring
    rows = registry.all(
        "SELECT id, event FROM audit_outbox WHERE tenant_id = ? ORDER BY seq", tenant_id
    )
    if not rows or tenants.get(registry, tenant_id).status in ("moved", "arriving"):
        return
    events = [msgspec.json.decode(keys.open(_LABEL, id, body), type=Event) for id, body in rows]
    async with install.lease(tenant_id) as tenant:
        await tenant.write(audit.append_once, events)
    async with registry.transaction() as tx:
        for event in events:
            await tx.run("DELETE FROM audit_outbox WHERE id = ?", event.id)
