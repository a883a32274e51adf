"""/admin/tenants."""

from control_plane.calls import PLATFORM, SECRET_KEY, PlatformCall
from control_plane.tenants import manage, provision, store
from control_plane.tenants.model import (
    NewTenant,
    Provisioned,
    TenantChange,
    TenantQuery,
    TenantRecord,
)
from tenant_runtime.listing import Listing
from tenant_runtime.web.table import Routes

routes = Routes()


@routes.post("/admin/tenants", needs=PLATFORM, status=201)
async def create_tenant(call: PlatformCall, body: NewTenant) -> Provisioned:
    """Create a tenant. Its two keys are shown this once."""
    return await provision.create(call.install, body, by=call.actor)


@routes.get("/admin/tenants", needs=PLATFORM)
async def list_tenants(call: PlatformCall, query: TenantQuery) -> Listing[TenantRecord]:
    """List tenants."""
    return store.listing(call.install.registry, query)


@routes.get("/admin/tenants/{tenant}", needs=SECRET_KEY)
async def show_tenant(call: PlatformCall, tenant: str) -> TenantRecord:
    """Show a tenant."""
    return call.record_of(tenant)


@routes.put("/admin/tenants/{tenant}", needs=PLATFORM)
async def update_tenant(call: PlatformCall, tenant: str, body: TenantChange) -> TenantRecord:
    """Change the named fields."""
    return await manage.update(call.install, tenant, body, by=call.actor)


@routes.delete("/admin/tenants/{tenant}", needs=PLATFORM)
async def delete_tenant(call: PlatformCall, tenant: str) -> TenantRecord:
    """Mark a tenant as deleted. Its file is kept, and setting its status brings it back."""
    return await manage.update(call.install, tenant, TenantChange(status="deleted"), by=call.actor)
