"""A real Chromium, which can reach loopback and nothing else."""

from contextlib import asynccontextmanager

from playwright.async_api import async_playwright

from tests.support.programs import require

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
    await page.get_by_label("Password").fill(password)
    await page.get_by_role("button", name=button).click()
