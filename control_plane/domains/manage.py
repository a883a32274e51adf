"""Adding, proving and removing custom domains."""

from control_plane.audit_relay import Change, changing
from control_plane.domains import proof, store
from control_plane.domains.store import Domain
from control_plane.install import Install
from control_plane.site import Site, parse_host
from control_plane.tenants import store as tenants
from tenant_runtime.actor import SYSTEM, Actor
from tenant_runtime.clock import moment
from tenant_runtime.errors import Conflict, Invalid, NotFound

MOST_FOR_A_TEAM = 50
"""On one tenant."""


async def add(install: Install, tenant_id: str, name: str, *, by: Actor) -> Domain:
    """The operator's word counts as proof."""
    async with changing(install, tenant_id, by) as log:
        domain = _new(install, tenant_id, name, proven=True)
        await _require_free(log, domain.domain)
        await store.save(log.tx, domain)
        await log.record("domain.added", tenant_id, domain=domain.domain)
    return domain


async def claim(install: Install, tenant_id: str, name: str, *, by: Actor) -> Domain:
    """Any number of tenants may claim a domain. Claiming it again changes nothing."""
    async with changing(install, tenant_id, by) as log:
        domain = _new(install, tenant_id, name, proven=False)
        if earlier := store.find(install.registry, tenant_id, domain.domain):
            return earlier
        if len(store.names(install.registry, tenant_id)) >= MOST_FOR_A_TEAM:
            raise Conflict(f"A tenant has at most {MOST_FOR_A_TEAM} domains. Remove one.")
        await store.save(log.tx, domain)
        await log.record("domain.claimed", tenant_id, domain=domain.domain)
    return domain


async def verify(install: Install, tenant_id: str, name: str, *, by: Actor) -> Domain:
    if (claimed := _get(install, tenant_id, name)).verified_at:
        return claimed
    checked(claimed.domain, install.registry.site)  # The install's host may have changed since.
    await proof.require(claimed.verification, install.name_server)
    async with changing(install, tenant_id, by) as log:
        if not (domain := _get(install, tenant_id, name)).verified_at:
            await _require_free(log, domain.domain)
            domain.verified_at = moment(install.clock())
            await store.save(log.tx, domain)
            await log.record("domain.verified", tenant_id, domain=domain.domain)
    return domain


async def set_issuer(
    install: Install, tenant_id: str, name: str, issuer: bool, *, by: Actor
) -> Domain:
    async with changing(install, tenant_id, by) as log:
        domain = _get(install, tenant_id, name)
        if issuer and not domain.verified_at:
            raise Conflict(f"Prove {domain.domain} first.", code="domain_unproven")
        domain.issuer = issuer
        await store.save(log.tx, domain)
        await log.record("domain.updated", tenant_id, domain=domain.domain, issuer=issuer)
    return domain


async def remove(install: Install, tenant_id: str, name: str, *, by: Actor) -> None:
    async with changing(install, tenant_id, by) as log:
        domain = _get(install, tenant_id, name)
        if domain.issuer:
            raise Conflict(
                f"{domain.domain} is the tenant's issuer, which its apps rely on. End that first.",
                code="in_use",
            )
        await store.delete(log.tx, tenant_id, domain.domain)
        await log.record("domain.removed", tenant_id, domain=domain.domain)


def _new(install: Install, tenant_id: str, name: str, *, proven: bool) -> Domain:
    tenants.get(install.registry, tenant_id).require_no_sandbox()
    return store.new(
        checked(name, install.registry.site), tenant_id, install.clock(), proven=proven
    )


def _get(install: Install, tenant_id: str, name: str) -> Domain:
    if domain := store.find(install.registry, tenant_id, parse_host(name).name):
        return domain
    raise NotFound("The tenant has no such domain.")


async def _require_free(log: Change, name: str) -> None:
    """A deleted tenant gives way, as its team can no longer remove the domain."""
    registry = log.install.registry
    if owner := store.owner_of(registry, name):
        if owner == log.tenant_id or tenants.get(registry, owner).status != "deleted":
            raise Conflict(f"{name} is in use.", code="domain_taken", field="domain")
        await store.delete(log.tx, owner, name)
        await Change(log.install, log.tx, owner, SYSTEM).record(
            "domain.removed", owner, domain=name
        )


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
