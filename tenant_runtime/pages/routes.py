"""The stylesheet and the script of the hosted pages, which every host serves."""

from aiohttp import web

from tenant_runtime.errors import NotFound
from tenant_runtime.pages.render import ASSETS
from tenant_runtime.web.call import Visit
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.table import Routes

routes = Routes()


@routes.get("/assets/{name}", needs=ANYONE)
async def asset(visit: Visit, name: str) -> web.Response:
    """A file of the hosted pages."""
    if name not in ASSETS:
        raise NotFound("There is no such file.")
    return web.Response(
        body=ASSETS[name],
        content_type="text/css" if name.endswith(".css") else "text/javascript",
        headers={"Cache-Control": "public, max-age=31536000"},  # Pages ask for it by its hash.
    )
