"""Logs refused requests, up to a limit, so that a stranger cannot fill the log with them."""

from tenant_runtime.actor import Actor
from tenant_runtime.audit import log
from tenant_runtime.clock import MINUTE
from tenant_runtime.errors import Problem
from tenant_runtime.storage.sql import Write
from tenant_runtime.tenant import Tenant
from tenant_runtime.throttle import Counter, network_of

PER_ADDRESS = 50
WINDOW = 15 * MINUTE


async def record(tenant: Tenant, type: str, problem: Problem, by: Actor) -> None:
    counter = Counter(f"refusals {network_of(by.address)}", WINDOW)

    def write(tx: Write) -> None:
        if not counter.wait(tx, PER_ADDRESS):
            counter.add(tx)
            log.record(tx, type, by, reason=problem.code)

    if not counter.wait(tenant.db, PER_ADDRESS):
        await tenant.write(write)
