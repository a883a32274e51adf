"""/auth/profile and /auth/apps."""

from tenant_runtime.account import apps, profile
from tenant_runtime.account.apps import GrantedApp
from tenant_runtime.account.profile import ProfileChange
from tenant_runtime.listing import Listing
from tenant_runtime.sessions.guard import SIGNED_IN
from tenant_runtime.sessions.model import SignedIn
from tenant_runtime.users.model import User
from tenant_runtime.web.call import Call
from tenant_runtime.web.table import Routes

routes = Routes()


@routes.put("/auth/profile", needs=SIGNED_IN)
async def update_profile(call: Call, caller: SignedIn, body: ProfileChange) -> User:
    """Change the named fields of the user's own profile."""
    by = call.acting_as(caller.user.id)
    return await call.tenant.write(profile.update, caller.user.id, body, by=by)


@routes.get("/auth/apps", needs=SIGNED_IN)
async def list_apps(call: Call, caller: SignedIn) -> Listing[GrantedApp]:
    """List the apps that have access to the user's account."""
    return Listing(apps.granted(call.tenant.db, caller.user.id))


@routes.delete("/auth/apps/{client_id}", needs=SIGNED_IN)
async def revoke_app(call: Call, caller: SignedIn, client_id: str) -> None:
    """Revoke an app's tokens, and the consent given to it."""
    by = call.acting_as(caller.user.id)
    await call.tenant.write(apps.revoke, caller.user.id, client_id, by=by)
