"""/admin/settings."""

from tenant_runtime.settings import manage, store
from tenant_runtime.settings.model import Settings, SettingsChange
from tenant_runtime.web.call import Call
from tenant_runtime.web.table import Routes

routes = Routes()


@routes.get("/admin/settings", needs="settings:read")
async def show_settings(call: Call) -> Settings:
    """Show the tenant's settings."""
    return call.tenant.db.cached(store.load)


@routes.put("/admin/settings", needs="settings:write")
async def update_settings(call: Call, body: SettingsChange) -> Settings:
    """Change the named settings."""
    return await call.tenant.write(manage.update, body, by=call.actor)
