"""The `passwords` table."""

from tenant_runtime.columns import PASSWORD
from tenant_runtime.passwords.hashing import PasswordHash
from tenant_runtime.storage.sql import Read, Write


def find(db: Read, user_id: str) -> PasswordHash | None:
    row = db.one("SELECT scheme, hash FROM passwords WHERE user_id = ?", user_id)
    return PasswordHash(row[0], PASSWORD.open(db.keys, user_id, row[1]).decode()) if row else None


def save(tx: Write, user_id: str, password: PasswordHash) -> None:
    tx.upsert(
        "passwords",
        user_id=user_id,
        scheme=password.scheme,
        hash=PASSWORD.seal(tx.keys, user_id, password.encoded.encode()),
        updated_at=tx.now,
    )
