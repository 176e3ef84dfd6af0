"""The Live tab."""

import re

from playwright.sync_api import expect

from tests.clips import ffmpeg, make_clip
from tests.service.harness import in_thread, until
from tests.service.page.browser import (
    assert_enhanced,
    canvases,
    difference,
    image,
    start_camera,
    unfold,
)
from tests.tools import ROOT
from videohe import Settings
from videohe.media.live.feed import Feed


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

    unfold(tab)
    tab.get_by_role("slider", name="Strength").press("Home")
    until(lambda: difference(tab) < 1.5)
    tab.get_by_role("radio", name="cinema").press("ArrowRight")
    until(lambda: difference(tab) > 3)
    expect(tab.locator("#command")).to_have_text("videohe enhance video.mp4 --mode vivid")

    tab.get_by_role("button", name="Stop").click()
    assert tab.evaluate("camera.srcObject.active") is False


def test_it_says_why_the_connection_dropped_and_comes_back_with_its_settings(tab, peers, tmp_path):
    with in_thread(tmp_path, port=peers.port()) as first:
        start_camera(tab, first.url)
        expect(tab.locator("#notice")).to_be_hidden()
        unfold(tab)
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


def test_a_restart_without_the_source_is_told_and_the_picture_returns_with_it(tab, peers, clip):
    notice, port = tab.locator("#notice"), peers.port()
    with Feed(str(clip), loop=True) as feed:
        with in_thread(clip.parent, port=port, feed=feed) as service:
            tab.goto(service.url)
            expect(tab.locator("#size")).to_have_text("96 \u00d7 64")
        with in_thread(clip.parent, port=port):
            expect(notice).to_contain_text("started without a SOURCE")
        with in_thread(clip.parent, port=port, feed=feed):
            expect(notice).to_be_hidden()


def test_the_picture_returns_when_its_file_does(tab, serve, tmp_path):
    clip = make_clip(tmp_path / "clip.mp4", seconds=0.2)
    with Feed(str(clip), loop=True) as feed:
        tab.goto(serve(feed=feed).url)
        expect(tab.locator("#notice")).to_be_hidden()
        away = clip.rename(tmp_path / "away")
        expect(tab.locator("#notice")).to_contain_text("clip.mp4: no such file")
        away.rename(clip)
        expect(tab.locator("#size")).to_have_text("96 \u00d7 64")  # which takes several frames


# The height, from 0 to 1, of the highest mark in a column a quarter of the way across the scope.
TOP_OF_SCOPE = """() => {
  const { width, height } = scope;
  const column = scope.getContext("2d").getImageData(width >> 2, 0, 1, height).data;
  return 1 - column.findIndex((alpha, i) => i % 4 == 3 && alpha > 128) / 4 / height;
}"""


def test_the_curve_shows_the_whole_of_nights_lift(tab, serve, tmp_path):
    ffmpeg("-i", ROOT / "samples/faults.mp4", "-t", "0.3", "-s", "160x90", tmp_path / "dark.mp4")
    with Feed(str(tmp_path / "dark.mp4"), loop=True) as feed:
        tab.goto(serve(feed=feed, defaults=Settings(mode="night")).url)
        expect(tab.locator("#fps")).to_have_text(re.compile(r"\d+ fps"))
        assert 0.7 < tab.evaluate(TOP_OF_SCOPE) <= 1


def test_the_display_and_the_room_change_while_it_plays(tab, service):
    start_camera(tab, service.url)
    unfold(tab)
    tab.get_by_role("slider", name="Strength").press("Home")
    until(lambda: difference(tab) < 1.5)
    tab.get_by_label("Panel").select_option("laptop")
    tab.get_by_label("Room light").select_option(label="sun")
    until(lambda: difference(tab) > 40)
