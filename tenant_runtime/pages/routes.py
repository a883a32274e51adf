"""The stylesheet, which every host serves."""

from aiohttp import web

from tenant_runtime.pages.render import STYLESHEET
from tenant_runtime.web.call import Visit
from tenant_runtime.web.guards import ANYONE
from tenant_runtime.web.table import Routes

routes = Routes()


@routes.get("/assets/style.css", needs=ANYONE)
async def stylesheet(visit: Visit) -> web.Response:
    """The stylesheet of the hosted pages."""
    cached = {"Cache-Control": "public, max-age=31536000"}  # Pages ask for it by its hash.
    return web.Response(text=STYLESHEET, content_type="text/css", headers=cached)
