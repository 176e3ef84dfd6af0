import subprocess
import sys

from tests.tools import ROOT

SAMPLES = ROOT / "samples"


def run(script, *arguments):
    command = [sys.executable, SAMPLES / script, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()


def test_enhance_file(clip, tmp_path):
    assert run("enhance_file.py", clip, tmp_path / "a.mp4")[0].startswith("25 f")
    assert (tmp_path / "a.mp4").exists()


def test_enhance_frames():
    *_, before, _, after = run("enhance_frames.py", SAMPLES / "demo.mp4")[90].split()
    assert float(after) > 1.2 * float(before)


def test_equalize_still():
    shifts = [float(line.split()[-2]) for line in run("equalize_still.py", SAMPLES / "still.jpg")]
    assert shifts[0] > 1 > shifts[2]


def test_the_scorer_finds_the_default_steadier_than_opencv():
    rows = [line.split() for line in run("../benchmarks/quality.py", SAMPLES, "--frames", "20")]
    flicker = {name: float(row[rows[0].index("flicker") - 2]) for name, *row in rows[1:]}
    assert flicker["standard"] < flicker["equalizeHist"] / 2
