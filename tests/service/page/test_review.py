"""The open file's pictures, player and Download."""

import re

import numpy as np
from playwright.sync_api import expect

from tests.clips import HLG, make_clip, probe
from tests.service.harness import until
from tests.service.page.browser import choose, drop, image, poll

HEARD = "all => all.some(video => !video.muted && video.webkitAudioDecodedByteCount > 0)"


def test_a_result_with_ac3_sound_is_heard(tab, service, tmp_path):
    tab.goto(service.url)
    drop(tab, make_clip(tmp_path / "tv.mp4", "-c:a ac3", sound=True))
    videos = tab.locator(".review video")
    expect(tab.locator(".review .note")).to_contain_text("you hear a copy")
    expect(tab.locator("video.before")).to_have_attribute("src", re.compile("/result$"))
    tab.get_by_role("button", name="Play").click()
    until(lambda: videos.evaluate_all(HEARD))
    until(lambda: videos.evaluate_all("both => both.every(video => video.currentTime > 0)"))
    tab.get_by_role("button", name="Mute").click()
    assert not videos.evaluate_all(HEARD)


def test_the_download_is_what_is_shown_and_is_named_for_its_mode(tab, service, frame):
    download, after = tab.get_by_role("link", name="Download"), tab.locator(".review img.after")
    tab.goto(service.url)
    choose(tab, frame, "photo.jpg")
    expect(download).to_be_visible()
    tab.locator(".tiles").get_by_role("button", name="Vivid").click()
    expect(after).to_have_attribute("src", re.compile("preview.*mode=vivid"))
    expect(download).to_be_hidden()  # it would be Standard's
    preview = image(tab.request.get(after.evaluate("image => image.src")).body())

    tab.get_by_role("button", name="Enhance as Vivid").click()
    with tab.expect_download() as saved:
        download.click()
    assert saved.value.suggested_filename == "photo.vivid.enhanced.jpg"
    assert np.abs(image(saved.value.path().read_bytes()) - preview).mean() < 3
    tab.get_by_role("button", name="Show", exact=True).click()
    expect(download).to_have_text("Download Standard")


def test_focus_stays_in_place_after_enhance(tab, service, frame):
    tab.goto(service.url)
    choose(tab, frame, "photo.jpg")
    (tile := tab.locator(".tiles").get_by_role("button", name="Vivid")).click()
    (enhance := tab.get_by_role("button", name="Enhance as Vivid")).press("Enter")
    expect(enhance).to_be_hidden()
    expect(tile).to_be_focused()


def test_the_player_recovers_from_an_outage_that_the_list_did_not_notice(tab, service, clip):
    files, video = re.compile("/(result|original)$"), tab.locator("video.after")
    tab.route(files, lambda route: route.abort())
    tab.goto(service.url)
    with tab.expect_event("requestfailed"):
        drop(tab, clip)
    tab.unroute_all()
    until(lambda: poll(tab) or tab.locator(".review video").count() == 2)

    # And now under a video that is on show. A short one is loaded whole, so it is asked for again.
    tab.route("**/result?again", lambda route: route.abort())
    with tab.expect_event("requestfailed", lambda request: request.url.endswith("?again")):
        video.evaluate("video => video.src += '?again'")
    until(lambda: poll(tab) or video.evaluate("video => !video.error && video.readyState > 0"))


def test_a_copy_to_share_is_offered(tab, service, tmp_path):
    tab.goto(service.url)
    drop(tab, make_clip(tmp_path / "trip.mp4", "-metadata location=+48.8577+002.2950/"))
    expect(tab.get_by_role("link", name="Download Standard")).to_be_visible()
    (offer := tab.get_by_role("button", name="Make a copy to share")).click()
    with tab.expect_download() as saved:
        tab.get_by_role("link", name="Download the copy to share").click()
    assert saved.value.suggested_filename == "trip.standard.share.enhanced.mp4"
    assert "location" not in probe(saved.value.path()).format["tags"]
    expect(offer).to_be_hidden()


def test_a_result_that_no_browser_plays_is_shown_by_a_copy_to_share(tab, service, tmp_path):
    tab.goto(service.url)
    drop(tab, make_clip(tmp_path / "hdr.mkv", f"{HLG} -c:v ffv1 -c:a ac3", sound=True))
    expect(tab.get_by_role("link", name="Download the copy to share")).to_be_visible()
    expect(tab.locator("video.before")).to_have_attribute("src", re.compile("/result$"))
    tab.get_by_role("button", name="Play").click()
    videos = tab.locator(".review video")
    until(lambda: videos.evaluate_all(HEARD))
    until(lambda: videos.evaluate_all("both => both.every(video => video.videoWidth == 96)"))
