"""The page in Debian's Chromium, whose fake camera plays the demo clip."""

import base64
import io
import re
import shlex

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.clips import ffmpeg, make_clip, pixels
from tests.service.harness import DEMO, TIMEOUT, in_thread, running_worker, until
from tests.tools import need, videohe
from videohe import Settings
from videohe.media.live.feed import Feed
from videohe.methods.registry import METHODS
from videohe.service.auth import Access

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


def test_the_camera_comes_back_enhanced_and_the_menu_acts_at_once(tab, service):
    start_camera(tab, service.url)
    assert_enhanced(tab)
    expect(tab.locator("#fps")).to_have_text(re.compile(r"\d+ fps"))
    expect(tab.locator("#latency")).to_have_text(re.compile(r"\d+ ms"))
    assert canvases(tab, "scope")[0].std() > 10

    divider, spreads = tab.get_by_role("slider", name="Divider"), []
    for key in ["Home", "End"]:  # all enhanced, then all original, on the screen itself
        divider.press(key)
        spreads.append(image(tab.locator("#stage").screenshot())[50:-20, 30:-30].std())
    assert spreads[0] > 1.2 * spreads[1]

    tab.get_by_role("slider", name="Strength").press("Home")
    until(lambda: difference(tab) < 1.5)
    tab.get_by_role("radio", name="standard").press("ArrowLeft")
    until(lambda: difference(tab) > 3)
    expect(tab.locator("#command")).to_have_text("videohe enhance video.mp4 --mode night")

    tab.get_by_role("button", name="Stop").click()
    assert tab.evaluate("camera.srcObject.active") is False


def test_it_says_why_the_connection_dropped_and_comes_back_with_its_settings(tab, tmp_path):
    with in_thread(tmp_path) as first:
        start_camera(tab, first.url)
        expect(tab.locator("#notice")).to_be_hidden()
        tab.get_by_role("slider", name="Strength").press("Home")
    expect(tab.locator("#notice")).to_contain_text(
        re.compile("Reconnecting.*(stopped|reached)", re.S)
    )
    with in_thread(tmp_path, port=first.port):
        expect(tab.locator("#notice")).to_be_hidden()
        assert difference(tab) < 1.5


def test_it_says_why_there_is_no_picture(tab, serve):
    service = serve(viewers=1)
    tab.context.clear_permissions()
    start_camera(tab, service.url)
    expect(tab.locator("#notice")).to_contain_text("Permission was refused")
    tab.context.grant_permissions(["camera"])
    with service.viewer():
        tab.get_by_role("button", name="Try again").click()
        expect(tab.locator("#notice")).to_contain_text("The service is full")
    assert_enhanced(tab)


def test_from_another_machine_it_needs_the_token_and_shows_the_source(tab, serve, tmp_path):
    clip = make_clip(tmp_path / "source.mp4", size="160x90", rate=10)
    access = Access.for_host("127.0.0.1", "open;sesame", ["videohe.test"])
    with Feed(str(clip), loop=True) as feed:
        service = serve(feed=feed, access=access, defaults=Settings(mode="vivid", strength=0.9))
        tab.goto(f"http://videohe.test:{service.port}/")
        tab.get_by_label("token").fill("open;sesame")
        tab.get_by_label("token").press("Enter")
        expect(tab.locator("#size")).to_have_text("160 \u00d7 90")
        assert_enhanced(tab)
        assert "sesame" not in tab.url
        expect(tab.locator("#command")).to_contain_text("--mode vivid --strength 0.9")
        tab.get_by_role("button", name="Use camera").click()
        expect(tab.locator("#notice")).to_contain_text("only to a secure page")


def test_a_dropped_file_is_played_and_is_what_the_shown_command_makes(tab, service, tmp_path):
    name, clip = "<img src=x onerror=alert(1)>.avi", make_clip(tmp_path / "video.avi")
    tab.set_viewport_size({"width": 360, "height": 700})
    tab.goto(service.url)
    expect(tab.locator("#method option")).to_have_text(list(METHODS))
    tab.get_by_role("radio", name="cinema").check()
    tab.get_by_label("Method").select_option("che")
    tab.get_by_label("Limit").fill("3.5")
    tab.get_by_text("More", exact=True).click()
    tab.get_by_label("Guard").check()
    tab.evaluate(DROP, [name, list(clip.read_bytes())])
    expect(tab.locator(".job:visible .state")).to_contain_text("Done: 25 frames")
    command = shlex.split(tab.locator("#command").inner_text())
    assert command[3:] == ["--mode", "cinema", "--method", "che:limit=3.5", "--guard"]

    tab.reload()
    expect(tab.locator(".file h3")).to_have_text(name)
    tab.locator(".file video.after").evaluate(
        "video => { video.muted = true; return video.play() }"
    )
    until(lambda: tab.locator(".file video.after").evaluate("video => video.currentTime > 0.1"))
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Download").click()
    assert download.value.suggested_filename.endswith(".enhanced.mp4")
    assert videohe("enhance", clip, *command[3:], "-o", tmp_path / "made.mp4").returncode == 0
    assert (
        pixels(download.value.path(), (64, 96)) == pixels(tmp_path / "made.mp4", (64, 96))
    ).all()
    tab.get_by_role("button", name="Remove").click()
    until(lambda: tab.title() and not service.files())


def test_files_show_progress_and_refusals_and_can_be_cancelled(tab, serve, tmp_path):
    large = tmp_path / "large.mp4"
    long = tmp_path / "long.mp4"
    ffmpeg("-stream_loop", "999", "-i", make_clip(tmp_path / "clip.mp4"), "-c", "copy", long)
    service = serve(upload=long.stat().st_size, queue=1)
    large.write_bytes(bytes(long.stat().st_size + 1))
    tab.goto(service.url)
    tab.get_by_role("tab", name="Live").press("ArrowRight")
    with tab.expect_file_chooser() as chooser:
        tab.get_by_role("button", name="Choose files").press("Enter")
    chooser.value.set_files([long, tmp_path / "clip.mp4", large])
    states = [re.compile(r"Enhancing: \d+%"), "queue is full", "over the upload limit"]
    expect(tab.locator(".job:visible .state")).to_contain_text(states)
    worker = running_worker()
    tab.get_by_role("button", name="Cancel").click()
    until(lambda: tab.title() and not service.files())
    assert not worker.is_running()


def test_a_setting_that_the_method_cannot_take_is_turned_off(tab, service):
    methods = service.get("/v1/methods").json()
    method = next(each["name"] for each in methods if "local" in each["refuses"])
    tab.goto(service.url)
    tab.get_by_role("radio", name="vivid").check()
    tab.get_by_label("Method").select_option(method)
    expect(tab.get_by_label("Local contrast")).to_be_disabled()
    expect(tab.locator("#command")).to_contain_text(f"--mode vivid --method {method} --local 0")
    tab.get_by_role("button", name="Reset").click()
    expect(tab.locator("#command")).to_have_text("videohe enhance video.mp4")
