"""What every command does alike."""

import fractions
import json
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest
from PIL import Image

from tests.tools import COMMAND, needs_posix, videohe
from videohe.jobs.workers import Workers


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("arguments", [["--version"], ["methods", "--json"]], ids=" ".join)
def test_a_result_that_cannot_be_written_gets_one_line(arguments):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = videohe(*arguments, capture_output=False, stdout=full, stderr=subprocess.PIPE)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "No space left" in line


@needs_posix
def test_sigterm_leaves_no_unfinished_report(peers, tmp_path):
    command = [*COMMAND, "bench", "--seconds", "600", "-o", tmp_path / "chart.svg"]
    peers.on_a_terminal(command, b"Enhancing")
    assert list(tmp_path.iterdir())
    peers.newest.send_signal(signal.SIGTERM)
    assert peers.newest.wait() == 130
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("encoding", "shown"), [("", "夜.png"), ("cp1252", r"\u591c.png")])
def test_a_name_in_any_script_can_be_redirected(tmp_path, encoding, shown):
    Image.linear_gradient("L").resize((64, 48)).save(tmp_path / "夜.png")
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    arguments = ["compare", "夜.png", "--mode", "standard,night"]
    done = videohe(*arguments, cwd=tmp_path, env=environment, encoding=encoding or "utf-8")
    assert done.returncode == 0
    assert shown in done.stdout


def test_a_name_is_not_taken_for_a_pattern_or_a_variable(clip):
    names = ["clip[1].mp4", "A$$AP %PATH%.mp4"]
    for name in [*names, "clip1.mp4"]:
        shutil.copy(clip, clip.with_name(name))
    done = videohe("enhance", *names, "--jobs", "1", "--json", cwd=clip.parent)
    assert [json.loads(line)["source"] for line in done.stdout.splitlines()] == names


@pytest.mark.skipif(os.name != "nt", reason="other systems' shells expand patterns")
def test_windows_gets_its_patterns_expanded(clip):
    assert videohe("enhance", "*.mp4", cwd=clip.parent).returncode == 0
    assert clip.with_name("clip.enhanced.mp4").exists()


def test_a_bug_is_one_line_and_its_traceback_needs_verbose(run_main, monkeypatch):
    def fail(source, *arguments, **options):
        raise ZeroDivisionError(f"no rate\nin {source}")

    monkeypatch.setattr("videohe.enhance", fail)
    camera = "rtsp://me:hunter2@127.0.0.1/a"
    status, (line,) = run_main("enhance", camera)
    assert status == 1
    assert re.fullmatch(r"videohe: this is a bug.*ZeroDivisionError: no rate in .*; -v .*", line)

    status, lines = run_main("enhance", camera, "-qv")
    assert (status, lines[0]) == (1, "Traceback (most recent call last):")
    assert any(each.endswith("in fail") for each in lines)
    assert line.startswith(lines[-1])
    assert "hunter2" not in "".join(lines)


def test_a_lack_of_memory_is_no_bug(run_main, monkeypatch):
    monkeypatch.setattr("videohe.enhance", lambda *arguments, **options: bytes(2**62))
    assert run_main("enhance", "a.mp4", "-v") == (1, ["videohe: out of memory"])


def test_a_bug_in_a_batchs_worker_brings_its_traceback_along(run_main, monkeypatch, clip):
    submit = Workers.submit
    monkeypatch.setattr(Workers, "submit", lambda self, _: submit(self, fractions.Fraction, 1, 0))
    status, lines = run_main("enhance", clip, "--jobs", "1", "-v")
    assert (status, lines[0]) == (1, "Traceback (most recent call last):")
    assert any("fractions.py" in line for line in lines)
    assert lines[-2].startswith(f"videohe: {clip}: this is a bug")
