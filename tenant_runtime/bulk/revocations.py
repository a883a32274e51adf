"""Brings an older copy of a tenant up to date with what has been revoked since."""

import msgspec

from tenant_runtime.audit import chain
from tenant_runtime.bulk import tables
from tenant_runtime.clients import store as clients
from tenant_runtime.progress import Progress
from tenant_runtime.storage.sql import Read, Write


def carry_over(live: Read, older: Write, progress: Progress) -> None:
    """Both must be at one schema version, and under the same keys."""
    whole = ["tombstones", "revoked_access_tokens", "signing_keys"]
    if chain.verify(live).intact:  # A log is never wound back, unless it is what needs mending.
        whole += ["audit_events", "audit_head"]
    progress.stage("Keeping revocations", tables.count(live, [*whole, "passwords"]), "rows")
    for table in whole:
        tables.copy(live, older, table, progress)
    for table in ("users", "clients"):
        older.run(f"DELETE FROM {table} WHERE id IN (SELECT id FROM tombstones)")
    _keep_users_locked(live, older, progress)
    _keep_clients_locked(live, older)


def _keep_users_locked(live: Read, older: Write, progress: Progress) -> None:
    older.connection.executemany(
        "UPDATE users SET disabled = 1 WHERE id = ?",
        live.connection.execute("SELECT id FROM users WHERE disabled"),
    )
    older.connection.executemany(
        """
        INSERT OR REPLACE INTO passwords
        SELECT ?1, ?2, ?3, ?4 WHERE EXISTS (SELECT 1 FROM users WHERE id = ?1)
        """,
        tables.rows(live, "passwords", progress),
    )


def _keep_clients_locked(live: Read, older: Write) -> None:
    for (client_id,) in older.all("SELECT id FROM clients"):
        if current := clients.find(live, client_id):
            client = clients.get(older, client_id).client
            client.disabled |= current.client.disabled
            clients.save(older, msgspec.structs.replace(current, client=client))
