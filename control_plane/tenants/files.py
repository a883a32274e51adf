"""Making a tenant's file, and opening it."""

from collections.abc import Callable
from contextlib import closing
from functools import cache
from pathlib import Path

import apsw

from control_plane.directory import write_private
from migrations.runner import TENANT, version_of
from tenant_runtime.storage.connection import connect, make_read_only
from tenant_runtime.storage.faults import WrongFile


def create(path: Path, tenant_id: str, fill: Callable[[apsw.Connection], None]) -> None:
    write_private(path, _template())
    with closing(connect(path)) as connection, connection:
        connection.execute("INSERT INTO tenant VALUES (?)", (tenant_id,))
        fill(connection)


def open_migrated(path: Path, tenant_id: str) -> apsw.Connection:
    """A connection for reading, to a file that is this tenant's and is up to date."""
    connection = connect(path)
    try:
        if (owner := owner_of(connection)) != tenant_id:
            raise WrongFile(f"{path} belongs to {owner or 'no tenant'}")
        TENANT.migrate(connection)
        return make_read_only(connection)
    except BaseException:
        connection.close()
        raise


def owner_of(connection: apsw.Connection) -> str | None:
    if not (version_of(connection) and connection.table_exists("main", "tenant")):
        return None
    rows = connection.execute("SELECT id FROM tenant").fetchall()
    return str(rows[0][0]) if len(rows) == 1 else None


@cache
def _template() -> bytes:
    """An empty tenant, so that the migrations run once for all new ones."""
    with closing(connect(None)) as connection:
        TENANT.migrate(connection)
        return connection.serialize("main")
