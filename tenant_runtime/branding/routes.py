"""/admin/branding, and what anyone may fetch of a brand."""

import msgspec
from aiohttp import web

from tenant_runtime.branding import images, manage, store
from tenant_runtime.branding.look import look_of
from tenant_runtime.branding.model import Branding, BrandingChange, Which
from tenant_runtime.errors import NotFound
from tenant_runtime.web.call import Call
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.table import Routes

routes = Routes()


@routes.get("/admin/branding", needs="branding:read")
async def show_branding(call: Call) -> Branding:
    """Show the brand."""
    return look_of(call.tenant).branding


@routes.put("/admin/branding", needs="branding:write")
async def update_branding(call: Call, body: BrandingChange) -> Branding:
    """Change the named fields."""
    shown = msgspec.structs.asdict(look_of(call.tenant).branding)
    await call.tenant.write(manage.update, body, shown, by=call.actor)
    return look_of(call.tenant).branding


@routes.put("/admin/branding/logo", needs="branding:write")
@routes.post("/admin/branding/logo", needs="branding:write")
async def upload_logo(call: Call, query: Which) -> Branding:
    """Store the image in the body as the logo, the dark logo or the favicon."""
    logo = await call.tenant.compute(images.checked, call.http.body)
    await call.tenant.write(manage.upload, query.kind, logo, by=call.actor)
    return look_of(call.tenant).branding


@routes.get("/branding/{tenant}", needs=ANYONE, selects=True)
async def public_branding(call: Call) -> web.Response:
    """Show the brand to anyone. It may be cached for a minute."""
    return _cacheable(msgspec.json.encode(look_of(call.tenant).branding), "application/json", 60)


@routes.get("/branding/{tenant}/style.css", needs=ANYONE, selects=True)
async def brand_stylesheet(call: Call) -> web.Response:
    """The brand's colours, for the hosted pages."""
    return _cacheable(look_of(call.tenant).css.encode(), "text/css", 86400)


@routes.get("/branding/{tenant}/{kind}", needs=ANYONE, selects=True)
async def logo(call: Call, kind: str) -> web.Response:
    """An uploaded image."""
    found = store.find_logo(call.tenant.db, kind)
    if found is None:
        raise NotFound("No such image has been uploaded.")
    return _cacheable(found.content, found.media_type, 86400)


def _cacheable(body: bytes, media_type: str, seconds: int) -> web.Response:
    headers = {
        "Cache-Control": f"public, max-age={seconds}",
        "Vary": "Origin",
        "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
    }
    return web.Response(body=body, content_type=media_type, headers=headers)
