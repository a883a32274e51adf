"""/auth/passkeys, and signing in with one on the hosted page."""

import msgspec

from tenant_runtime.listing import Listing
from tenant_runtime.passkeys import ceremony, entry, store
from tenant_runtime.passkeys.ceremony import Json
from tenant_runtime.passkeys.store import Passkey
from tenant_runtime.passwords.pages import Typed, login_form
from tenant_runtime.sessions import direct, hosted
from tenant_runtime.sessions.direct import SessionTokens
from tenant_runtime.sessions.guard import RECENTLY_SIGNED_IN, SIGNED_IN
from tenant_runtime.sessions.model import SignedIn
from tenant_runtime.users.model import Text
from tenant_runtime.validation import Name, parse
from tenant_runtime.web.call import Call
from tenant_runtime.web.csrf import NOT_FOREIGN, OWN_FORM
from tenant_runtime.web.replies import Page, Redirect
from tenant_runtime.web.table import Routes

routes = Routes()


class Answer(msgspec.Struct):
    credential: Json
    """What `PublicKeyCredential.toJSON()` gives."""
    name: Text = ""


class PostedAnswer(msgspec.Struct):
    credential: str
    flow: str = ""

    def parsed(self) -> Json:
        try:
            return parse(Json, msgspec.json.decode(self.credential))
        except (ValueError, RecursionError):
            raise ceremony.refused() from None


class Named(msgspec.Struct):
    name: Name


@routes.post("/auth/passkeys/register/options", needs=RECENTLY_SIGNED_IN)
async def creation_options(call: Call, caller: SignedIn) -> Json:
    """Give the options for `navigator.credentials.create`."""
    return await entry.creation_options(call, caller)


@routes.post("/auth/passkeys/register", needs=RECENTLY_SIGNED_IN, status=201)
async def add_passkey(call: Call, caller: SignedIn, body: Answer) -> Passkey:
    """Add the passkey that the browser has made."""
    return await entry.add(call, caller, body.credential, body.name)


@routes.post("/auth/passkeys/login/options", needs=NOT_FOREIGN, cookies=True)
async def request_options(call: Call) -> Json:
    """Give the options for `navigator.credentials.get`."""
    return await entry.request_options(call)


@routes.post("/auth/passkeys/login", needs=NOT_FOREIGN, cookies=True)
async def sign_in(call: Call, body: Answer) -> SessionTokens:
    """Sign in with a passkey."""
    return await direct.reply(call.tenant, (await entry.sign_in(call, body.credential, None)).issue)


@routes.get("/auth/passkeys", needs=SIGNED_IN)
async def list_passkeys(call: Call, caller: SignedIn) -> Listing[Passkey]:
    """List the user's passkeys."""
    return Listing([each.passkey for each in store.of_user(call.tenant.db, caller.user.id)])


@routes.put("/auth/passkeys/{passkey_id}", needs=SIGNED_IN)
async def rename_passkey(call: Call, caller: SignedIn, passkey_id: str, body: Named) -> Passkey:
    """Rename a passkey."""
    by = call.acting_as(caller.user.id)
    return await call.tenant.write(entry.rename, caller.user.id, passkey_id, body.name, by=by)


@routes.delete("/auth/passkeys/{passkey_id}", needs=RECENTLY_SIGNED_IN)
async def remove_passkey(call: Call, caller: SignedIn, passkey_id: str) -> None:
    """Remove a passkey."""
    by = call.acting_as(caller.user.id)
    await call.tenant.write(entry.remove, caller.user.id, passkey_id, by=by)


@routes.post("/login/passkey", needs=OWN_FORM, page=True)
async def submit_passkey(call: Call, form: PostedAnswer) -> Page | Redirect:
    """Sign in with a passkey from the sign-in page."""
    return await hosted.conclude(
        call,
        entry.sign_in(call, form.parsed(), form.flow),
        form.flow,
        lambda problem: login_form(call, Typed(form.flow), problem),
    )
