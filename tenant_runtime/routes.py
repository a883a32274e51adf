"""Every route of the tenant runtime."""

from tenant_runtime.audit import routes as audit
from tenant_runtime.clients import routes as clients
from tenant_runtime.oidc import pages as oidc_pages
from tenant_runtime.oidc import routes as oidc
from tenant_runtime.pages import routes as assets
from tenant_runtime.passwords import pages as password_pages
from tenant_runtime.passwords import routes as passwords
from tenant_runtime.sessions import pages as session_pages
from tenant_runtime.sessions import routes as sessions
from tenant_runtime.settings import routes as settings
from tenant_runtime.users import routes as users
from tenant_runtime.web.table import Routes

routes = Routes(
    oidc.routes,
    oidc_pages.routes,
    passwords.routes,
    password_pages.routes,
    sessions.routes,
    session_pages.routes,
    users.routes,
    clients.routes,
    settings.routes,
    audit.routes,
    assets.routes,
)
