"""The page behind a token and a proxy."""

from playwright.sync_api import expect

from tests.clips import make_clip
from tests.service.page.browser import assert_enhanced, drop, start_camera
from videohe import Settings
from videohe.media.live.feed import Feed
from videohe.service.auth import Access


def test_from_another_machine_it_needs_the_token_and_shows_the_source(tab, serve, tmp_path):
    clip = make_clip(tmp_path / "source.mp4", size="160x90", rate=10)
    access = Access.for_host("127.0.0.1", "open;sesame", ["videohe.test"])
    with Feed(str(clip), loop=True) as feed:
        service = serve(feed=feed, access=access, defaults=Settings(mode="vivid", strength=0.9))
        tab.goto(f"http://videohe.test:{service.port}/")
        expect(tab.locator("form")).to_contain_text("Ask whoever runs the service")
        expect(tab.get_by_role("alert")).to_have_count(0)
        tab.get_by_label("token").fill("open")
        tab.get_by_label("token").press("Enter")
        expect(tab.get_by_role("alert")).to_have_text("That token is wrong.")
        tab.get_by_label("token").fill("open;sesame")
        tab.get_by_label("token").press("Enter")
        expect(tab.locator("#size")).to_have_text("160 \u00d7 90")
        assert_enhanced(tab)
        assert "sesame" not in tab.url
        expect(tab.locator("#command")).to_contain_text("--mode vivid --strength 0.9")
        tab.get_by_role("button", name="Use camera").click()
        expect(tab.locator("#notice")).to_contain_text("only to a secure page")


def test_the_page_works_under_the_prefix(tab, proxy, clip):
    answers = []
    tab.on("response", lambda answer: answers.append(answer))
    start_camera(tab, f"{proxy.url}/video/?token=sesame")
    assert_enhanced(tab)
    assert [cookie["path"] for cookie in tab.context.cookies()] == ["/video"]
    drop(tab, clip)
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Download").click()
    assert download.value.failure() is None
    tab.get_by_role("link", name="API").click()
    expect(tab.locator("h1")).to_have_text("videohe API")
    assert all(answer.url.startswith(f"{proxy.url}/video/") for answer in answers)
    assert not [answer.url for answer in answers if answer.status >= 400]
