"""The `branding` and `logos` tables."""

import hashlib

import msgspec

from tenant_runtime.branding.model import Branding, Logo, Slot
from tenant_runtime.storage.sql import Read, Write, as_json


def load(db: Read) -> Branding:
    rows = db.all("SELECT name, value FROM branding")
    return msgspec.convert({name: msgspec.json.decode(value) for name, value in rows}, Branding)


def save(tx: Write, values: dict[str, object]) -> None:
    for name, value in values.items():
        tx.upsert("branding", name=name, value=as_json(value))


def logo_versions(db: Read) -> dict[str, str]:
    return dict(db.all("SELECT slot, version FROM logos"))


def find_logo(db: Read, slot: str) -> Logo | None:
    row = db.one("SELECT media_type, content FROM logos WHERE slot = ?", slot)
    return Logo(*row) if row else None


def save_logo(tx: Write, slot: Slot, logo: Logo) -> None:
    version = hashlib.sha256(logo.content).hexdigest()[:12]
    tx.upsert("logos", slot=slot, media_type=logo.media_type, version=version, content=logo.content)


def delete_logo(tx: Write, slot: str) -> None:
    tx.run("DELETE FROM logos WHERE slot = ?", slot)
