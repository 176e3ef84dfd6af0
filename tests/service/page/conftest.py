"""One Chromium for all the tests of the page. Its fake camera plays the demo clip."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.browser import chromium
from tests.clips import ffmpeg
from tests.service.harness import DEMO, TIMEOUT


@pytest.fixture(autouse=True)
def previews_in_a_thread(monkeypatch):
    """This saves the start of a process for each file. The tests of previews use real ones."""
    monkeypatch.setattr("videohe.service.jobs.preview.Workers", ThreadPoolExecutor)


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    film = tmp_path_factory.mktemp("camera") / "film.y4m"
    ffmpeg("-ss", "2.2", "-t", "1", "-i", DEMO, "-s", "320x180", "-r", "10", film)
    flags = [
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-video-capture={film}",
        "--deny-permission-prompts",
        "--host-resolver-rules=MAP videohe.test 127.0.0.1",
    ]
    with chromium(*flags) as started:
        yield started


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
