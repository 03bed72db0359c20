"""Headless Chromium, which notes every error and every request that leaves the daemon."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from support import missing

DESKTOP = {"viewport": {"width": 1440, "height": 900}}
PHONE = {"viewport": {"width": 375, "height": 800}, "has_touch": True, "is_mobile": True}

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_PATIENCE_MS = 45_000


@contextmanager
def chromium(*more_flags):
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        missing("Chromium is not installed")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*_FLAGS, *more_flags])
        try:
            yield browser
        finally:
            browser.close()


def open_page(browser, url, **options):
    """The page, and a list that gathers what went wrong on it.

    The browser's own time zone is far from any site's, so that it shows if a page goes by it.
    """
    page = browser.new_page(timezone_id="Pacific/Honolulu", **(DESKTOP | options))
    page.set_default_timeout(_PATIENCE_MS)
    origin = "/".join(url.split("/")[:3]) + "/"
    faults = []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda said: said.type in ("error", "warning") and faults.append(said.text))
    page.on("request", lambda sent: sent.url.startswith(origin) or faults.append(sent.url))
    page.goto(url)
    return page, faults


def overflows_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]
