"""Brings an older copy of a tenant up to date with what has been revoked since.

A later file may be damaged or at another version, so each kind is carried over by itself.
"""

from collections.abc import Callable
from typing import get_args

import apsw
import msgspec

from tenant_runtime import columns, tombstones
from tenant_runtime.audit import chain
from tenant_runtime.bulk import tables
from tenant_runtime.clients import store as clients
from tenant_runtime.evaluator.rules import Ref
from tenant_runtime.leads import trail
from tenant_runtime.privacy import erasure
from tenant_runtime.progress import Progress
from tenant_runtime.relationships import restoring
from tenant_runtime.relationships import store as relationships
from tenant_runtime.roles import store as roles
from tenant_runtime.saml import store as connections
from tenant_runtime.schema.model import ORGANIZATION
from tenant_runtime.storage.connection import savepoint
from tenant_runtime.storage.sql import Read, Write

Carry = Callable[[Read, Write, Progress], None]

_UNREADABLE = (
    apsw.CorruptError,
    apsw.SQLError,
    apsw.BindingsError,
    apsw.ConstraintError,
    ValueError,
)


def carry_over(later: Read, older: Write, kinds: dict[str, Carry], progress: Progress) -> list[str]:
    """Both must be under the same keys. Give the names of the kinds that could not be read."""
    lost = []
    for name, carry in kinds.items():
        try:
            with savepoint(older.connection):
                carry(later, older, progress)
        except _UNREADABLE:
            lost.append(name)
    return lost


def _whole(*names: str) -> Carry:
    def carry(later: Read, older: Write, progress: Progress) -> None:
        progress.stage("Keeping revocations", tables.count(later, names), "rows")
        for name in names:
            tables.copy(later, older, name, progress)

    return carry


def _deletions(later: Read, older: Write, progress: Progress) -> None:
    _whole("tombstones")(later, older, progress)
    for (user_id,) in older.all("SELECT id FROM users JOIN tombstones USING (id)"):
        erasure.erase_again(older, user_id)
    trail.erase_again(older)
    for (id,) in older.all("SELECT id FROM organizations JOIN tombstones USING (id)"):
        relationships.forget(older, Ref(ORGANIZATION, id))
    for table in get_args(tombstones.Table):
        older.run(f"DELETE FROM {table} WHERE id IN (SELECT id FROM tombstones)")


def _users(later: Read, older: Write, _: Progress) -> None:
    """A former address is a way in too, for whoever has that mailbox now."""
    execute, many = later.connection.execute, older.connection.executemany
    many(
        "UPDATE users SET disabled = 1 WHERE id = ?", execute("SELECT id FROM users WHERE disabled")
    )
    many(
        """
        UPDATE OR IGNORE users SET email = ?2, email_hash = ?3, email_verified = ?4
        WHERE id = ?1 AND (email_hash IS NOT ?3 OR email_verified != ?4)
        """,
        execute("SELECT id, email, email_hash, email_verified FROM users"),
    )


def _of_each_user(table: str) -> Carry:
    """For the users whom both know, the later rows take the place of the older."""

    def carry(later: Read, older: Write, progress: Progress) -> None:
        names, many = tables.columns(older, table), older.connection.executemany
        progress.stage("Keeping revocations", tables.count(later, [table]), "rows")
        many(
            f"DELETE FROM {table} WHERE user_id = ?",
            later.connection.execute("SELECT id FROM users"),
        )
        parents = older.all('SELECT "table", "from" FROM pragma_foreign_key_list(?)', table)
        present = " AND ".join(
            f"(?{at} IS NULL OR EXISTS (SELECT 1 FROM {parent} WHERE id = ?{at}))"
            for parent, at in ((parent, names.index(column) + 1) for parent, column in parents)
        )
        values = ", ".join(f"?{number}" for number in range(1, len(names) + 1))
        many(
            f"INSERT OR REPLACE INTO {table} SELECT {values} WHERE {present}",
            tables.rows(later, table, progress),
        )

    return carry


def _clients(later: Read, older: Write, _: Progress) -> None:
    for (client_id,) in older.all("SELECT id FROM clients"):
        if current := clients.find(later, client_id):
            client = clients.get(older, client_id).client
            client.disabled |= current.client.disabled
            clients.save(older, msgspec.structs.replace(current, client=client))


def _providers(later: Read, older: Write, _: Progress) -> None:
    older.connection.executemany(
        """
        UPDATE providers SET client_secret = ?2, configuration =
            iif(?3, json_set(configuration, '$.disabled', json('true')), configuration)
        WHERE id = ?1
        """,
        later.all("SELECT id, client_secret, configuration ->> 'disabled' FROM providers"),
    )


def _roles(later: Read, older: Write, progress: Progress) -> None:
    _whole("permissions")(later, older, progress)
    for role in roles.every(later):
        older.run("DELETE FROM roles WHERE name = ? AND id != ?", role.name, role.id)
        roles.save(older, role)


def _as_they_are_now(table: str) -> Carry:
    """For those that both know. Their children stay, as no row is replaced."""

    def carry(later: Read, older: Write, progress: Progress) -> None:
        names = tables.columns(older, table)
        changes = ", ".join(f"{name} = ?{number}" for number, name in enumerate(names, start=1))
        older.connection.executemany(
            f"UPDATE {table} SET {changes} WHERE id = ?1", tables.rows(later, table, progress)
        )

    return carry


def _connections(later: Read, older: Write, _: Progress) -> None:
    known = {each.id for each in connections.every(older)}
    for connection in connections.every(later):
        if connection.id in known:
            connections.save(older, connection)


def _groups(later: Read, older: Write, _: Progress) -> None:
    """A name decides what a group gives. What a source gave goes, if the older copy lacks it."""
    older.connection.executemany(
        "UPDATE OR IGNORE scim_groups SET name = ?2, folded_name = ?3, version = ?4 WHERE id = ?1",
        later.connection.execute("SELECT id, name, folded_name, version FROM scim_groups"),
    )
    sources = "SELECT id FROM scim_directories UNION SELECT id FROM saml_connections"
    for table in ("user_roles", "memberships"):
        older.run(
            f"""
            DELETE FROM {table} WHERE granted_by_id NOT IN ({sources})
                AND (granted_by_id GLOB 'scim_*' OR granted_by_id GLOB 'saml_*')
            """
        )


def _unsubscribed(later: Read, older: Write, _: Progress) -> None:
    older.connection.executemany(
        "UPDATE leads SET unsubscribed_at = ?2 WHERE id = ?1 AND unsubscribed_at IS NOT ?2",
        later.connection.execute("SELECT id, unsubscribed_at FROM leads"),
    )


def _audit_log(later: Read, older: Write, progress: Progress) -> None:
    if not chain.verify(later).intact:  # Then the log is what needs mending.
        raise ValueError("it does not verify")
    _whole("audit_events", "audit_archives", "audit_mentions", "audit_head")(later, older, progress)
    _whole("deliveries")(later, older, progress)  # They name events by their place in the log.


_SECOND_FACTORS = ("totp_seeds", "recovery_codes")
_ALSO_THEIRS = (
    "client_consents",
    "active_days",
    "consents",
    "former_emails",
    "user_roles",
    "memberships",
    "scim_users",
    "scim_keys",
    "scim_members",
)

OF_USERS_AND_CLIENTS = {
    "disabled users and changed addresses": _users,
    "roles and permissions": _roles,
    "providers' secrets and disabled providers": _providers,
    **{
        table.replace("_", " "): _of_each_user(table)
        for table in (*columns.FIRST_FACTORS, *_SECOND_FACTORS, *_ALSO_THEIRS)
    },
    "SAML connections": _connections,
    "SCIM tokens": _as_they_are_now("scim_directories"),
    "unsubscribed leads": _unsubscribed,
    "SCIM groups": _groups,
    "client secrets and disabled clients": _clients,
    "relationships": restoring.carry,
}
EVERYTHING = {
    "deleted users and clients": _deletions,
    **OF_USERS_AND_CLIENTS,
    "revoked tokens": _whole("revoked_access_tokens"),
    "signing keys": _whole("signing_keys"),
    "the SAML key and used assertions": _whole("saml_keys", "saml_assertions"),
    "hooks": _whole("actions"),
    "usage": _whole("activity"),
    "the audit log": _audit_log,
}
