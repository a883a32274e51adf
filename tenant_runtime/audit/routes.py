"""/admin/audit."""

from tenant_runtime.audit import chain, store
from tenant_runtime.audit.model import Event, EventQuery, Verdict
from tenant_runtime.listing import Listing
from tenant_runtime.web.call import Call
from tenant_runtime.web.table import Routes

routes = Routes()


@routes.get("/admin/audit", needs="audit:read")
async def list_events(call: Call, query: EventQuery) -> Listing[Event]:
    """List audit events, newest first."""
    await call.tenant.flush()
    return await call.tenant.scan(store.newest_first, query)


@routes.get("/admin/audit/verify", needs="audit:read")
async def verify_log(call: Call) -> Verdict:
    """Check that no audit event has been changed or removed."""
    return await call.tenant.scan(chain.verify)
