import asyncio
from contextlib import AsyncExitStack, closing

import apsw
import pytest

from tenant_runtime.errors import Conflict, Unavailable
from tenant_runtime.storage import batch, writer
from tenant_runtime.storage.batch import Batch
from tenant_runtime.storage.connection import connect
from tenant_runtime.storage.faults import as_unavailable
from tenant_runtime.storage.writer import AfterCommit


@pytest.fixture
async def tenant(server, acme):
    acme.sql("CREATE TABLE notes (note ANY) STRICT")
    async with server.install.lease("acme") as tenant:
        yield tenant


def add(tx, note, then_raise=None):
    tx.insert("notes", note=note)
    if then_raise:
        raise then_raise
    return note


def notes(db):
    return [note for (note,) in db.all("SELECT note FROM notes")]


def test_every_connection_is_durable_and_defensive(tmp_path):
    path = tmp_path / "file.db"
    with pytest.raises(apsw.CantOpenError):
        connect(path)
    assert not path.exists()
    path.touch()
    with closing(connect(path)) as connection:
        expected = {"journal_mode": "wal", "synchronous": 2, "foreign_keys": 1, "secure_delete": 1}
        expected |= {"trusted_schema": 0, "page_size": 2048}
        assert {name: connection.pragma(name) for name in expected} == expected
        with pytest.raises(apsw.SQLError, match="too many attached"):
            connection.execute("ATTACH ':memory:' AS other")


async def test_writes_share_a_commit_and_fail_alone(tenant):
    commits = []
    await tenant.write(lambda tx: tx.connection.set_commit_hook(lambda: commits.append(1) or False))
    commits.clear()
    undone, kept = Conflict("undone"), Conflict("kept")
    results = await asyncio.gather(
        tenant.write(add, "first"),
        tenant.write(add, "second", undone),
        tenant.write(add, "third", AfterCommit(kept)),
        tenant.write(add, "fourth"),
        return_exceptions=True,
    )
    assert results == ["first", undone, kept, "fourth"]
    assert (notes(tenant.db), commits) == (["first", "third", "fourth"], [1])


async def test_a_full_disk_is_reported_and_service_resumes(tenant):
    await tenant.write(lambda tx: tx.connection.pragma("max_page_count", 1))
    small, large = await asyncio.gather(
        tenant.write(add, "small"), tenant.write(add, "x" * 100_000), return_exceptions=True
    )
    assert as_unavailable(large).code == "insufficient_storage"
    assert notes(tenant.db) == (["small"] if small == "small" else [])
    await tenant.write(lambda tx: tx.connection.pragma("max_page_count", 10**6))
    assert await tenant.write(add, "x" * 100_000)


async def test_a_full_disk_answers_507(tenant, acme):
    large = {"email": "ana@example.com", "metadata": {"a": "x" * 10_000}}
    await tenant.write(lambda tx: tx.connection.pragma("max_page_count", 1))
    (await acme.admin.post("/admin/users", large)).refused(507, "insufficient_storage", "full")
    assert (await acme.admin.get("/admin/users")).ok()["data"] == []
    await tenant.write(lambda tx: tx.connection.pragma("max_page_count", 10**6))
    (await acme.admin.post("/admin/users", large)).ok(201)


async def test_only_the_last_writers_stay_connected(start, monkeypatch):
    monkeypatch.setattr(writer, "KEPT_CONNECTED", 2)
    server, tenants = await start(), []
    async with AsyncExitStack() as leases:
        for slug in ("one", "two", "three"):
            (await server.add_tenant(slug)).sql("CREATE TABLE notes (note ANY) STRICT")
            tenants.append(await leases.enter_async_context(server.install.lease(slug)))
        one, two, three = tenants

        def connection_of(tenant):
            return tenant.write(lambda tx: tx.connection)

        kept, dropped = await connection_of(one), await connection_of(two)
        await connection_of(one)
        await connection_of(three)
        assert await connection_of(one) is kept
        assert await connection_of(two) is not dropped
        with pytest.raises(apsw.ConnectionClosedError):
            dropped.execute("SELECT 1")

        await asyncio.gather(*(each.write(add, n) for n in range(100) for each in tenants))
        assert [notes(each.db) for each in tenants] == [list(range(100))] * 3


async def test_the_inline_connection_cannot_write(tenant):
    with pytest.raises(apsw.ReadOnlyError):
        tenant.db.all("INSERT INTO notes VALUES (1)")


async def test_the_cache_follows_every_commit(tenant, acme):
    first = tenant.db.cached(notes)
    assert tenant.db.cached(notes) is first
    await tenant.write(add, "ours")
    assert tenant.db.cached(notes) == ["ours"]
    acme.sql("INSERT INTO notes VALUES ('theirs')")
    await acme.http.get("/health")  # Any later request is in a later turn of the loop.
    assert tenant.db.cached(notes) == ["ours", "theirs"]


async def test_a_locked_tenant_still_reads_and_holds_up_no_other(acme, globex, monkeypatch):
    with closing(connect(acme.file)) as other_process:
        other_process.execute("BEGIN IMMEDIATE")
        waiting = asyncio.create_task(acme.configure(session_ttl=60))
        (await acme.admin.get("/admin/users")).ok()
        await globex.configure(session_ttl=60)
        assert not waiting.done()

        monkeypatch.setattr(writer, "LOCK_PATIENCE", 0)
        impatient = await acme.admin.put("/admin/settings", {"session_ttl": 1})
        impatient.refused(503, "temporarily_unavailable", "locked")
        assert impatient.headers["Retry-After"]
    assert (await waiting)["session_ttl"] == 60


async def test_a_batch_keeps_what_it_could_not_write_and_has_a_limit(monkeypatch):
    monkeypatch.setattr(batch, "BACKLOG", 2)
    written, faults = [], [OSError()]

    async def commit(items):
        if faults:
            raise faults.pop()
        written.extend(items)

    gathered = Batch("test", commit)
    gathered.add(1)
    gathered.add(2)
    with pytest.raises(Unavailable):
        gathered.add("over the limit")
    monkeypatch.undo()
    await gathered.flush()
    with pytest.raises(Unavailable):
        gathered.add("while it is failing")
    await gathered.close()
    assert written == [1, 2]


async def test_a_full_registry_answers_507(server):
    async def allow(pages):
        async with server.install.registry.transaction() as tx:
            await tx.run(f"PRAGMA max_page_count = {pages}")

    await allow(1)
    for number in range(100):
        reply = await server.platform.post("/admin/tenants", {"slug": (slug := f"t-{number}")})
        if reply.status != 201:
            break
    reply.refused(507, "insufficient_storage", "full")
    await allow(10**6)
    await server.catch_up()
    await server.add_tenant(slug)
    await server.assert_healthy()
