"""A real Chromium, driven by Playwright. Any test may ask for the `page` fixture."""

from contextlib import contextmanager

import pytest

from tests.tools import need


@contextmanager
def chromium(*flags):
    from playwright.sync_api import sync_playwright  # slow to import, and few tests need it

    options = {"executable_path": need("chromium"), "args": ["--disable-gpu", *flags]}
    with sync_playwright() as playwright, playwright.chromium.launch(**options) as browser:
        yield browser


@pytest.fixture
def page():
    """A tab in a browser of its own. An uncaught error in the page's script fails the test."""
    with chromium() as browser:
        tab, errors = browser.new_page(viewport={"width": 1280, "height": 900}), []
        tab.on("pageerror", lambda error: errors.append(error))
        yield tab
    assert not errors
