"""A real Chromium, which can reach loopback and nothing else."""

from contextlib import asynccontextmanager

from playwright.async_api import async_playwright

from tests.support.programs import node_package, require

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--host-resolver-rules=MAP *localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@asynccontextmanager
async def chromium_page():
    """The test fails if a page breaks its own security policy."""
    path = require("chromium", "chromium-browser", "google-chrome")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=path, args=FLAGS)
        page = await browser.new_page()
        messages = []
        page.on("console", lambda message: messages.append(message.text))
        try:
            yield page
        finally:
            await browser.close()
    assert not [each for each in messages if "Content Security Policy" in each]


async def fill_in(page, email, password, button):
    await page.get_by_label("E-mail address").fill(email)
    await page.get_by_label("Password", exact=True).fill(password)
    await page.get_by_role("button", name=button, exact=True).click()


async def assert_accessible(page):
    """axe-core finds nothing, by day or by night, and the page fits a small phone."""
    await page.wait_for_load_state()
    await page.evaluate((node_package("axe-core") / "axe.min.js").read_text())
    for scheme, width in (("dark", 320), ("light", 1280)):
        await page.emulate_media(color_scheme=scheme)
        await page.set_viewport_size({"width": width, "height": 720})
        found = (await page.evaluate("axe.run({preload: false})"))["violations"]
        assert [(each["id"], each["nodes"][0]["html"]) for each in found] == [], page.url
        assert await page.evaluate("document.documentElement.scrollWidth") <= width, page.url
