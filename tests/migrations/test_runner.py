from contextlib import closing

import pytest

from migrations.runner import CONTROL, TENANT, MigrationError, Schema, version_of
from tenant_runtime.storage.connection import connect


@pytest.fixture
def connection():
    with closing(connect(None)) as connection:
        yield connection


@pytest.fixture
def schema(tmp_path):
    def write(**steps):
        for name, sql in steps.items():
            (tmp_path / f"{name[1:]}.sql").write_text(sql)
        return Schema(tmp_path)

    return write


def tables(connection):
    rows = connection.execute("SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY 1")
    return [name for (name,) in rows if name != "schema_migrations"]


@pytest.mark.parametrize("ours", [CONTROL, TENANT], ids=["control", "tenant"])
def test_our_tables_are_strict(connection, ours):
    ours.migrate(connection)
    loose = "SELECT name FROM pragma_table_list WHERE NOT strict AND name NOT LIKE 'sqlite_%'"
    assert (version_of(connection), connection.execute(loose).fetchall()) == (ours.version, [])


def test_only_pending_steps_run(connection, schema):
    schema(_0001_a="CREATE TABLE a (x)").migrate(connection)
    later = schema(_0002_b="SELECT 1; CREATE TABLE b (x)", _0003_c="CREATE TABLE c (x)")
    later.migrate(connection)
    later.migrate(connection)
    assert (tables(connection), version_of(connection)) == (["a", "b", "c"], 3)


def test_a_failing_step_undoes_them_all(connection, schema):
    schema(_0001_a="CREATE TABLE a (x)").migrate(connection)
    with pytest.raises(MigrationError, match="0003_c failed"):
        schema(_0002_b="CREATE TABLE b (x)", _0003_c="CREATE TABLE a (x)").migrate(connection)
    assert (tables(connection), version_of(connection)) == (["a"], 1)


def test_a_table_can_be_rebuilt_but_no_row_orphaned(connection, schema):
    first = """
        CREATE TABLE parent (id PRIMARY KEY);
        CREATE TABLE child (id REFERENCES parent ON DELETE CASCADE);
        INSERT INTO parent VALUES (1); INSERT INTO child VALUES (1);
    """
    rebuild = """
        CREATE TABLE new (id PRIMARY KEY, more); INSERT INTO new SELECT id, 0 FROM parent;
        DROP TABLE parent; ALTER TABLE new RENAME TO parent;
    """
    schema(_0001_a=first, _0002_b=rebuild).migrate(connection)
    with pytest.raises(MigrationError, match="orphan rows in child"):
        schema(_0003_c="DELETE FROM parent").migrate(connection)
    assert connection.execute("SELECT count(*) FROM child, parent").get == 1
    assert connection.pragma("foreign_keys")


def test_a_changed_step_or_a_newer_file_is_refused(connection, schema, tmp_path):
    schema(_0001_a="CREATE TABLE a (x)", _0002_b="CREATE TABLE b (x)").migrate(connection)
    with pytest.raises(MigrationError, match="0002_b has changed"):
        schema(_0002_b="CREATE TABLE b (y)").migrate(connection)
    (tmp_path / "0002_b.sql").unlink()
    with pytest.raises(MigrationError, match="newer release"):
        schema().migrate(connection)


def test_a_gap_in_the_numbers_is_refused(connection, schema):
    with pytest.raises(MigrationError, match="should be named 0002_"):
        schema(_0001_a="", _0003_c="").migrate(connection)
