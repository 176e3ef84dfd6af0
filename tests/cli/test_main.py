"""What every command does alike."""

import os
import signal
import subprocess

import pytest

from tests.tools import COMMAND, videohe


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs /dev/full")
@pytest.mark.parametrize("arguments", [["--version"], ["methods", "--json"]], ids=" ".join)
def test_a_result_that_cannot_be_written_gets_one_line(arguments):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = videohe(*arguments, capture_output=False, stdout=full, stderr=subprocess.PIPE)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "No space left" in line


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_sigterm_leaves_no_unfinished_report(peers, tmp_path):
    command = [*COMMAND, "bench", "--seconds", "600", "-o", tmp_path / "chart.svg"]
    peers.on_a_terminal(command, b"Enhancing")
    assert list(tmp_path.iterdir())
    peers.newest.send_signal(signal.SIGTERM)
    assert peers.newest.wait() == 130
    assert not list(tmp_path.iterdir())
