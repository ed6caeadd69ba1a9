"""A visitor in Chromium. A script error, a pop-up or a request to elsewhere fails the test."""

import shutil
from contextlib import asynccontextmanager

from playwright.async_api import async_playwright, expect

from tests.support.box import PATIENCE
from tests.web.staged import PASSWORD

expect.set_options(timeout=PATIENCE * 1000)
PHONE = {"width": 390, "height": 780}


class Visit:
    def __init__(self, browser, url):
        self.browser, self.url, self.troubles = browser, url, []

    async def open(self, path, language, size=None):
        self.page = await self.browser.new_page(locale=language, viewport=size)
        self.page.on("pageerror", lambda error: self.troubles.append(error))
        self.page.on("dialog", lambda dialog: self.troubles.append(dialog))
        self.page.on(
            "request", lambda request: request.url.startswith(self.url) or self.troubles.append(request)
        )
        await self.page.goto(self.url + path)
        return self.page

    async def press(self, name):
        await self.page.get_by_role("button", name=name, exact=True).last.click()

    async def sign_in(self):
        await self.page.locator("input[type=password]").fill(PASSWORD)
        await self.page.keyboard.press("Enter")


@asynccontextmanager
async def visiting(url, autoplay=None):
    """With an autoplay policy, the browser is not muted."""
    async with async_playwright() as playwright:
        quiet = ["--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1"]
        browser = await playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=quiet + [f"--autoplay-policy={autoplay}"] * bool(autoplay),
            ignore_default_args=["--mute-audio"] * bool(autoplay),
        )
        it = Visit(browser, url)
        yield it
        await browser.close()
    assert it.troubles == []
