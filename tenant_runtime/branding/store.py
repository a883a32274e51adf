"""The `branding` and `logos` tables."""

import hashlib

from tenant_runtime import named_values
from tenant_runtime.branding.model import Branding, Logo, Slot
from tenant_runtime.storage.sql import Read, Write


def load(db: Read) -> Branding:
    return named_values.load(db, "branding", Branding)


def save(tx: Write, values: dict[str, object]) -> None:
    named_values.save(tx, "branding", values)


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
