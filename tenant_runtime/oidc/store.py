"""The `authorization_codes` and `client_consents` tables."""

import msgspec

from tenant_runtime.columns import CODE
from tenant_runtime.storage.sql import Read, Write
from tenant_runtime.tokens.model import Rights


class Code(msgspec.Struct):
    grant_id: str
    redirect_uri: str
    code_challenge: str
    nonce: str
    expires_at: int
    used: bool = False


def find_code(db: Read, value: str) -> Code | None:
    row = db.one(
        """
        SELECT grant_id, redirect_uri, code_challenge, nonce, expires_at, used
        FROM authorization_codes WHERE hash = ?
        """,
        CODE.of(db.keys, value),
    )
    return Code(*row) if row else None


def save_code(tx: Write, value: str, code: Code) -> None:
    tx.upsert("authorization_codes", hash=CODE.of(tx.keys, value), **msgspec.structs.asdict(code))


def find_consent(db: Read, user_id: str, client_id: str) -> Rights | None:
    row = db.one(
        "SELECT scope, audience FROM client_consents WHERE user_id = ? AND client_id = ?",
        user_id,
        client_id,
    )
    return Rights.from_text(*row) if row else None


def save_consent(tx: Write, user_id: str, client_id: str, allowed: Rights) -> None:
    tx.run(
        "INSERT OR REPLACE INTO client_consents VALUES (?, ?, ?, ?, ?)",
        user_id,
        client_id,
        allowed.scope_text,
        allowed.audience_text,
        tx.now,
    )


def scopes_by_client(db: Read, user_id: str) -> list[tuple[str, str]]:
    return db.all(
        """
        SELECT client_id, group_concat(scope, ' ') FROM (
            SELECT client_id, scope FROM client_consents WHERE user_id = ?1
            UNION SELECT client_id, scope FROM grants
                  WHERE user_id = ?1 AND client_id IS NOT NULL AND expires_at > ?2)
        GROUP BY client_id
        """,
        user_id,
        db.now,
    )


def forget_client(tx: Write, user_id: str, client_id: str) -> bool:
    removed = [
        tx.run(f"DELETE FROM {table} WHERE user_id = ? AND client_id = ?", user_id, client_id)
        for table in ("client_consents", "grants")
    ]
    return any(removed)
