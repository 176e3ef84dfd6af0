"""What the tests of the page do and look at in a tab."""

import base64
import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.service.harness import TIMEOUT

expect.set_options(timeout=1000 * TIMEOUT)

COPY_CANVASES = """ids => ids.map(id => {
    const source = document.getElementById(id), copy = document.createElement("canvas");
    [copy.width, copy.height] = [source.width, source.height];
    copy.getContext("2d").drawImage(source, 0, 0);
    return copy.toDataURL().split(",")[1];
})"""
DROP = """([name, data]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(data)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def image(data):
    return np.asarray(Image.open(io.BytesIO(data)).convert("L"), float)


def canvases(tab, *ids):
    return [image(base64.b64decode(data)) for data in tab.evaluate(COPY_CANVASES, list(ids))]


def difference(tab):
    before, after = canvases(tab, "before", "after")
    return np.abs(after - before).mean()


def start_camera(tab, url):
    tab.goto(url)
    tab.get_by_role("button", name="Start camera").press("Enter")


def assert_enhanced(tab):
    expect(tab.locator("#notice")).to_be_hidden()
    before, after = canvases(tab, "before", "after")
    assert after.std() > 1.2 * before.std() > 10
    assert after.mean() == pytest.approx(before.mean(), abs=4)


def drop(tab, path, name=None):
    expect(tab.locator("#method option").first).to_be_attached()  # the page has started
    tab.evaluate(DROP, [name or path.name, list(path.read_bytes())])


def poll(tab):
    """Make the page ask for its jobs now, as it does when its tab comes back into view."""
    tab.evaluate("document.dispatchEvent(new Event('visibilitychange'))")


def let_undo_lapse(tab):
    """Skip the seconds in which a removal can be undone. The tab needs `tab.clock.install()`."""
    tab.clock.fast_forward(8000)


def unfold(tab):
    """Open every group of the menu."""
    expect(tab.locator("#menu details").first).to_be_visible()
    tab.locator("#menu details").evaluate_all("all => all.forEach(each => each.open = true)")


def choose(tab, frame, *names):
    tab.get_by_role("tab", name="Files").click()
    files = [{"name": name, "mimeType": "image/jpeg", "buffer": frame} for name in names]
    tab.locator("#picker").set_input_files(files)
