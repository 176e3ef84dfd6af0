"""The nginx block and the systemd unit, as the manual prints them."""

import shlex
import shutil
import subprocess
import sys
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

from tests.service.browser import assert_enhanced, drop, start_camera
from tests.service.harness import Client
from tests.test_docs import COMMANDS, PAGES, blocks
from tests.tools import need
from videohe.service.auth import Access

MANUAL = PAGES["docs/deployment.md"]
NGINX = """
daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log off;
    client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
    scgi_temp_path temp; uwsgi_temp_path temp;
    server { listen 127.0.0.1:%d; %s }
}
"""


@pytest.fixture
def proxy(serve, peers, tmp_path):
    """A client of nginx, which has a service with a token under /video/."""
    service, port = serve(access=Access("sesame")), peers.port()
    (location,) = blocks(MANUAL, "nginx")
    location = location.replace(":8000", f":{service.port}")
    (tmp_path / "nginx.conf").write_text(NGINX % (port, location))
    nginx = shutil.which("nginx", path="/usr/sbin") or need("nginx")
    peers.start([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"], listens=port)
    with Client(f"http://127.0.0.1:{port}") as client:
        yield client


def test_the_api_gives_out_urls_under_the_prefix(proxy):
    proxy.headers["authorization"] = "Bearer sesame"
    answer = proxy.post("/video/v1/jobs?keep_original=true&name=a.mp4", bytes(2_000_000))
    job = f"{proxy.url}/video/v1/jobs/{answer.json()['id']}"
    assert urljoin(answer.url, answer.headers["location"]) == job
    for slashed in ["/video/v1/methods/", "/video/docs/"]:
        answer = proxy.get(slashed)
        assert (answer.status_code, answer.url) == (200, proxy.url + slashed.rstrip("/"))
    answer = proxy.get("/video/openapi.json")
    assert urljoin(answer.url, answer.json()["servers"][0]["url"]) == f"{proxy.url}/video/"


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


def test_systemd_accepts_the_unit(tmp_path):
    (unit,) = blocks(MANUAL, "ini")
    start = next(line for line in unit.splitlines() if line.startswith("ExecStart="))
    program, command, *arguments = shlex.split(start.removeprefix("ExecStart="))
    assert COMMANDS[command].make_context(command, arguments).params["data"]
    (file := tmp_path / "videohe.service").write_text(unit.replace(program, sys.executable))
    run = subprocess.run([need("systemd-analyze"), "verify", file], capture_output=True, text=True)
    assert (run.returncode, "videohe" in run.stdout + run.stderr) == (0, False), run.stderr
