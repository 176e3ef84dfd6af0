"""Every frame keeps its time, or gets a sensible one."""

import shlex

import numpy as np
import pytest

import videohe
from tests.clips import assert_same_timing, ffmpeg, make_clip, pixels, probe
from videohe.media.read.source import read_frames

VARIABLE = "-vf setpts=(N*N/200+N/25)/TB -vsync vfr -enc_time_base 1/1000"
STEADY = pytest.approx([n / 25 for n in range(25)], abs=0.002)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("variable.mp4", VARIABLE),
        ("variable.mkv", VARIABLE),
        ("gaps.avi", "-vf select=not(between(n\\\\,5\\\\,9)) -vsync vfr"),
        ("late picture.mp4", "-vf setpts=PTS+0.6/TB -vsync vfr"),
        ("late sound.mkv", "-af asetpts=PTS+0.6/TB -c:a flac"),
        ("broadcast.ts", "-output_ts_offset 40000"),
        ("no duration.webm", "-live 1 -deadline realtime"),
    ],
)
def test_times_and_sync_are_kept(tmp_path, name, options):
    source = make_clip(tmp_path / name, options, sound=True)
    report = videohe.enhance(source)
    before = probe(source)
    assert_same_timing(before, probe(report.output))
    assert before.times[-1] < report.seconds < before.times[-1] + 0.3
    assert report.warnings == ()


def test_variable_times_pass_around_the_mpeg2_encoder(tmp_path):
    source = make_clip(tmp_path / "in.mp4", VARIABLE)
    encoding = videohe.Encoding(codec="mpeg2video", options={"bf": "2"})
    report = videohe.enhance(source, tmp_path / "out.ts", encoding=encoding)
    assert_same_timing(probe(source), probe(report.output))


def test_an_edit_list_hides_the_same_frames(tmp_path):
    whole, source = make_clip(tmp_path / "whole.mp4", sound=True), tmp_path / "cut.mp4"
    ffmpeg("-ss", "0.4", "-i", whole, "-c", "copy", source)
    after = probe(videohe.enhance(source).output)
    assert len(after.frames) == 15
    assert_same_timing(probe(source), after)


@pytest.mark.parametrize("frames", [0, 2])
def test_a_held_last_frame_stays_held(tmp_path, frames):
    hold = "-bsf:v 'setts=duration=if(eq(N\\,24)\\,51*512\\,DURATION):pts=PTS:dts=DTS'"
    whole = make_clip(tmp_path / "whole.mp4", f"-bf {frames} -x264-params b-adapt=0")
    source = tmp_path / "held.mp4"
    ffmpeg("-i", whole, "-c", "copy", *shlex.split(hold), source)
    assert float(probe(source).format["duration"]) == pytest.approx(3, abs=0.1)
    after = probe(videohe.enhance(source).output)
    assert float(after.format["duration"]) == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("raw.h264", ""),
        ("reordered.avi", "-c:v libx264 -bf 3 -x264-params b-adapt=0"),
        ("reordered.avi", "-c:v mpeg4 -bf 2"),
        ("disordered.mkv", "-bf 3 -x264-params b-adapt=0 -bsf:v setts=ts=N*40"),
        ("repeated.ivf", "-deadline realtime -bsf:v setts=ts=0"),
    ],
)
def test_missing_and_disordered_times_are_repaired(tmp_path, name, options):
    source = make_clip(tmp_path / name, options)
    times = [frame.time for frame in read_frames(source)]
    assert times == STEADY


def test_a_clock_that_restarts_is_spliced(tmp_path):
    piece = make_clip(tmp_path / "piece.ts", sound=True).read_bytes()
    (source := tmp_path / "joined.ts").write_bytes(piece * 2)
    after = probe(videohe.enhance(source, tmp_path / "out.mkv").output)
    assert len(after.frames) == 50
    assert np.diff(after.times) == pytest.approx(0.04, abs=0.03)
    assert float(after.format["duration"]) == pytest.approx(2, abs=0.1)


def test_a_container_without_times_says_that_frames_moved(tmp_path):
    report = videohe.enhance(make_clip(tmp_path / "in.mp4", VARIABLE), tmp_path / "out.y4m")
    assert "moved some frames" in report.warnings[0]


@pytest.mark.parametrize("name", ["in.mp4", "in.mkv", "in.ts", "in.avi"])
def test_an_excerpt_has_the_right_frames_and_sound(tmp_path, name):
    source = make_clip(tmp_path / name, "-g 30 -c:a ac3", seconds=4, sound=True)
    unchanged, lossless = videohe.Settings(strength=0), videohe.Encoding(lossless=True)
    report = videohe.enhance(source, tmp_path / "out.mkv", unchanged, lossless, start=2, duration=1)
    whole, part = pixels(source, (64, 96)), pixels(report.output, (64, 96))
    assert len(part) == 25
    assert np.abs(whole - part[0]).mean(axis=(1, 2)).argmin() == 50
    after = probe(report.output)
    assert abs(after.sound_offset) < 0.04
    assert float(after.format["duration"]) == pytest.approx(1, abs=0.06)


def test_an_excerpt_past_the_end_is_refused(tmp_path):
    with pytest.raises(videohe.UsageError, match="no video at 5 s"):
        videohe.enhance(make_clip(tmp_path / "in.mp4"), start=5)
