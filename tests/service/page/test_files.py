"""The Files tab."""

import re
import shlex
from contextlib import closing

import psutil
from playwright.sync_api import expect

from tests.clips import make_clip, pixels
from tests.jobs.batch.library import lengthen, worker_on
from tests.media.stills.files import heic
from tests.service.harness import begin_upload, until, with_data
from tests.service.jobs.test_store import sql
from tests.service.page.browser import (
    drop,
    image,
    let_undo_lapse,
    poll,
    unfold,
)
from videohe.methods.registry import METHODS
from videohe.settings import MODES


def test_a_dropped_file_is_played_and_is_what_the_shown_command_makes(
    run_here, tab, service, tmp_path
):
    name, clip = "<img src=x onerror=alert(1)>.avi", make_clip(tmp_path / "video.avi")
    tab.clock.install()
    tab.set_viewport_size({"width": 360, "height": 700})
    # Only without loss are x264's pixels the same in every run.
    tab.route("**/v1/jobs?*", lambda route: route.continue_(url=f"{route.request.url}&crf=0"))
    tab.goto(service.url)
    expect(tab.locator("#method option")).to_have_text(list(METHODS))
    tab.get_by_role("radio", name="cinema").check()
    unfold(tab)
    tab.get_by_label("Method").select_option("che")
    tab.get_by_label("Limit").fill("3.5")
    tab.get_by_label("Guard").check()
    drop(tab, clip, name)
    expect(tab.locator(".job:visible .state")).to_contain_text("Done: 25 frames")
    command = shlex.split(tab.locator("#command").inner_text())
    assert command[3:] == ["--mode", "cinema", "--method", "che:limit=3.5", "--guard"]

    tab.reload()
    expect(tab.locator(".file h3")).to_have_text(name)
    expect(tab.locator(".file video")).to_have_count(2)  # of an AVI's original, a copy plays
    tab.get_by_role("button", name="Play").click()
    until(lambda: tab.locator("video.before").evaluate("video => video.currentTime > 0.1"))
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Download").click()
    assert download.value.suggested_filename.endswith(".enhanced.mp4")
    made = tmp_path / "made.mp4"
    assert run_here("enhance", clip, *command[3:], "--crf", "0", "-o", made).returncode == 0
    assert (pixels(download.value.path(), (64, 96)) == pixels(made, (64, 96))).all()
    tab.get_by_role("button", name="Remove").click()
    let_undo_lapse(tab)
    until(lambda: tab.title() and not service.files())


def test_files_wait_for_room_show_progress_and_refusals_and_can_be_cancelled(
    tab, serve_with_workers, tmp_path
):
    large = tmp_path / "large.mp4"
    long = lengthen(make_clip(tmp_path / "clip.mp4"), tmp_path / "long.mp4")
    service = serve_with_workers(upload=long.stat().st_size, queue=1)
    large.write_bytes(bytes(long.stat().st_size + 1))
    tab.clock.install()
    tab.goto(service.url)
    tab.get_by_role("tab", name="Live").press("ArrowRight")
    with tab.expect_file_chooser() as chooser:
        tab.get_by_role("button", name="Choose files").press("Enter")
    chooser.value.set_files([long, tmp_path / "clip.mp4", large])
    (folder,) = until(lambda: list(service.folder.glob("*")))
    worker = worker_on(folder / "upload.mp4", folder, psutil.Process())  # not that of the preview
    until(lambda: service.get(f"/v1/jobs/{folder.name}").json()["progress"])
    worker.suspend()  # or the job might end before the click
    states = tab.locator(".job:visible .state")
    expect(states).to_contain_text([re.compile(r"Enhancing: \d+%"), "Waiting", "upload limit"])
    tab.get_by_role("button", name="Cancel").first.click()
    let_undo_lapse(tab)
    expect(states).to_contain_text(["Done: 25 frames", "over the upload limit"])
    assert not worker.is_running()
    assert len(list(service.folder.iterdir())) == 1

    with closing(begin_upload(service, 9)):  # another user fills the queue
        until(lambda: len(list(service.folder.iterdir())) == 2)
        drop(tab, tmp_path / "clip.mp4")
        expect(states.first).to_contain_text("the queue is full")


def test_a_file_waits_for_the_room_that_an_earlier_one_needs(tab, serve, clip):
    service = serve(disk=5 * clip.stat().st_size, workers=0)
    tab.clock.install()
    tab.goto(service.url)
    drop(tab, clip, "first.mp4")
    drop(tab, clip, "second.mp4")
    states = tab.locator(".job:visible .state")
    expect(states).to_have_text(["Waiting for room", "Queued"])
    tab.get_by_role("button", name="Cancel").last.click()
    let_undo_lapse(tab)
    expect(states).to_have_text(["Queued"])


def test_a_file_is_shown_in_every_mode_and_tried_in_another(tab, serve, tmp_path):
    service, uploads = serve(), []
    tab.on("request", lambda request: "v1/jobs?" in request.url and uploads.append(request))
    tab.goto(service.url)
    drop(tab, make_clip(tmp_path / "clip.mp4", seconds=20, rate=5))
    expect(tab.locator(".tiles img.loaded")).to_have_count(len(MODES))
    tiles = [
        tab.request.get(each.evaluate("i => i.src")) for each in tab.locator(".tiles img").all()
    ]
    spread = {mode: image(tile.body()).std() for mode, tile in zip(MODES, tiles, strict=True)}
    assert spread["standard"] > 1.05 * spread["cinema"]
    expect(tab.locator(".job:visible .state")).to_contain_text("Done")

    tab.locator(".tiles").get_by_role("button", name="Vivid").click()
    expect(tab.locator(".review img.after")).to_have_attribute("src", re.compile("mode=vivid"))
    tab.get_by_role("button", name="Enhance as Vivid").click()
    expect(tab.locator(".job:visible .state")).to_contain_text(["Done"] * 2)
    assert len(uploads) == 1

    tab.reload()
    expect(tab.get_by_role("radio", name="vivid")).to_be_checked()
    videos, spreads = tab.locator(".review video"), []
    expect(videos).to_have_count(2)
    tab.get_by_role("slider", name="Position").fill("10")
    tab.get_by_role("button", name="Play").click()
    until(lambda: videos.evaluate_all("both => both.every(v => v.currentTime > 10.2)"))
    tab.get_by_role("button", name="Pause").click()
    until(
        lambda: videos.evaluate_all("([a, b]) => Math.abs(a.currentTime - b.currentTime) < 0.001")
    )
    until(lambda: videos.evaluate_all("both => both.every(v => v.paused && !v.seeking)"))
    for key in ["Home", "End"]:
        tab.get_by_role("slider", name="Divider").press(key)
        shown = image(tab.locator(".review .stage").screenshot())
        spreads.append(shown[50:-20, shown.shape[1] // 4 : -shown.shape[1] // 4].std())
    assert spreads[0] > 1.2 * spreads[1]

    with tab.context.browser.new_context() as other, other.new_page() as stranger:
        with stranger.expect_response("**/v1/jobs") as listed:
            stranger.goto(service.url)
        assert listed.value.json() == {"jobs": []}


def test_a_phones_photo_stays_a_still_and_download_ends_with_it(tab, peers, tmp_path, photo):
    download = tab.get_by_role("link", name="Download")

    with with_data(tmp_path / "data", port=peers.port()) as service:
        tab.goto(service.url)
        tab.route("**/preview?*", lambda route: route.abort())  # as if the service had just gone
        drop(tab, dark := heic(tmp_path / "IMG_1.HEIC", photo // 6))
        expect(download).to_be_visible()
        expect(tab.locator(".tiles .suggested")).to_have_accessible_name("Night Suggested")
        size = f"kB from {dark.stat().st_size / 1000:.3g} kB"
        expect(tab.locator(".job:visible .state")).to_contain_text(size)
        expect(tab.locator(".review img.after")).to_have_attribute("src", re.compile("/result$"))
        expect(tab.locator(".review img.before")).to_have_attribute("src", re.compile("/frame$"))
    poll(tab)
    expect(tab.locator("#files-trouble")).to_have_text("The service cannot be reached.")
    expect(download).to_be_hidden()
    tab.unroute_all()
    with with_data(tmp_path / "data", port=service.port):
        poll(tab)
        expect(download).to_be_visible()
        expect(tab.locator(".tiles img.loaded")).to_have_count(len(MODES))
    sql(tmp_path / "data", "UPDATE jobs SET finished = 1, expires = 2")
    with with_data(tmp_path / "data", port=service.port):
        poll(tab)
        expect(tab.locator(".job:visible .state")).to_contain_text("it expired")
        expect(download).to_be_hidden()
        expect(tab.locator(".tiles")).to_have_count(0)
