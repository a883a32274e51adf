"""/admin/apps."""

from tenant_runtime.clients import manage, store
from tenant_runtime.clients.model import Client, ClientChange, ClientWithSecret, NewClient
from tenant_runtime.listing import Listing, Paging
from tenant_runtime.web.call import Call
from tenant_runtime.web.table import Routes

routes = Routes()


@routes.post("/admin/apps", needs="clients:write", status=201)
async def create_client(call: Call, body: NewClient) -> ClientWithSecret:
    """Register a client. Its secret is shown this once."""
    return await call.tenant.write(manage.create, body, by=call.actor)


@routes.get("/admin/apps", needs="clients:read")
async def list_clients(call: Call, query: Paging) -> Listing[Client]:
    """List clients."""
    return store.listing(call.tenant.db, query)


@routes.get("/admin/apps/{client_id}", needs="clients:read")
async def show_client(call: Call, client_id: str) -> Client:
    """Show a client."""
    return store.get(call.tenant.db, client_id).client


@routes.put("/admin/apps/{client_id}", needs="clients:write")
async def update_client(call: Call, client_id: str, body: ClientChange) -> Client:
    """Change the named fields. Disabling a client revokes its tokens."""
    return await call.tenant.write(manage.update, client_id, body, by=call.actor)


@routes.post("/admin/apps/{client_id}/secret", needs="clients:write")
async def replace_client_secret(call: Call, client_id: str) -> ClientWithSecret:
    """Give a client a new secret. The old one stops at once."""
    return await call.tenant.write(manage.replace_secret, client_id, by=call.actor)


@routes.delete("/admin/apps/{client_id}", needs="clients:delete")
async def delete_client(call: Call, client_id: str) -> None:
    """Delete a client, and revoke its tokens."""
    await call.tenant.write(manage.delete, client_id, by=call.actor)
