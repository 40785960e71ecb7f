"""Opening a page in Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_chromium = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed")
PHONE = 375


@contextmanager
def opened(path, width=1280):
    """Fails on any console error, and on any request beyond the file itself. A phone has a touch screen."""
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": width, "height": 900}, has_touch=width == PHONE)
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url == path.as_uri() or faults.append(sent.url))
        page.goto(path.as_uri())
        yield page
        browser.close()
    assert faults == []


def serious_faults(page):
    found = Axe().run(page).response["violations"]
    return [(one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] in ("serious", "critical")]


def hidden_columns(page):
    """The tables that reach past the screen and do not say so."""
    return page.evaluate(
        """async () => {
          const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
          const silent = [];
          for (const box of [...document.querySelectorAll(".scroll")].filter((one) => one.checkVisibility())) {
            box.scrollIntoView();
            for (let count = 0; count < 3; count++) await frame();
            const saysSo = box.previousElementSibling?.matches(".more");
            if (box.scrollWidth > box.clientWidth + 1 && !saysSo) silent.push(box.ariaLabel);
          }
          return silent;
        }"""
    )
