"""The hosted /account page."""

from tenant_runtime.sessions import browser
from tenant_runtime.web.call import Call
from tenant_runtime.web.csrf import OWN_FORM, form_token
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.replies import Page, Redirect
from tenant_runtime.web.table import Routes

routes = Routes()


@routes.get("/", needs=ANYONE, page=True)
async def front_page(call: Call) -> Redirect:
    """Lead to the account page."""
    return Redirect("/account")


@routes.get("/account", needs=ANYONE, page=True)
async def account_page(call: Call) -> Page | Redirect:
    """Show who is signed in, or lead to the sign-in page."""
    who = browser.signed_in(call)
    if who is None:
        return Redirect("/login")
    return Page("account.html", {"user": who.user, "csrf_token": form_token(call)})


@routes.post("/logout", needs=OWN_FORM, page=True)
async def submit_logout(call: Call) -> Redirect:
    """Sign out from the account page."""
    if who := browser.signed_in(call):
        await browser.sign_out(call, who)
    return Redirect("/login")
