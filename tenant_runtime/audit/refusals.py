"""Logs refused requests, up to a limit, so that a stranger cannot fill the log with them."""

from tenant_runtime.audit import log
from tenant_runtime.clock import MINUTE
from tenant_runtime.errors import Problem
from tenant_runtime.storage.sql import Write
from tenant_runtime.throttle import Counter, network_of
from tenant_runtime.web.call import Call

PER_ADDRESS = 50
WINDOW = 15 * MINUTE


async def record(call: Call, type: str, problem: Problem) -> None:
    tenant, by = call.tenant, call.visitor
    counter = Counter(f"refusals {network_of(by.address)}", WINDOW)

    def write(tx: Write) -> None:
        if not counter.wait(tx, PER_ADDRESS):
            counter.add(tx)
            log.record(tx, type, by, call.http.client_id, reason=problem.code)

    if not counter.wait(tenant.db, PER_ADDRESS):
        await tenant.write(write)
