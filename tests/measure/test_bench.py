"""What the benchmark reports, never how fast this machine is."""

import json
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.clips import ffmpeg
from tests.tools import ROOT, videohe
from videohe.frames import enhance_frame
from videohe.measure.bench import pictures, report, stages, staging
from videohe.measure.bench.results import Group, Results, Timing
from videohe.media.frames import planes_of
from videohe.picture.engine import Engine
from videohe.settings import MODES, Settings

QUICK = ["--seconds", "0.01", "--preset", "ultrafast"]


def test_a_clip_is_timed_beside_every_peer(tmp_path):
    clip, chart = tmp_path / "<a&b>.mp4", tmp_path / "c.svg"
    ffmpeg("-i", ROOT / "samples/demo.mp4", "-t", "0.4", "-s", "320x180", clip)
    done = videohe("bench", clip, *QUICK, "--frames", "5", "--json", "-o", chart)
    assert (done.returncode, done.stderr) == (0, "")
    alone, whole, noise, detail, *_ = (
        {timing["name"]: timing for timing in group["timings"]}
        for group in json.loads(done.stdout)["groups"]
    )
    assert {"videohe, luma", "copy of the plane", "OpenCV CLAHE"} < alone.keys()
    kinds = ["BGR array", "NV12", "YUYV", "P010"]
    assert {"OpenCV equalizeHist, BGR array", *(f"videohe, {k}" for k in kinds)} < alone.keys()
    assert all(any(f"videohe {mode}," in name for name in alone) for mode in [*MODES][1:])
    assert {"videohe", "FFmpeg normalize", "ffmpeg command, histeq"} < whole.keys()
    ours, theirs = alone["videohe, whole frame"], alone["OpenCV equalizeHist"]
    assert ours["ratio"] == pytest.approx(theirs["median_ms"] / ours["median_ms"])
    assert list(whole["videohe"]["split_ms"]) == ["decode", "enhance", "encode"]
    assert whole["videohe"]["peak_mb"] > 0
    ours, theirs = noise["videohe noise reduction"], noise["FFmpeg hqdn3d"]
    assert ours["ratio"] == pytest.approx(theirs["median_ms"] / ours["median_ms"])
    assert {"videohe deband", "FFmpeg deband", "videohe sharpen", "FFmpeg unsharp"} < detail.keys()
    assert "<a&b>.mp4" in "".join(ElementTree.parse(chart).getroot().itertext())


def test_the_table_has_each_format_and_candidate_that_was_asked_for(run_here):
    asked = ["--size", "720p", "--depth", "8,10", "--mode", "cinema", "--method", "ghe,bbhe"]
    table = run_here("bench", *asked, *QUICK, "--frames", "0").stdout
    assert table.count("Enhancement alone, 1280x720") == 2
    assert table.count("videohe cinema bbhe, whole frame") == 2
    assert "Whole pipeline" not in table


def test_the_table_says_what_each_mode_holds_at_each_size(run_here):
    asked = ["--size", "64x48,96x64", "--frames", "0", "--no-stages"]
    table = run_here("bench", *asked, *QUICK).stdout
    heading, *rows = table.partition("Real time")[2].split("\n\n")[0].splitlines()[1:]
    assert heading.split() == ["64x48", "8-bit", "96x64", "8-bit"]
    assert [row.split()[0] for row in rows] == [*MODES]


def timed_frame(settings, fault):
    frames = [*pictures.frames(None, pictures.Format(320, 180, 8), 1)]
    return enhance_frame(Engine(settings), staging.with_fault(frames, fault)[0])[1].frame


@pytest.mark.parametrize(("mode", "fault"), staging.FAULT_OF_MODE.items())
def test_a_mode_is_timed_on_frames_that_need_it(mode, fault):
    assert timed_frame(Settings(mode=mode), fault).grade


@pytest.mark.parametrize("name", ["noise reduction", "deband", "sharpen"])
def test_a_stage_is_timed_on_frames_that_need_it(name):
    (row,) = (contest.ours[name] for contest in stages.CONTESTS if name in contest.ours)
    assert timed_frame(*row).amounts[name.replace(" ", "_")] > 0.5


def test_tone_mapping_is_timed_on_hdr():
    (row,) = (each.ours["tone mapping"] for each in stages.CONTESTS if "tone mapping" in each.ours)
    assert timed_frame(*row).tone_map.highlights.peak > 1


def test_a_rate_is_held_only_if_slow_frames_hold_it():
    spiky = Timing("videohe", fps=500, ratio=1, median_ms=1, p99_ms=20)
    assert spiky.holds == [24, 30]
    assert Timing("videohe", fps=61, ratio=1).holds == [24, 30, 60]
    results = Results(None, "c", 1, "", [Group("enhancement", "", "videohe", [spiky])], [])
    assert report.as_table(results).splitlines()[4].split()[1:6] == [
        "500",
        "1.00",
        "20.00",
        "1.00x",
        "30",
    ]


def test_the_built_in_frames_are_like_pictures_and_move():
    first, second = (
        planes_of(f).luma for f in pictures.frames(None, pictures.Format(1920, 1080, 8), 2)
    )
    assert first.std() > 20 > 5 > np.abs(np.diff(first.astype(int))).mean() > 0.5
    assert (first[:, 6:] == second[:, :-6]).all()


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["--size", "8k"], 2, "--size must be WIDTHxHEIGHT or one of 720p"),
        (["--size", "33x20"], 2, "even sides"),
        (["--size", "20000x20"], 1, "over the limit"),
        (["-o", "a.png"], 2, ".svg"),
        (["no.mp4"], 1, "no.mp4"),
    ],
)
def test_bad_input_gets_one_line(run_here, arguments, status, cause):
    done = run_here("bench", *arguments)
    assert (done.returncode, done.stderr.count("\n")) == (status, 1)
    assert cause in done.stderr


@pytest.mark.parametrize("flag", ["--version", "--help"])
def test_asking_for_help_loads_nothing_heavy(flag):
    command = [sys.executable, "-X", "importtime", "-m", "videohe", flag]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in loaded
    assert not loaded & {"av", "cv2", "fastapi", "uvicorn", "starlette", "distributed"}
