"""A record kept as a table: a row for each field that is set, its value as JSON."""

from typing import Literal, TypeVar

import msgspec

from tenant_runtime.storage.sql import Read, Write, as_json

T = TypeVar("T")
Table = Literal["settings", "branding"]


def load(db: Read, table: Table, shape: type[T]) -> T:
    rows = db.all(f"SELECT name, value FROM {table}")
    return msgspec.convert({name: msgspec.json.decode(value) for name, value in rows}, shape)


def save(tx: Write, table: Table, values: dict[str, object]) -> None:
    for name, value in values.items():
        tx.upsert(table, name=name, value=as_json(value))
