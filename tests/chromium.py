"""Headless Chromium. Set RAILNET_CHROMIUM if it is not on the path."""

import os
import shutil
from contextlib import contextmanager

import pytest

_QUIET = "gpu quic background-networking component-update sync"


@contextmanager
def launched():
    names = "chromium", "chromium-browser", "google-chrome"
    path = os.environ.get("RAILNET_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not path:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        flags = [f"--disable-{what}" for what in _QUIET.split()]
        yield (chromium := driver.chromium.launch(executable_path=path, args=flags))
        chromium.close()


@contextmanager
def watched(browser, is_own):
    """A page. Any error on it, and any request for an address not its own, fails the test."""
    page, trouble = browser.new_page(viewport={"width": 1200, "height": 700}), []
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("dialog", trouble.append)
    page.on("request", lambda request: is_own(request.url) or trouble.append(request.url))
    yield page
    page.close()
    assert not trouble
