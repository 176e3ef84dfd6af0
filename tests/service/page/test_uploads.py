"""Files on their way to the service."""

from playwright.sync_api import expect

from tests.service.harness import in_thread, until
from tests.service.page.browser import choose, poll

WOULD_ASK = "!dispatchEvent(new Event('beforeunload', { cancelable: true }))"


def test_the_browser_asks_before_waiting_files_are_lost(tab, serve, frame):
    tab.goto(serve(queue=2, workers=0).url)
    choose(tab, frame, "a.jpg")
    expect(tab.locator(".job:visible .state")).to_have_text(["Queued"])
    assert not tab.evaluate(WOULD_ASK)
    choose(tab, frame, "b.jpg")
    expect(tab.locator(".job:visible .state")).to_have_text(["Waiting", "Queued"])
    assert tab.evaluate(WOULD_ASK)
    with tab.expect_event("dialog") as asked:
        tab.evaluate("setTimeout(() => location.reload())")
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()


def test_uploads_go_on_when_the_service_is_back(tab, peers, tmp_path, frame):
    held, states = [], tab.locator(".job:visible .state")
    with in_thread(tmp_path, port=peers.port()) as first:
        tab.route("**/v1/jobs?*", lambda route: held.append(route), times=1)
        tab.goto(first.url)
        choose(tab, frame, "a.jpg", "b.jpg", "c.jpg")
        until(lambda: tab.title() and held)
    held[0].continue_()
    expect(states).to_have_text(["Waiting for the service", "Waiting", "Waiting"])
    with in_thread(tmp_path, port=first.port):
        poll(tab)
        expect(states).to_contain_text(["Done"] * 3)


def test_a_failed_upload_has_retry(tab, serve, frame):
    tab.route("**/v1/jobs?*", lambda route: route.abort())
    tab.goto(serve().url)
    choose(tab, frame, "a.jpg")
    expect(tab.locator(".job:visible .state")).to_contain_text("the upload broke off")
    tab.unroute_all()
    tab.get_by_role("button", name="Retry").click()
    expect(tab.locator(".job:visible .state")).to_contain_text("Done")
    expect(tab.get_by_role("button", name="Retry")).to_be_hidden()


def test_a_still_without_a_plain_extension_gets_a_result(tab, service, frame):
    tab.goto(service.url)
    choose(tab, frame, "photo.jpg_large", "photo")
    expect(tab.locator(".job:visible .state")).to_contain_text(["Done: 320 \u00d7 180"] * 2)


def test_a_dropped_folder_is_called_a_folder(tab, service, clip):
    tab.goto(service.url)
    expect(tab.get_by_role("tab", name="Files")).to_be_visible()
    chromium = tab.context.new_cdp_session(tab)
    data = {"items": [], "files": [str(clip.parent)], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        chromium.send("Input.dispatchDragEvent", {"type": step, "x": 200, "y": 200, "data": data})
    expect(tab.locator(".job:visible .state")).to_contain_text("this is a folder")


def test_the_list_keeps_its_order_and_shows_when_a_result_expires(tab, serve, frame):
    tab.goto(serve(keep=3.5 * 3600).url)
    choose(tab, frame, "b.jpg", "c.jpg")
    choose(tab, frame, "a.jpg")
    expect(tab.locator(".job:visible .state")).to_contain_text(["Done"] * 3)
    expect(tab.locator(".file h3")).to_have_text(["a.jpg", "b.jpg", "c.jpg"])
    tab.reload()
    expect(tab.locator(".file h3")).to_have_text(["a.jpg", "b.jpg", "c.jpg"])
    expect(tab.locator(".job:visible .expiry")).to_have_text(["Expires in 3 hours"] * 3)
