"""The one place where a SQLite connection is set up."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import apsw

# 2 KB halves an empty tenant, for about a microsecond on each read: see docs/performance.md.
PAGE_SIZE = 2048

# Earlier versions have a race that can corrupt a file in WAL mode.
OLDEST_SQLITE = (3, 51, 3)

_PRAGMAS = f"""
    PRAGMA page_size = {PAGE_SIZE};
    PRAGMA synchronous = FULL;
    PRAGMA foreign_keys = ON;
    PRAGMA secure_delete = ON;
    PRAGMA cache_size = -256;
    PRAGMA journal_size_limit = 4194304;
"""


def connect(path: Path | None) -> apsw.Connection:
    """Open a live file, or with no path a database in memory. This never creates a file."""
    name = str(path or ":memory:")
    return _open(name, apsw.SQLITE_OPEN_READWRITE, f"{_PRAGMAS} PRAGMA journal_mode = WAL")


def connect_copy(path: Path) -> apsw.Connection:
    """Open a file that nobody else uses. Once closed, it is whole without any file beside it."""
    return _open(str(path), apsw.SQLITE_OPEN_READWRITE, f"{_PRAGMAS} PRAGMA journal_mode = DELETE")


def connect_foreign(path: Path) -> apsw.Connection:
    """Open a file that we do not trust: never to write, and running none of its views."""
    flags = apsw.SQLITE_OPEN_READONLY | apsw.SQLITE_OPEN_URI
    connection = _open(
        f"{path.absolute().as_uri()}?immutable=1", flags, "PRAGMA cell_size_check = ON"
    )
    connection.config(apsw.SQLITE_DBCONFIG_ENABLE_VIEW, 0)
    connection.limit(apsw.SQLITE_LIMIT_LENGTH, 16 * 1024 * 1024)
    return connection


def make_read_only(connection: apsw.Connection) -> apsw.Connection:
    """From now on the connection never writes and never waits, so it is fit for the event loop."""
    connection.pragma("query_only", True)
    connection.set_busy_timeout(0)
    return connection


@contextmanager
def savepoint(connection: apsw.Connection) -> Iterator[None]:
    """All or nothing. `with connection` would hide a full disk behind its failure to roll back."""
    connection.execute("SAVEPOINT whole")
    try:
        yield
        connection.execute("RELEASE whole")
    except BaseException:
        if connection.in_transaction:
            connection.execute("ROLLBACK TO whole; RELEASE whole")
        raise


@contextmanager
def roomy_cache(connection: apsw.Connection) -> Iterator[None]:
    """For a change to a whole table, which would spill each page of an index many times."""
    usual = connection.pragma("cache_size")
    connection.pragma("cache_size", -64 * 1024)
    try:
        yield
    finally:
        connection.pragma("cache_size", usual)


def sqlite_is_recent() -> bool:
    return tuple(map(int, apsw.sqlite_lib_version().split("."))) >= OLDEST_SQLITE


def _open(name: str, flags: int, pragmas: str) -> apsw.Connection:
    connection = apsw.Connection(name, flags=flags)
    try:
        connection.set_busy_timeout(5000)
        connection.config(apsw.SQLITE_DBCONFIG_DEFENSIVE, 1)
        connection.config(apsw.SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0)
        connection.limit(apsw.SQLITE_LIMIT_ATTACHED, 0)
        connection.execute(pragmas, can_cache=False).fetchall()
    except BaseException:
        connection.close()
        raise
    return connection
