"""When a person must be asked, and remembering what they allowed."""

from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.clients.model import Client
from tenant_runtime.oidc import store
from tenant_runtime.oidc.flow import Flow
from tenant_runtime.storage.sql import Read, Write
from tenant_runtime.tokens.model import Rights


def is_needed(db: Read, client: Client, flow: Flow, user_id: str) -> bool:
    if client.first_party:
        return False
    allowed = store.find_consent(db, user_id, client.id)
    return "consent" in flow.prompt or allowed is None or not allowed.includes(flow.rights)


def remember(tx: Write, flow: Flow, user_id: str, *, by: Actor) -> None:
    before = store.find_consent(tx, user_id, flow.client_id) or Rights()
    allowed = Rights(
        tuple(sorted({*before.scope, *flow.rights.scope})),
        tuple(sorted({*before.audience, *flow.rights.audience})),
    )
    store.save_consent(tx, user_id, flow.client_id, allowed)
    audit.record(tx, "client.consented", by, flow.client_id, scope=flow.rights.scope_text)
