"""`videohe enhance` with many files."""

import re
import signal

import pytest

from tests.jobs.batch.library import fill, is_gone, lengthen, records, start_batch, tree, worker_on
from tests.peers import until
from tests.tools import COMMAND, needs_posix, videohe


@needs_posix
def test_a_crashed_worker_and_a_bad_file_stop_nothing_else(peers, clip, tmp_path):
    folder = fill(tmp_path / "in", clip, "b.mp4", "bad\x1b[2J.mp4", "c.jpg")
    long, out = lengthen(clip, folder / "a.mp4"), tmp_path / "out"
    batch = start_batch(peers, folder, "-o", out, "--jobs", "1")
    worker_on(long, out, batch).kill()
    printed, said = batch.communicate()
    found = records(printed)
    assert batch.returncode == 1
    assert [record["state"] for record in found.values()] == ["failed", "done"] * 2
    assert (found["b.mp4"]["frames"], found["b.mp4"]["error"]) == (25, None)
    assert tree(out) == ["b.enhanced.mp4", "c.enhanced.jpg"]
    *_, crashed, bad, total = said.splitlines()
    assert f"{long}: the worker crashed (killed" in crashed
    assert "bad\\x1b[2J.mp4: not a video file" in bad
    assert total.startswith("2 done, 0 skipped, 2 failed in ")
    assert re.search(r"c\.enhanced\.jpg: \d+x\d+ JPEG in [\d.]+ s; ", said)


@needs_posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_leaves_no_worker_and_the_batch_resumes(peers, clip, tmp_path, name):
    folder, out = fill(tmp_path / "in", clip, "a.mp4", "c.mp4"), tmp_path / "out"
    long = lengthen(clip, folder / "b.mp4")
    batch = start_batch(peers, folder, "-o", out, "--jobs", "1")
    worker = worker_on(long, out, batch)
    batch.send_signal(getattr(signal, name))
    said = batch.communicate()[1]
    until(lambda: is_gone(worker))
    if name != "SIGKILL":
        assert batch.returncode == 130
        assert said.endswith("2 left for the next run\n")
        assert tree(out) == ["a.enhanced.mp4"]
        return
    assert len(tree(out)) > 1
    done = videohe("enhance", fill(folder, clip, "b.mp4"), "-o", out, "--jobs", "1")
    assert (done.returncode, done.stdout) == (0, "")
    assert "2 done, 1 skipped, 0 failed" in done.stderr
    assert tree(out) == ["a.enhanced.mp4", "b.enhanced.mp4", "c.enhanced.mp4"]


@needs_posix
def test_a_terminal_shows_the_batch_and_each_file(peers, clip, tmp_path):
    folder = fill(tmp_path / "in", clip, "[red]a:smile:.mp4")
    lengthen(clip, folder / "[red]b.mp4")
    shown = peers.on_a_terminal([*COMMAND, "enhance", folder, "--jobs", "1"], b"[red]b.mp4")
    assert b"1 of 2 files" in shown
    assert b"[red]a:smile:.enhanced.mp4: 25 frames" in shown


def test_an_output_without_its_flag_gets_a_hint(run_main):
    _, lines = run_main("enhance", "in.mp4", "out.mp4")
    assert lines[0] == "warning: out.mp4 is taken as an input; an output needs -o"


def test_a_mistyped_url_keeps_its_password(run_main):
    said = "".join(run_main("enhance", "in.mp4", "rtmp:/me:hunter2@127.0.0.1/a")[1])
    assert (said.count("***@127.0.0.1"), said.count("hunter2")) == (3, 0)


@pytest.mark.parametrize(
    ("flag", "hint"),
    [
        (["--stats", "a.csv"], ""),
        (["--virtual-camera"], ""),
        (["--fps", "30"], "; stills become one video by a pattern, such as frames/%04d.png"),
    ],
)
def test_flags_for_one_input_are_refused(run_main, flag, hint):
    line = f"videohe: {flag[0]} is for a single input, not for a batch{hint}"
    assert run_main("enhance", ".", *flag) == (2, [line])
