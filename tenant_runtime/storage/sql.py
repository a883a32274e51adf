"""What a store is handed. Its type says whether it may write."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, TypeVarTuple

import apsw
import msgspec

from tenant_runtime.clock import Clock
from tenant_runtime.sealing import Keys

T = TypeVar("T")
Args = TypeVarTuple("Args")

Row = tuple[Any, ...]
Value = int | str | bytes | None


class Queries:
    def __init__(self, connection: apsw.Connection) -> None:
        self.connection = connection

    def all(self, sql: str, *values: Value) -> list[Row]:
        # Running to the end closes the statement, which would otherwise pin an old snapshot.
        return self.connection.execute(sql, values).fetchall()

    def one(self, sql: str, *values: Value) -> Row | None:
        rows = self.connection.execute(sql, values).fetchall()
        return rows[0] if rows else None


class Read(Queries):
    """A tenant's file, with the keys that open its sealed columns."""

    def __init__(self, connection: apsw.Connection, keys: Keys, clock: Clock) -> None:
        super().__init__(connection)
        self.keys = keys
        self.clock = clock

    @property
    def now(self) -> int:
        return self.clock()


class Write(Read):
    """A tenant's file inside a transaction. No hashing, mail or network call belongs here."""

    def run(self, sql: str, *values: Value) -> int:
        """Run a statement, and count the rows that it changed."""
        self.connection.execute(sql, values)
        return self.connection.changes()

    def insert(self, table: str, **columns: Value) -> None:
        self.run(insert_statement(table, columns), *columns.values())

    def upsert(self, table: str, **columns: Value) -> None:
        self.run(upsert_statement(table, columns), *columns.values())


def insert_statement(table: str, columns: dict[str, Value]) -> str:
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"


def upsert_statement(table: str, columns: dict[str, Value]) -> str:
    """Insert a row, or change the one that has the same value in the first column."""
    key, *others = columns
    changes = ", ".join(f"{name} = excluded.{name}" for name in others)
    return f"{insert_statement(table, columns)} ON CONFLICT ({key}) DO UPDATE SET {changes}"


def as_json(value: object) -> str:
    return msgspec.json.encode(value).decode()


class ChangeCache:
    """Results that hold until anyone, in any process, commits to the file.

    SQLite's change counter misses a connection's own commits, so this connection must never write.
    """

    def __init__(self, connection: apsw.Connection, capacity: int) -> None:
        self._counter = connection.cursor()
        self._capacity = capacity
        self._seen = None
        self._results: dict[Hashable, Any] = {}

    def get(self, load: Callable[[*Args], T], *args: *Args) -> T:
        """`load(*args)`, which must depend on the file alone: not on the time."""
        version = self._counter.execute("PRAGMA data_version").get
        if version != self._seen or len(self._results) >= self._capacity:
            self._seen = version
            self._results.clear()
        result: T | None = self._results.get((load, args))
        if result is None:
            result = load(*args)
            if result is not None:  # Misses are not kept: a stranger could fill the cache.
                self._results[load, args] = result
        return result
