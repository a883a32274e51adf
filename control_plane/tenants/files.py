"""Making, opening and copying a tenant's file. A live one is touched only through SQLite."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import apsw

from control_plane.disk import make_folder, remove_beside, sync_folder, write_private
from migrations.runner import TENANT
from tenant_runtime.clock import Clock
from tenant_runtime.progress import SILENT, Progress
from tenant_runtime.sealing import Keys
from tenant_runtime.storage import state
from tenant_runtime.storage.connection import PAGE_SIZE, connect, connect_copy, make_read_only
from tenant_runtime.storage.faults import WrongFile
from tenant_runtime.storage.live_file import owner_beneath_log
from tenant_runtime.storage.sql import Queries, Read, Write
from tenant_runtime.storage.state import Fence, FileState

_PAGES_AT_A_TIME = 2048


def create(path: Path, tenant_id: str, keys: Keys) -> None:
    with closing(connect(None)) as connection:
        connection.deserialize("main", _template())
        connection.execute("INSERT INTO tenant VALUES (?, ?, 0, NULL)", (tenant_id, keys.id))
        write_private(path, connection.serialize("main"))


def open_own(path: Path, tenant_id: str) -> apsw.Connection:
    """Open a live file, if it is this tenant's."""

    def require_own(owner: str) -> None:
        if owner != tenant_id:
            raise WrongFile(f"{path} belongs to {owner}")

    require_own(owner_beneath_log(path) or tenant_id)
    connection = connect(path)
    try:
        require_own(state.read(Queries(connection)).tenant_id)
    except BaseException:
        connection.close()
        raise
    return connection


def state_of(path: Path, tenant_id: str) -> FileState:
    with closing(open_own(path, tenant_id)) as connection:
        return state.read(Queries(connection))


def set_fence(path: Path, tenant_id: str, fence: Fence | None) -> None:
    with closing(open_own(path, tenant_id)) as connection:
        state.set_fence(Queries(connection), fence)


@contextmanager
def reading(connection: apsw.Connection, keys: Keys, clock: Clock) -> Iterator[Read]:
    """One snapshot of the file. The connection is closed afterwards."""
    with closing(make_read_only(connection)):
        connection.execute("BEGIN")
        yield Read(connection, keys, clock)


@contextmanager
def rewriting(connection: apsw.Connection, keys: Keys, clock: Clock) -> Iterator[Write]:
    """One transaction that no fence or trigger stops. The connection is closed afterwards."""
    with closing(connection):
        connection.config(apsw.SQLITE_DBCONFIG_ENABLE_TRIGGER, 0)
        tx = Write(connection, keys, clock)
        tx.run("BEGIN IMMEDIATE")
        yield tx
        state.mark_changed(tx)
        tx.run("COMMIT")


def copy(source: apsw.Connection, path: Path, progress: Progress = SILENT) -> None:
    """Copy a database as it is at one moment, into a file that needs no other beside it."""
    remove_beside(path)
    write_private(path, b"")
    with closing(connect_copy(path)) as target:
        overwrite(target, source, progress)
    connect_copy(path).close()  # The copy took over the source's WAL mode. This undoes that.


def overwrite(target: apsw.Connection, source: apsw.Connection, progress: Progress) -> None:
    """In one transaction of `target`. Writers to `source` neither wait nor make it start again."""
    with source:
        progress.stage("Copying", source.pragma("page_count") * PAGE_SIZE, "bytes")
        with target.backup("main", source, "main") as backup:
            while not backup.done:
                backup.step(_PAGES_AT_A_TIME)
                progress.advance(_PAGES_AT_A_TIME * PAGE_SIZE)


def put_in_place(staged: Path, path: Path) -> None:
    """Make a finished copy the file at `path`."""
    connect(staged).close()  # Into WAL mode now, so that two workers do not race to do it.
    make_folder(path.parent)
    remove_beside(path)
    staged.replace(path)
    sync_folder(path.parent)


@cache
def _template() -> bytes:
    """An empty tenant, so that the migrations run once for all new ones."""
    with closing(connect(None)) as connection:
        TENANT.migrate(connection)
        return connection.serialize("main")
