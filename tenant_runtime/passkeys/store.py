"""The `passkeys` table."""

from datetime import datetime

import msgspec

from tenant_runtime.clock import moment, moment_or_none, seconds, seconds_or_none
from tenant_runtime.columns import PASSKEY_NAME
from tenant_runtime.errors import NotFound
from tenant_runtime.storage.sql import Read, Row, Write

_COLUMNS = (
    "id, name, host, created_at, last_used_at, user_id, credential_id, public_key, sign_count"
)


class Passkey(msgspec.Struct):
    id: str
    name: str
    host: str
    """It works only on the host where it was made."""
    created_at: datetime
    last_used_at: datetime | None


class Stored(msgspec.Struct):
    passkey: Passkey
    user_id: str
    credential_id: str
    public_key: str
    sign_count: int


def of_user(db: Read, user_id: str) -> list[Stored]:
    rows = db.all(f"SELECT {_COLUMNS} FROM passkeys WHERE user_id = ? ORDER BY rowid", user_id)
    return [_stored(db, row) for row in rows]


def get(db: Read, user_id: str, passkey_id: str) -> Stored:
    for stored in of_user(db, user_id):
        if stored.passkey.id == passkey_id:
            return stored
    raise NotFound("You have no such passkey.")


def find_by_credential(db: Read, credential_id: str) -> Stored | None:
    row = db.one(f"SELECT {_COLUMNS} FROM passkeys WHERE credential_id = ?", credential_id)
    return _stored(db, row) if row else None


def save(tx: Write, stored: Stored) -> None:
    passkey = stored.passkey
    tx.upsert(
        "passkeys",
        id=passkey.id,
        user_id=stored.user_id,
        name=PASSKEY_NAME.seal(tx.keys, passkey.id, passkey.name.encode()),
        host=passkey.host,
        credential_id=stored.credential_id,
        public_key=stored.public_key,
        sign_count=stored.sign_count,
        created_at=seconds(passkey.created_at),
        last_used_at=seconds_or_none(passkey.last_used_at),
    )


def delete(tx: Write, passkey_id: str) -> None:
    tx.run("DELETE FROM passkeys WHERE id = ?", passkey_id)


def _stored(db: Read, row: Row) -> Stored:
    id, name, host, created_at, last_used_at, *credential = row
    opened = PASSKEY_NAME.open(db.keys, id, name).decode()
    passkey = Passkey(id, opened, host, moment(created_at), moment_or_none(last_used_at))
    return Stored(passkey, *credential)
