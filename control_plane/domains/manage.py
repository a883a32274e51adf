"""Adding and removing custom domains. The operator's word counts as proof of ownership."""

from control_plane.audit_relay import changing
from control_plane.domains import store
from control_plane.domains.store import Domain
from control_plane.install import Install
from control_plane.site import Site, parse_host
from tenant_runtime.actor import Actor
from tenant_runtime.clock import moment
from tenant_runtime.errors import Conflict, Invalid, NotFound


async def add(install: Install, tenant_id: str, name: str, *, by: Actor) -> Domain:
    now = moment(install.clock())
    async with changing(install, tenant_id, by) as log:
        domain = Domain(checked(name, install.registry.site), tenant_id, now, verified_at=now)
        if store.owner_of(install.registry, domain.domain):
            raise Conflict(f"{domain.domain} is in use.", code="domain_taken", field="domain")
        await store.add(log.tx, domain)
        await log.record("domain.added", tenant_id, domain=domain.domain)
    return domain


async def remove(install: Install, tenant_id: str, name: str, *, by: Actor) -> None:
    domain = parse_host(name).name
    async with changing(install, tenant_id, by) as log:
        if domain not in store.names(install.registry, tenant_id):
            raise NotFound("The tenant has no such domain.")
        await store.delete(log.tx, tenant_id, domain)
        await log.record("domain.removed", tenant_id, domain=domain)


def checked(name: str, site: Site) -> str:
    host = parse_host(name)
    labels = host.name.split(".")
    odd = any("_" in label or label != label.strip("-") for label in labels)
    if host.is_address or host.port or len(labels) < 2 or odd or labels[-1].isdigit():
        raise _refused("A domain is a name such as login.example.com, with no scheme or port.")
    if site.contains(host.name):
        raise _refused(f"A custom domain cannot lie under the install's own host, {site.host}.")
    return host.name


def _refused(description: str) -> Invalid:
    return Invalid(description, code="invalid_domain", field="domain")
