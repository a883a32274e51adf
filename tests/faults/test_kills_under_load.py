"""SIGKILL amid writes: all that was acknowledged is there, and nothing revoked comes back."""

import asyncio
import itertools
import random
from contextlib import suppress

import aiohttp
import pytest

from tests.support import servers, soak
from tests.support.files import run_sql
from tests.support.sites import Sites

KILLS = 200 if soak.IS_ON else 3

pytestmark = pytest.mark.timeout(7200)


class Load:
    """Each kind notes only what the server has answered."""

    def __init__(self, tenant, app, numbers):
        self.tenant, self.app, self.numbers = tenant, app.on(tenant), numbers
        self.users, self.events, self.dead_keys, self.dead_tokens = [], [], [], []
        self.rotated, self.signed_out = [], []

    async def add_user(self):
        user = await self.tenant.add_user(f"p{next(self.numbers)}@example.com", password=None)
        self.users.append(user["id"])

    async def send_event(self):
        await Sites(self.tenant).send({"id": (id := str(next(self.numbers)))})
        self.events.append(id)

    async def revoke_key(self):
        key = await self.tenant.add_key()
        (await self.tenant.admin.delete(f"/v1/api-keys/{key['id']}")).ok()
        self.dead_keys.append(key["key"])

    async def revoke_token(self):
        token = (await self.app.own_token()).ok()["access_token"]
        (await self.app.call("/oauth/revoke", token=token)).ok()
        self.dead_tokens.append(token)

    async def rotate(self):
        tokens = await self.tenant.login()
        self.rotated.append(await self.next_token(self.tenant, tokens["refresh_token"]))

    async def sign_out(self):
        tokens = await self.tenant.login()
        (await self.tenant.http.bearing(tokens["access_token"]).post("/sessions/logout")).ok(204)
        self.signed_out.append(tokens["refresh_token"])

    async def next_token(self, tenant, token):
        return (await tenant.refresh(token)).ok()["refresh_token"]

    async def run(self, writes, kill):
        """The others are at whatever point they have reached when the last write is answered."""
        answered = itertools.count(1)

        async def repeat(kind):
            with suppress(aiohttp.ClientError):
                while True:
                    await kind()
                    if next(answered) == writes:
                        kill()

        kinds = (self.add_user, self.send_event, self.revoke_key, self.revoke_token)
        slow = (self.rotate, self.sign_out)
        await asyncio.gather(*(once() for once in slow))
        await asyncio.gather(*map(repeat, kinds * 2 + slow))

    async def assert_kept(self, tenant):
        for id in self.users:
            (await tenant.admin.get(f"/admin/users/{id}")).ok()
        assert set(self.events) <= {id for (id,) in tenant.sql("SELECT sent_id FROM events")}
        for key in self.dead_keys:
            (await tenant.http.bearing(key).get("/admin/users")).refused(401, "invalid_api_key")
        for token in self.dead_tokens:
            assert not await self.app.on(tenant).is_active(token)
        self.rotated = [await self.next_token(tenant, token) for token in self.rotated]
        for token in self.signed_out:
            (await tenant.refresh(token)).refused(401, "invalid_grant")


async def assert_all_kept(loads, tenant):
    """No later kill took an earlier write, and there were writes of each kind."""
    for load in loads:
        await load.assert_kept(tenant)
    assert await tenant.log_is_intact()
    for kind in ("users", "events", "dead_keys", "dead_tokens", "rotated", "signed_out"):
        assert any(getattr(load, kind) for load in loads)


async def test_nothing_acknowledged_is_lost(freehold):
    chance, numbers, loads = random.Random(0), itertools.count(), []
    for kill in range(KILLS + 1):
        async with servers.as_process(freehold, "--url", "http://localhost:8080") as server:
            if not loads:
                acme = await server.add_tenant("acme", limits={"ingest_per_second": 10**6})
                await Sites.of(acme)
                await acme.add_user()
                app = await acme.add_machine(access_token_alg="ES256")
            acme = acme.on(server)
            if loads:
                await loads[-1].assert_kept(acme)
            for file in server.data.rglob("*.db"):
                assert run_sql(file, "PRAGMA integrity_check") == [("ok",)]
            if kill == KILLS:
                await assert_all_kept(loads, acme)
                break
            loads.append(Load(acme, app, numbers))
            await loads[-1].run(chance.randint(20, 200), server.process.kill)
