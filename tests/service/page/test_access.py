"""The page behind a token and a proxy."""

import os
import subprocess

import pytest
from playwright.sync_api import expect

from tests.clips import make_clip, probe
from tests.service.harness import TIMEOUT
from tests.service.page.browser import assert_enhanced, drop, start_camera
from tests.tools import need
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
    outdated = {"name": f"videohe-{proxy.service_port}", "value": "old", "url": proxy.url}
    tab.context.add_cookies([outdated])  # from when it was served at /
    start_camera(tab, f"{proxy.url}/video/?token=sesame")
    assert_enhanced(tab)
    assert {cookie["path"] for cookie in tab.context.cookies()} == {"/", "/video"}
    drop(tab, clip)
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Download").click()
    assert download.value.failure() is None
    tab.get_by_role("link", name="API").click()
    expect(tab.locator("h1")).to_have_text("videohe API")
    assert all(answer.url.startswith(f"{proxy.url}/video/") for answer in answers)
    assert not [answer.url for answer in answers if answer.status >= 400]


@pytest.mark.parametrize("pasted", [" a+b;c ", "http://videohe.test:8000/?token=a%2Bb%3Bc#files"])
def test_a_token_may_be_pasted_with_spaces_or_in_its_link(tab, serve, pasted):
    tab.goto(serve(access=Access("a+b;c")).url)
    tab.get_by_label("token").fill(pasted)
    tab.get_by_label("token").press("Enter")
    expect(tab.get_by_role("button", name="Start camera")).to_be_visible()


def test_the_script_on_the_api_page_sends_the_token_waits_and_fails_loudly(tab, serve, clip):
    service, result = serve(access=Access("sesame")), clip.with_name("clip.enhanced.mp4")
    tab.goto(f"{service.url}/docs?token=sesame")
    script = tab.locator("pre").inner_text().replace("sleep 1", "sleep 0.05")

    def run(token):
        given = {"SERVICE": service.url, "VIDEOHE_TOKEN": token, "no_proxy": "*"}
        options = {"cwd": clip.parent, "env": os.environ | given, "capture_output": True}
        ran = subprocess.run(["sh", "-c", script], text=True, timeout=TIMEOUT, **options)
        assert result.exists() == (ran.returncode == 0)
        return ran.stderr

    need("curl")
    assert "the token is missing or wrong" in run("wrong")
    assert run("sesame") == ""
    assert len(probe(result).frames) == 25
    result.unlink()
    clip.write_text("no video")
    assert "not a video file" in run("sesame")
