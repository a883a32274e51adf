"""/admin/users."""

from tenant_runtime.listing import Listing
from tenant_runtime.users import accounts, store
from tenant_runtime.users.model import NewUser, User, UserChange, UserQuery
from tenant_runtime.web.call import Call
from tenant_runtime.web.table import Routes

routes = Routes()


@routes.post("/admin/users", needs="users:write", status=201)
async def create_user(call: Call, body: NewUser) -> User:
    """Create a user."""
    return await accounts.create(call.tenant, body, by=call.actor)


@routes.get("/admin/users", needs="users:read")
async def list_users(call: Call, query: UserQuery) -> Listing[User]:
    """List users, or find one by e-mail address."""
    return store.listing(call.tenant.db, query)


@routes.get("/admin/users/{user_id}", needs="users:read")
async def show_user(call: Call, user_id: str) -> User:
    """Show a user."""
    return store.get(call.tenant.db, user_id)


@routes.put("/admin/users/{user_id}", needs="users:write")
async def update_user(call: Call, user_id: str, body: UserChange) -> User:
    """Change the named fields. Disabling a user or setting a password ends their sessions."""
    return await accounts.update(call.tenant, user_id, body, by=call.actor)


@routes.delete("/admin/users/{user_id}", needs="users:delete")
async def delete_user(call: Call, user_id: str) -> None:
    """Delete a user, with their credentials and sessions."""
    await call.tenant.write(accounts.delete, user_id, by=call.actor)
