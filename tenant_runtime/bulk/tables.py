"""The tables of a file, whatever they are."""

import hashlib
from collections.abc import Iterable, Iterator
from itertools import islice

import msgspec

from tenant_runtime.progress import Progress
from tenant_runtime.storage.sql import Queries, Row

NOT_OURS = ("sqlite_", "_litestream_", "freehold_export")
"""How the names of tables start that are in a tenant's file, and are no part of the tenant."""


def names(db: Queries) -> list[str]:
    rows = db.all("SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY name")
    return [name for (name,) in rows if not name.startswith(NOT_OURS)]


def columns(db: Queries, table: str) -> list[str]:
    return [name for (name,) in db.all("SELECT name FROM pragma_table_info(?)", table)]


def count(db: Queries, tables: Iterable[str]) -> int:
    return sum(int(db.all(f'SELECT count(*) FROM "{table}"')[0][0]) for table in tables)


def rows(db: Queries, table: str, progress: Progress) -> Iterator[Row]:
    """Every row, in the order of its primary key."""
    key = db.all("SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk", table)
    order = ", ".join(f'"{name}"' for (name,) in key) or "rowid"
    cursor = db.connection.execute(f'SELECT * FROM "{table}" ORDER BY {order}')
    while some := list(islice(cursor, 1000)):
        yield from some
        progress.advance(len(some))


def copy(source: Queries, target: Queries, table: str, progress: Progress) -> None:
    """Give `target` the rows that `source` has, in place of its own."""
    marks = ", ".join("?" * len(columns(target, table)))
    target.all(f'DELETE FROM "{table}"')
    target.connection.executemany(
        f'INSERT INTO "{table}" VALUES ({marks})', rows(source, table, progress)
    )


def digest(db: Queries, progress: Progress) -> str:
    """The same for two files exactly when they hold the same rows."""
    hashed, tables = hashlib.sha256(), names(db)
    progress.stage("Taking its digest", count(db, tables), "rows")
    for table in tables:
        hashed.update(msgspec.msgpack.encode(table))
        for row in rows(db, table, progress):
            hashed.update(msgspec.msgpack.encode(row))
    return hashed.hexdigest()


def fault_in(db: Queries) -> str | None:
    """The first thing that SQLite finds wrong with the file."""
    [(verdict,)] = db.all("PRAGMA integrity_check(1)")
    if verdict != "ok":
        return " ".join(str(verdict).split())
    orphan = db.one('SELECT "table" FROM pragma_foreign_key_check LIMIT 1')
    return f"{orphan[0]} has a row that refers to nothing" if orphan else None
