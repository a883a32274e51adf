"""/v1/events, and the script that sends them."""

from pathlib import Path

from aiohttp import web

from tenant_runtime.actor import Manager
from tenant_runtime.events import ingest, rejections, retention, store
from tenant_runtime.events.model import (
    NewEvent,
    PropertyQuery,
    Receipt,
    Rejection,
    Removed,
    SiteEvent,
    SiteEventQuery,
)
from tenant_runtime.listing import Listing
from tenant_runtime.properties.scope import Scope
from tenant_runtime.properties.sender import Sender, sender_with
from tenant_runtime.web.call import Call, Visit
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.table import Routes

routes = Routes()

_SCRIPT = Path(__file__).with_name("script.js").read_bytes()


@routes.post(
    "/v1/events",
    needs=sender_with("events:write"),
    ingest=True,
    takes="application/json",
    takes_shape=NewEvent | list[NewEvent],
)
async def send_events(call: Call, caller: Sender) -> Receipt:
    """Record one event, or a batch of up to 500."""
    return await ingest.receive(call.tenant, call.http.body, caller.scope)


@routes.get("/v1/events", needs="events:read")
async def list_events(call: Call, caller: Manager, query: SiteEventQuery) -> Listing[SiteEvent]:
    """List the sites' events, the last to arrive first."""
    scope = Scope.of(call.tenant.db, caller.authority, query.property)
    return await call.tenant.scan(store.newest_first, scope, query)


@routes.get("/v1/events/rejections", needs="events:read")
async def list_rejections(call: Call, caller: Manager, query: PropertyQuery) -> Listing[Rejection]:
    """List the latest events that were refused, and why."""
    scope = Scope.of(call.tenant.db, caller.authority, query.property)
    return await call.tenant.scan(rejections.newest_first, scope, query)


@routes.post("/v1/events/prune", needs="events:delete")
async def prune_events(call: Call, caller: Manager) -> Removed:
    """Remove now the raw events that are past their retention."""
    return await retention.apply(call.tenant, by=caller)


@routes.get("/v1/events.js", needs=ANYONE)
async def script(visit: Visit) -> web.Response:
    """The script that sends a site's page views and forms."""
    headers = {"Cache-Control": "public, max-age=3600", "Access-Control-Allow-Origin": "*"}
    return web.Response(body=_SCRIPT, content_type="text/javascript", headers=headers)
