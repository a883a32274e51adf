"""The `settings` table."""

import msgspec

from tenant_runtime import named_values
from tenant_runtime.settings.model import Settings
from tenant_runtime.storage.sql import Read, Write


def load(db: Read) -> Settings:
    return named_values.load(db, "settings", Settings)


def save(tx: Write, settings: Settings) -> None:
    named_values.save(tx, "settings", msgspec.structs.asdict(settings))
