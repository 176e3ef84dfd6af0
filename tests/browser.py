"""A real Chromium, driven by Playwright. Any test may ask for the `page` fixture."""

import pytest

from tests.tools import need


@pytest.fixture
def page():
    """A tab in a browser of its own. An uncaught error in the page's script fails the test."""
    from playwright.sync_api import sync_playwright  # slow to import, and few tests need it

    chromium = need("chromium")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as b:
        tab, errors = b.new_page(viewport={"width": 1280, "height": 900}), []
        tab.on("pageerror", lambda error: errors.append(error))
        yield tab
    assert not errors
