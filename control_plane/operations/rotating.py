"""Rotates the master key. Data keys are only rewrapped, so no tenant's file is touched.

The new key goes into the keyring first, and one commit then rewraps them all. A keyring whose
first key is not yet in use is a rotation that has begun, by a crash or by hand.
"""

import msgspec

from control_plane import audit_relay, master_key, presence
from control_plane.audit_relay import Change
from control_plane.install import Install
from tenant_runtime.actor import Actor
from tenant_runtime.errors import Conflict, Invalid
from tenant_runtime.ids import DASHBOARD_ID
from tenant_runtime.sealing import Keys


class Rotated(msgspec.Struct):
    key_id: str
    new_key: bool
    rewrapped: int
    keyring: str


async def rotate(install: Install, *, by: Actor) -> Rotated:
    registry = install.registry
    async with registry.transaction() as tx:
        known = {key.id for key in registry.keyring.source.load()}
        new = _newest_key(install)
        _require_servers_have(install, new)
        rows = registry.all("SELECT id, wrapped_key FROM applications")
        for tenant_id, wrapped in rows:
            again = master_key.wrap(new, tenant_id, registry.keyring.unwrap(tenant_id, wrapped))
            await tx.run("UPDATE applications SET wrapped_key = ? WHERE id = ?", again, tenant_id)
        log = Change(install, tx, DASHBOARD_ID, by)
        await log.record("master_key.rotated", DASHBOARD_ID, key_id=new.id)
    await audit_relay.deliver(install, DASHBOARD_ID)
    await registry.forget_old_pages()
    return Rotated(new.id, new.id not in known, len(rows), str(registry.keyring.source))


def _newest_key(install: Install) -> Keys:
    keyring, source = install.registry.keyring, install.registry.keyring.source
    keyring.keys = source.load()
    if keyring.keys[0].id == install.registry.master_key.id:
        if source.text is not None:
            raise Invalid(
                f"{source} cannot be changed from here. Put a new key (`openssl rand -base64 32`) "
                "and a comma in front of it, restart the server, and run this again."
            )
        keyring.keys = [Keys.generate(), *keyring.keys]
        source.save(keyring.keys)
    return keyring.keys[0]


def _require_servers_have(install: Install, key: Keys) -> None:
    source = install.registry.keyring.source
    for server in presence.running(install):
        can_read_it = server.key_file is not None and server.key_file == presence.file_of(source)
        if key.id not in server.key_ids and not can_read_it:
            raise Conflict(
                f"The new key is in {source}, but the running server has a copy from before. "
                "Restart the server, then run this again to finish."
            )
