"""One of each credential that a tenant can have, to try again after it has been somewhere else."""

import asyncio
import itertools
from contextlib import asynccontextmanager
from dataclasses import dataclass

from tests.support.tenants import EMAIL


@dataclass
class Belongings:
    tenant: object
    app: object
    restricted_key: str
    revoked_key: str
    cookies: dict
    direct: dict
    tokens: dict
    key_set: dict

    @classmethod
    async def of(cls, tenant):
        await tenant.add_user(name="Ana Núñez", username="ana")
        app, browser = await tenant.add_app(), await tenant.signed_in_browser()
        restricted, revoked = (
            await tenant.add_key(permissions=["users:read"]),
            await tenant.add_key(),
        )
        (await tenant.admin.delete(f"/v1/api-keys/{revoked['id']}")).ok()
        tokens, direct = await app.tokens(browser), await tenant.login()
        key_set = (await tenant.http.get("/oauth/jwks")).ok()
        return cls(
            tenant, app, restricted["key"], revoked["key"], browser.cookies, direct, tokens, key_set
        )

    async def assert_credentials_work(self, server):
        """Passwords, API keys and client secrets."""
        tenant = self.tenant.on(server)
        by_key = server.http.bearing(tenant.publishable_key)
        assert (await tenant.try_login(via=by_key)).ok()["user"]["name"] == "Ana Núñez"
        reader = server.http.bearing(self.restricted_key)
        assert len((await reader.get("/admin/users", email=EMAIL)).ok()["data"]) == 1
        assert (await reader.get("/admin/apps")).status == 403
        assert (await server.http.bearing(self.revoked_key).get("/admin/users")).status == 401
        assert await self.app.on(tenant).tokens()
        assert await tenant.log_is_intact()

    async def sessions_work(self, server):
        tenant = self.tenant.on(server)
        browser = tenant.http.sending({"Cookie": f"fh_session={self.cookies['fh_session']}"})
        replies = [
            await browser.get("/sessions/current"),
            await tenant.refresh(self.direct["refresh_token"]),
            await self.app.on(tenant).refresh(self.tokens["refresh_token"]),
        ]
        statuses = [reply.status for reply in replies]
        assert statuses in ([200, 200, 200], [401, 401, 400]), statuses
        return statuses[0] == 200

    async def has_same_signing_keys(self, server):
        return (await self.tenant.on(server).http.get("/oauth/jwks")).ok() == self.key_set

    async def assert_all_work(self, server):
        await self.assert_credentials_work(server)
        assert await self.sessions_work(server)
        assert await self.has_same_signing_keys(server)


@asynccontextmanager
async def traffic(*kinds):
    """Run each `async def kind(number)` over and over, for as long as the block lasts."""
    numbers, running = itertools.count(), True

    async def repeat(kind):
        while running:
            await kind(next(numbers))

    await asyncio.gather(*(kind(next(numbers)) for kind in kinds))
    tasks = [asyncio.create_task(repeat(kind)) for kind in kinds]
    try:
        yield
    finally:
        running = False
        await asyncio.gather(*tasks)
