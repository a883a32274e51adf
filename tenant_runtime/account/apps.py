"""The clients that a user has signed in to, or has allowed."""

import msgspec

from tenant_runtime.actor import Actor
from tenant_runtime.audit import log as audit
from tenant_runtime.clients import store as clients
from tenant_runtime.errors import NotFound
from tenant_runtime.oidc import store
from tenant_runtime.storage.sql import Read, Write


class GrantedApp(msgspec.Struct):
    client_id: str
    name: str
    scopes: list[str]


def granted(db: Read, user_id: str) -> list[GrantedApp]:
    return [
        GrantedApp(client_id, clients.get(db, client_id).client.name, sorted(set(scope.split())))
        for client_id, scope in store.scopes_by_client(db, user_id)
    ]


def revoke(tx: Write, user_id: str, client_id: str, *, by: Actor) -> None:
    if not store.forget_client(tx, user_id, client_id):
        raise NotFound("That app has no access to your account.")
    audit.record(tx, "client.access_revoked", by, client_id)
