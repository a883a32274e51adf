"""control.db. Reads run inline on one connection; writes go through aiosqlite on another."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple, cast

import aiosqlite
import apsw

from control_plane.master_key import Keyring, wrap
from control_plane.site import Site, parse_site
from migrations.runner import CONTROL
from tenant_runtime.ids import DASHBOARD_ID
from tenant_runtime.sealing import Keys
from tenant_runtime.storage.cache import ChangeCache
from tenant_runtime.storage.connection import connect, make_read_only
from tenant_runtime.storage.sql import Queries, Value, insert_statement

T = TypeVar("T")
Args = TypeVarTuple("Args")


class Transaction:
    """It holds the write lock, so what the registry reads meanwhile cannot go out of date."""

    def __init__(self, registry: "Registry", connection: aiosqlite.Connection) -> None:
        self.registry = registry
        self._connection = connection

    async def run(self, sql: str, *values: Value) -> None:
        await self._connection.execute_fetchall(sql, values)

    async def insert(self, table: str, **columns: Value) -> None:
        await self.run(insert_statement(table, columns), *columns.values())


class Registry(Queries):
    def __init__(self, reader: apsw.Connection, writer: aiosqlite.Connection, keyring: Keyring):
        super().__init__(reader)
        self.keyring = keyring
        self._writer = writer
        self._turn = asyncio.Lock()
        self._cache = ChangeCache(reader, capacity=50_000)

    @classmethod
    async def open(cls, path: Path, keyring: Keyring) -> "Registry":
        reader = await asyncio.to_thread(_open_migrated, path)
        # aiosqlite is written for `sqlite3`, but asks nothing of it here that apsw lacks.
        writer = await aiosqlite.Connection(lambda: cast(Any, connect(path)), 64)
        return cls(reader, writer, keyring)

    async def close(self) -> None:
        await self._writer.close()
        self.connection.close()

    def cached(self, load: Callable[["Registry", *Args], T], *args: *Args) -> T:
        """`load(registry, *args)`, remembered until any process changes the registry."""
        return self._cache.get(load, self, *args)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Transaction]:
        async with self._turn:
            tx = Transaction(self, self._writer)
            try:
                await tx.run("BEGIN IMMEDIATE")
                yield tx
                await tx.run("COMMIT")
            except BaseException:
                await self._roll_back(tx)
                raise

    @property
    def site(self) -> Site:
        return parse_site(self.cached(Registry.setting, "url") or "")

    @property
    def master_key(self) -> Keys:
        """The one in use. A rotation rewraps all at once, so the dashboard's is everyone's."""
        row = self.one("SELECT wrapped_key FROM applications WHERE id = ?", DASHBOARD_ID)
        return self.keyring.key_of(row[0]) if row else self.keyring.keys[0]

    def wrap(self, tenant_id: str, keys: Keys) -> bytes:
        return wrap(self.master_key, tenant_id, keys)

    async def forget_old_pages(self) -> None:
        """Empty the write-ahead log, which still holds rows that were deleted or rewrapped."""
        async with self._turn:
            await self._writer.execute_fetchall("PRAGMA wal_checkpoint(TRUNCATE)")

    def setting(self, name: str) -> str | None:
        row = self.one("SELECT value FROM install WHERE name = ?", name)
        return row[0] if row else None

    async def _roll_back(self, tx: Transaction) -> None:
        await tx.run("SELECT 1")  # A cancelled BEGIN may still be on its way: let it land.
        if self._writer.in_transaction:
            await tx.run("ROLLBACK")


def _open_migrated(path: Path) -> apsw.Connection:
    connection = connect(path)
    try:
        CONTROL.migrate(connection)
    except BaseException:
        connection.close()
        raise
    return make_read_only(connection)
