"""The registry writes through aiosqlite over an apsw connection, which neither one promises."""

import asyncio

import pytest


@pytest.fixture
def registry(server):
    return server.install.registry


async def test_a_transaction_commits_whole_or_not_at_all(registry):
    async with registry.transaction() as tx:
        await tx.insert("install", name="kept", value="1")
        assert registry.setting("kept") is None
    with pytest.raises(LookupError):
        async with registry.transaction() as tx:
            await tx.insert("install", name="undone", value="1")
            raise LookupError
    assert (registry.setting("kept"), registry.setting("undone")) == ("1", None)


async def test_transactions_do_not_interleave(registry):
    async def count():
        async with registry.transaction() as tx:
            number = int(registry.setting("count") or 0) + 1
            await tx.run("INSERT OR REPLACE INTO install VALUES ('count', ?)", str(number))

    await asyncio.gather(*(count() for _ in range(30)))
    assert registry.setting("count") == "30"


async def test_a_cancelled_transaction_leaves_the_registry_usable(registry):
    begun = asyncio.Event()

    async def stall():
        async with registry.transaction() as tx:
            await tx.insert("install", name="undone", value="1")
            begun.set()
            await asyncio.Event().wait()

    stalled = asyncio.create_task(stall())
    await begun.wait()
    stalled.cancel()
    async with registry.transaction() as tx:
        await tx.insert("install", name="kept", value="1")
    assert (registry.setting("kept"), registry.setting("undone")) == ("1", None)
