"""Looks into database files, and changes them behind the product's back."""

from contextlib import closing

import apsw

from migrations.runner import TENANT


def run_sql(path, statement, *values):
    with closing(apsw.Connection(str(path), flags=apsw.SQLITE_OPEN_READWRITE)) as connection:
        connection.set_busy_timeout(5000)
        return connection.execute(statement, values).fetchall()


def wind_back(path, version):
    """Make a tenant's file or an export as an older release would have left it."""
    objects = (
        "SELECT type, name FROM sqlite_schema WHERE sql NOT NULL AND name NOT GLOB 'freehold*'"
    )
    with closing(apsw.Connection(":memory:")) as older:
        TENANT.migrate(older, up_to=version)
        then = older.execute(objects).fetchall()
    later = [each for each in run_sql(path, objects) if each not in then]
    drops = "".join(f"DROP {kind} IF EXISTS {name};" for kind, name in later)
    forget = f"DELETE FROM schema_migrations WHERE version > {version}"
    run_sql(path, f"BEGIN; {drops} {forget}; PRAGMA user_version = {version}; COMMIT")
