"""Adding, changing and deleting providers."""

import re

import msgspec

from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.errors import Conflict, Invalid
from tenant_runtime.ids import new_id
from tenant_runtime.providers import presets, store
from tenant_runtime.providers.model import NewProvider, Provider, ProviderChange
from tenant_runtime.storage.sql import Write
from tenant_runtime.tenant import Tenant
from tenant_runtime.validation import changed, named_fields, parse

MOST = 50


async def create(tenant: Tenant, new: NewProvider, *, by: Actor) -> Provider:
    defaults = await presets.defaults_for(new, tenant.outbound)
    given = msgspec.to_builtins(named_fields(new))
    if new.type == "oidc":
        del given["issuer"]  # As the provider itself spells it.
    name = str(new.name or defaults.get("name") or new.slug or "")
    slug = new.slug or "-".join(re.findall("[a-z0-9]+", name.lower()[:40]))
    if not slug:
        raise Invalid("The provider needs a `name`, or a `slug`.", field="name")
    provider = parse(Provider, defaults | given | {"id": new_id("idp"), "name": name, "slug": slug})
    if not (provider.userinfo_endpoint or (provider.jwks_uri and provider.issuer)):
        raise Invalid("An `oauth2` provider needs its `userinfo_endpoint`.")
    return await tenant.write(_add, provider, new.client_secret or "", by)


def update(tx: Write, reference: str, change: ProviderChange, *, by: Actor) -> Provider:
    provider = changed(store.get(tx, reference), change)
    store.save(tx, provider)
    if change.client_secret:
        store.save_secret(tx, provider.id, change.client_secret)
    audit.record(tx, "provider.updated", by, provider.id, fields=sorted(named_fields(change)))
    return provider


def delete(tx: Write, reference: str, *, by: Actor) -> None:
    provider = store.get(tx, reference)
    store.delete(tx, provider.id)
    audit.record(tx, "provider.deleted", by, provider.id)


def _add(tx: Write, provider: Provider, secret: str, by: Actor) -> Provider:
    slugs = [each.slug for each in store.every(tx)]
    if provider.slug in slugs:
        raise Conflict(f"The slug `{provider.slug}` is taken.", code="slug_taken", field="slug")
    if len(slugs) >= MOST:
        raise Conflict(f"A tenant has at most {MOST} providers.")
    store.save(tx, provider)
    store.save_secret(tx, provider.id, secret)
    audit.record(tx, "provider.created", by, provider.id, provider_type=provider.type)
    return provider
