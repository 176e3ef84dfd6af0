"""Debian's Chromium, whose fake camera plays the demo clip."""

import base64
import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.clips import ffmpeg
from tests.service.harness import DEMO, TIMEOUT
from tests.tools import need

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


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    film = tmp_path_factory.mktemp("camera") / "film.y4m"
    ffmpeg("-ss", "2.2", "-t", "1", "-i", DEMO, "-s", "320x180", "-r", "10", film)
    flags = [
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-video-capture={film}",
        "--deny-permission-prompts",
        "--host-resolver-rules=MAP videohe.test 127.0.0.1",
    ]
    options = {"executable_path": need("chromium"), "args": flags}
    with sync_playwright() as playwright, playwright.chromium.launch(**options) as chromium:
        yield chromium


@pytest.fixture
def tab(browser):
    """A tab that may use the camera. A script's error or a blocked load fails the test."""
    with browser.new_context(permissions=["camera"], viewport={"width": 900, "height": 700}) as c:
        tab, errors = c.new_page(), []
        tab.set_default_timeout(1000 * TIMEOUT)
        tab.on("pageerror", lambda error: errors.append(error))
        tab.on("console", lambda line: "Security Policy" in line.text and errors.append(line.text))
        yield tab
    assert not errors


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
