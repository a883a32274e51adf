"""/admin/tenants/{tenant}/domains."""

from control_plane.calls import PLATFORM, PlatformCall
from control_plane.domains import manage, store
from control_plane.domains.store import Domain
from tenant_runtime.listing import Listing, Paging
from tenant_runtime.validation import Strict
from tenant_runtime.web.table import Routes

routes = Routes()


class NewDomain(Strict):
    domain: str


@routes.post("/admin/tenants/{tenant}/domains", needs=PLATFORM, status=201)
async def add_domain(call: PlatformCall, tenant: str, body: NewDomain) -> Domain:
    """Route a custom domain to a tenant."""
    return await manage.add(call.install, call.record_of(tenant).id, body.domain, by=call.actor)


@routes.get("/admin/tenants/{tenant}/domains", needs=PLATFORM)
async def list_domains(call: PlatformCall, tenant: str, query: Paging) -> Listing[Domain]:
    """List a tenant's custom domains."""
    return store.listing(call.install.registry, call.record_of(tenant).id, query)


@routes.delete("/admin/tenants/{tenant}/domains/{domain}", needs=PLATFORM)
async def remove_domain(call: PlatformCall, tenant: str, domain: str) -> None:
    """Stop routing a custom domain."""
    await manage.remove(call.install, call.record_of(tenant).id, domain, by=call.actor)
