"""The `settings` table: a row for each setting, its value as JSON."""

import msgspec

from tenant_runtime.settings.model import Settings
from tenant_runtime.storage.sql import Read, Write, as_json


def load(db: Read) -> Settings:
    rows = db.all("SELECT name, value FROM settings")
    return msgspec.convert({name: msgspec.json.decode(value) for name, value in rows}, Settings)


def save(tx: Write, settings: Settings) -> None:
    for name, value in msgspec.structs.asdict(settings).items():
        tx.run("INSERT OR REPLACE INTO settings VALUES (?, ?)", name, as_json(value))
