"""Remove and Cancel."""

import time

import pytest
from playwright.sync_api import expect

from tests.clips import make_clip
from tests.service.harness import until
from tests.service.page.browser import choose, drop, let_undo_lapse


@pytest.mark.parametrize(("button", "workers"), [("Remove", 1), ("Cancel", 0)])
def test_a_double_click_removes_one_file_and_can_be_undone(tab, serve, frame, button, workers):
    service, names = serve(workers=workers), tab.locator(".file h3")
    buttons = tab.get_by_role("button", name=button)
    tab.clock.install()
    tab.goto(service.url)
    choose(tab, frame, "a.jpg", "b.jpg", "c.jpg")
    expect(tab.locator(".job:visible .state")).to_contain_text(
        ["Done" if workers else "Queued"] * 3
    )
    tab.clock.pause_at(time.time() + 3600)  # so that no stall can outlast the time to undo

    buttons.nth(1).dblclick(delay=50)
    tab.get_by_role("button", name="Undo").click()
    tab.clock.fast_forward(8000)
    expect(buttons).to_have_count(3)

    buttons.nth(1).dblclick(delay=50)
    let_undo_lapse(tab)
    expect(names).to_have_text(["a.jpg", "c.jpg"])
    assert len(list(service.folder.iterdir())) == 2

    buttons.first.click()
    tab.goto("about:blank")  # leaving does not undo it
    until(lambda: len(list(service.folder.iterdir())) == 1)


def test_a_playable_copy_that_was_on_its_way_does_not_stay(tab, serve, tmp_path):
    service, held = serve(), []
    tab.clock.install()

    def hold_the_answer(route):
        tab.route("**/v1/jobs", lambda route: None)  # nor does the list tell of the copy
        held.append((route, route.fetch()))

    tab.route("**/rerun?*", hold_the_answer)
    tab.goto(service.url)
    drop(tab, make_clip(tmp_path / "clip.avi"))
    until(lambda: tab.title() and held)
    tab.get_by_role("button", name="Remove").click()
    tab.clock.fast_forward(8000)
    expect(tab.locator(".file")).to_have_count(0)
    route, answer = held[0]
    route.fulfill(response=answer)
    until(lambda: tab.title() and not service.files())
