"""The nginx block and the systemd unit, as the manual prints them."""

import shlex
import subprocess
import sys
from urllib.parse import urljoin

from tests.test_docs import COMMANDS, PAGES, blocks
from tests.tools import need

MANUAL = PAGES["docs/deployment.md"]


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


def test_systemd_accepts_the_unit(tmp_path):
    (unit,) = blocks(MANUAL, "ini")
    start = next(line for line in unit.splitlines() if line.startswith("ExecStart="))
    program, command, *arguments = shlex.split(start.removeprefix("ExecStart="))
    assert COMMANDS[command].make_context(command, arguments).params["data"]
    (file := tmp_path / "videohe.service").write_text(unit.replace(program, sys.executable))
    run = subprocess.run([need("systemd-analyze"), "verify", file], capture_output=True, text=True)
    assert (run.returncode, "videohe" in run.stdout + run.stderr) == (0, False), run.stderr
