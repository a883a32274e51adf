"""Makes the README's pictures. Given a folder, it puts every page there instead, at both widths."""

import asyncio
import random
import sys
import tempfile
from pathlib import Path

from tenant_runtime.clock import DAY
from tests.support import servers, showcase
from tests.support.browser import chromium_page
from tests.support.dashboard import Dashboard
from tests.support.hooks import receiving
from tests.support.programs import ROOT
from tests.support.user_files import BCRYPT, OLD_PASSWORD, imported


async def live_a_month(acme, clock):
    chance, addresses = random.Random(1), [f"person{n}@example.com" for n in range(1, 25)]
    await imported(
        acme, [{"email": each, "email_verified": True, "password": BCRYPT} for each in addresses]
    )
    for day in range(29):
        clock.advance(DAY)
        for address in chance.choices(addresses, k=2 + day // 3 + chance.randrange(5)):
            token = (await acme.try_login(address, OLD_PASSWORD)).ok()["access_token"]
            for _ in range(chance.randrange(6)):
                await acme.whoami(token)
        await acme.server.install.meter.flush()
        await acme.server.catch_up()


async def main(data, folder):
    clock = servers.Clock()
    clock.advance(-29 * DAY)
    async with (
        servers.in_process(data, clock) as server,
        receiving() as receiver,
        chromium_page() as page,
    ):
        dashboard = await Dashboard.of(server, clock)
        team_id = await dashboard.add_team("Example team")
        acme, samples = await showcase.furnish(server, clock, team_id, receiver)
        await live_a_month(acme, clock)
        operator = await showcase.signed_in(dashboard, "operator", "operator", owner=team_id)
        await operator.post("/api/applications/acme/domains", {"domain": "login.acme.example"})
        await showcase.hand_over(operator, page)
        pages = showcase.pages(samples)
        shots = [("overview", 1280, "light"), ("users", 1280, "dark")]
        if folder:
            shots = [(name, *how) for name in pages for how in ((1280, "light"), (390, "dark"))]
        for name, width, scheme in shots:
            await page.set_viewport_size({"width": width, "height": 800})
            await page.emulate_media(color_scheme=scheme)
            await page.goto(dashboard.url + pages[name], wait_until="networkidle")
            path = (
                Path(folder, f"{name}-{width}.png") if folder else ROOT / f"docs/images/{name}.png"
            )
            await page.screenshot(path=path, full_page=bool(folder))


with tempfile.TemporaryDirectory() as scratch:
    asyncio.run(main(Path(scratch, "data"), sys.argv[1] if sys.argv[1:] else None))
