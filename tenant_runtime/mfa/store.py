"""The `totp_seeds` and `recovery_codes` tables."""

import msgspec

from tenant_runtime.columns import RECOVERY_CODE, TOTP_SEED
from tenant_runtime.storage.sql import Read, Write


class Seed(msgspec.Struct):
    base32: str
    last_step: int | None


def is_enrolled(db: Read, user_id: str) -> bool:
    sql = "SELECT 1 FROM totp_seeds WHERE user_id = ? AND last_step IS NOT NULL"
    return db.one(sql, user_id) is not None


def find_seed(db: Read, user_id: str) -> Seed | None:
    row = db.one("SELECT seed, last_step FROM totp_seeds WHERE user_id = ?", user_id)
    return Seed(TOTP_SEED.open(db.keys, user_id, row[0]).decode(), row[1]) if row else None


def save_unconfirmed(tx: Write, user_id: str, base32: str) -> None:
    sealed = TOTP_SEED.seal(tx.keys, user_id, base32.encode())
    tx.upsert("totp_seeds", user_id=user_id, seed=sealed, last_step=None, created_at=tx.now)


def note_step(tx: Write, user_id: str, step: int) -> None:
    tx.run("UPDATE totp_seeds SET last_step = ? WHERE user_id = ?", step, user_id)


def delete(tx: Write, user_id: str) -> None:
    tx.run("DELETE FROM totp_seeds WHERE user_id = ?", user_id)
    replace_recovery_codes(tx, user_id, [])


def replace_recovery_codes(tx: Write, user_id: str, codes: list[str]) -> None:
    tx.run("DELETE FROM recovery_codes WHERE user_id = ?", user_id)
    for number, code in enumerate(codes):
        hashed = RECOVERY_CODE.of(tx.keys, f"{user_id} {code}")
        tx.insert("recovery_codes", user_id=user_id, number=number, hash=hashed)


def spend_recovery_code(tx: Write, user_id: str, code: str) -> bool:
    for number, stored in _unspent(tx, user_id):
        if RECOVERY_CODE.matches(tx.keys, f"{user_id} {code}", stored):
            tx.run("DELETE FROM recovery_codes WHERE user_id = ? AND number = ?", user_id, number)
            return True
    return False


def recovery_codes_left(db: Read, user_id: str) -> int:
    return len(_unspent(db, user_id))


def _unspent(db: Read, user_id: str) -> list[tuple[int, bytes]]:
    sql = "SELECT number, hash FROM recovery_codes WHERE user_id = ? AND hash IS NOT NULL"
    return db.all(sql, user_id)
