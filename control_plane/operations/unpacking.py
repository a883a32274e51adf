"""Reads an export that we do not trust, and builds a tenant's file from it.

None of its pages, triggers or indexes are kept. Its rows go into a new file that our own
migrations make, and are checked there.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import apsw

from control_plane.directory import TENANT_ID
from control_plane.disk import write_private
from control_plane.operations import envelope
from control_plane.operations.envelope import Opened
from control_plane.tenants import files
from migrations.runner import TENANT, MigrationError, version_of
from tenant_runtime.audit import chain
from tenant_runtime.bulk import tables, vetting
from tenant_runtime.bulk.vetting import Unfit
from tenant_runtime.clock import Clock
from tenant_runtime.errors import Invalid
from tenant_runtime.progress import Progress
from tenant_runtime.schema import tables as own_tables
from tenant_runtime.schema.vetting import definition_in
from tenant_runtime.storage import state
from tenant_runtime.storage.connection import connect, connect_copy, connect_foreign, savepoint
from tenant_runtime.storage.faults import WrongFile
from tenant_runtime.storage.sql import Queries, Row

_SCHEMA = """
    SELECT name, type, tbl_name, sql FROM sqlite_schema
    WHERE tbl_name NOT GLOB '_litestream_*' AND tbl_name NOT GLOB 'sqlite_stat[14]'
"""
_THE_FILES_FAULT = (
    *(apsw.ConstraintError, apsw.CorruptError, apsw.MismatchError, apsw.NotADBError),
    *(apsw.SQLError, apsw.TooBigError, MigrationError, Unfit, WrongFile),
    *(OverflowError, RecursionError, TypeError, ValueError),
)


def open_export(export: Path, passphrase: str) -> Opened:
    """The quick checks: its schema, its passphrase, and whose it is."""
    with _blaming_the_file(), closing(connect_foreign(export)) as connection:
        source = Queries(connection)
        _require_our_schema(source)
        # SQLite reads the missing end of a last page as zeros, and may find nothing wrong.
        if export.stat().st_size != connection.pragma("page_count") * connection.pragma(
            "page_size"
        ):
            raise Unfit("it is cut off, or has something after its end")
        opened, own = envelope.unseal(source, passphrase), state.read(source)
        if own.tenant_id != opened.manifest.tenant.id or not TENANT_ID.fullmatch(own.tenant_id):
            raise Unfit("its tenant id is malformed, or is not the one in its manifest")
        if own.key_id != opened.keys.id:
            raise Unfit("its rows are sealed under another key than the one that it carries")
    return opened


def rebuild(
    export: Path, opened: Opened, path: Path, clock: Clock, progress: Progress
) -> tuple[str, bool]:
    """Give the digest of what was read, and whether its audit log is intact."""
    write_private(path, b"")
    with _blaming_the_file():
        with closing(connect_foreign(export)) as foreign, closing(connect_copy(path)) as ours:
            source, target = Queries(foreign), Queries(ours)
            _require_whole(source)
            TENANT.migrate(ours, up_to=version_of(foreign))
            own_tables.create_all(target, definition_in(source))
            _copy_rows(source, target, progress)
            _require_whole(target)
            digest = envelope.digest(target, opened.manifest_text, progress)
            TENANT.migrate(ours)
        with files.reading(connect_copy(path), opened.keys, clock) as db:
            vetting.require_fit(db, progress)
            return digest, chain.verify(db).intact


@contextmanager
def _blaming_the_file() -> Iterator[None]:
    try:
        yield
    except (apsw.CorruptError, apsw.NotADBError) as error:
        raise _refused(f"it is cut off, damaged or no SQLite file ({error})") from None
    except _THE_FILES_FAULT as error:
        raise _refused(str(error)[:300]) from None


def _refused(reason: str) -> Invalid:
    return Invalid(f"The file cannot be imported: {reason}.", code="invalid_export")


def _require_our_schema(source: Queries) -> None:
    found, version = _schema(source), version_of(source.connection)
    if "freehold_export" not in found or version < 1:
        raise Unfit("it is not an export. `freehold tenants export` makes one")
    if version > TENANT.version:
        raise Unfit(f"it is at schema version {version}, from a newer release. Upgrade Freehold")
    with closing(connect(None)) as model:
        TENANT.migrate(model, up_to=version)
        model.execute(envelope.TABLE)
        # Freehold's tables first, as the tenant's own are described in one of them.
        ours = {
            name: row for name, row in found.items() if not str(name).startswith(own_tables.PREFIX)
        }
        _require_same(ours, _schema(Queries(model)))
        own_tables.create_all(Queries(model), definition_in(source))
        _require_same(found, _schema(Queries(model)))
    if len(TENANT.pending(source.connection)) != TENANT.version - version:
        raise Unfit("its list of migrations does not match its version")


def _require_same(found: dict[str, Row], expected: dict[str, Row]) -> None:
    for name in sorted({*found, *expected}, key=str):
        if found.get(name) != expected.get(name):
            raise Unfit(f"its schema differs from Freehold's at {name!a}")


def _schema(db: Queries) -> dict[str, Row]:
    return {row[0]: row for row in db.all(_SCHEMA)}


def _require_whole(db: Queries) -> None:
    if fault := tables.fault_in(db):
        raise Unfit(f"it is damaged: {fault}")


def _copy_rows(source: Queries, target: Queries, progress: Progress) -> None:
    names = tables.names(target)
    progress.stage("Reading", tables.count(source, names), "rows")
    target.connection.pragma("foreign_keys", False)  # They are checked once all are in.
    with savepoint(target.connection):
        for table in names:
            tables.copy(source, target, table, progress)
