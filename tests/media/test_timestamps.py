"""Every frame keeps its time, or gets a sensible one."""

import shlex
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import videohe
from tests.clips import assert_same_timing, ffmpeg, make_clip, packet_times, pixels, probe
from videohe.media.read.source import read_frames
from videohe.media.timestamps import DiscontinuityFixer

VARIABLE = "-vf setpts=(N*N/200+N/25)/TB -vsync vfr -enc_time_base 1/1000"
GAP = "select=not(between(t\\\\,2\\\\,14))"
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


@pytest.mark.parametrize(
    ("name", "gap", "output"),
    [
        ("in.ts", f"-af a{GAP}", "out.ts"),
        ("in.ts", f"-af a{GAP}", "out.mkv"),
        ("in.ts", f"-vf {GAP} -vsync vfr", "out.ts"),
        ("in.ts", f"-af a{GAP} -vf {GAP} -vsync vfr", "out.ts"),
    ],
)
def test_a_dropout_moves_nothing(tmp_path, name, gap, output):
    options = f"{gap} -c:v libx264 -bf 0 -muxdelay 0 -max_interleave_delta 0"
    source = make_clip(tmp_path / name, options, rate=5, seconds=16, sound=True)
    output = videohe.enhance(source, tmp_path / output).output
    for track in ("a:0", "v:0"):
        expected = pytest.approx(packet_times(source, track), abs=0.002)
        assert sorted(packet_times(output, track)) == expected


def test_a_program_stream_s_early_pack_of_sound_is_no_new_clock(tmp_path):
    """The first pack after a dropout lies in the file where the dropout begins."""
    source = make_clip(tmp_path / "in.vob", f"-af a{GAP} -c:a ac3", rate=5, seconds=16, sound=True)
    output = videohe.enhance(source, tmp_path / "out.mkv").output
    assert packet_times(output, "a:0") == pytest.approx(packet_times(source, "a:0"), abs=0.002)


def fixed(*packets):
    """Run (track, seconds) pairs through the fixer. Each lasts 0.5 s; track 2 is subtitles."""
    fixer, times = DiscontinuityFixer(), {}
    for index, time in packets:
        stream = SimpleNamespace(type=["video", "audio", "subtitle", "video"][index])
        packet = SimpleNamespace(stream=stream, stream_index=index, time_base=Fraction(1, 10))
        packet.pts, packet.dts, packet.duration = round(time * 10), round(time * 10), 5
        fixer.fix(packet)
        times.setdefault(index, []).append(packet.pts / 10)
    return times


@pytest.mark.parametrize("new", [0, 98, 5000])
def test_tracks_cross_a_jump_one_by_one_and_stay_in_sync(new):
    old = [(0, 100), (1, 100), (0, 100.5)]
    after = [(0, new), (1, 100.5), (2, 100.5), (0, new + 0.5), (1, new), (2, new), (1, new + 0.5)]
    steady = [100, 100.5, 101, 101.5]
    assert fixed(*old, *after) == {0: steady, 1: steady, 2: [100.5, 101]}


def test_a_jump_during_a_dropout_is_followed_by_the_track_that_returns():
    video = [(0, n / 2) for n in range(40)] + [(0, 900 + n / 2) for n in range(10)]
    assert fixed((1, 0), *video, (1, 904))[1] == [0, 24]


def test_one_wild_timestamp_moves_nothing_else():
    packets = [(i, 7000 if (i, n) == (1, 4) else n / 2) for n in range(20) for i in (0, 1)]
    steady = [n / 2 for n in range(20)]
    assert fixed(*packets) == {0: steady, 1: steady}


def test_another_programme_s_clock_may_jump_alone():
    other = [500 + n / 2 if n < 4 else n / 2 for n in range(20)]
    times = fixed(*[packet for n in range(20) for packet in [(0, n / 2), (3, other[n])]])
    assert times == {0: [n / 2 for n in range(20)], 3: [500 + n / 2 for n in range(20)]}


@pytest.mark.parametrize("name", ["in.264", "in.hevc", "in.m2v"])
@pytest.mark.parametrize("rate", [12, 30])
def test_a_raw_stream_keeps_its_rate(tmp_path, name, rate):
    source = make_clip(tmp_path / name, "-x265-params log-level=none", rate=rate)
    report = videohe.enhance(source)
    assert probe(report.output).video["r_frame_rate"] == f"{rate}/1"
    assert report.warnings == ()


def test_packets_shorter_than_matroska_s_tick_do_not_drift(tmp_path):
    source = make_clip(tmp_path / "in.mkv", "-c:a truehd -strict -2", sound=True)
    output = videohe.enhance(source).output
    assert packet_times(output, "a:0") == pytest.approx(packet_times(source, "a:0"), abs=0.002)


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


@pytest.mark.parametrize(
    ("name", "options"), [("in.mp4", "-movflags frag_keyframe+delay_moov"), ("in.flv", "-c:a aac")]
)
def test_a_recording_cut_from_a_stream_starts_at_zero(tmp_path, name, options):
    source = make_clip(tmp_path / name, f"{options} -output_ts_offset 3600", sound=True)
    after = probe(videohe.enhance(source, tmp_path / "out.mp4").output)
    assert_same_timing(probe(source), after)
    assert float(after.format["duration"]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("suffix", "codec"), [(".mp4", "h264"), (".mp4", "hevc"), (".mkv", "h264")]
)
def test_a_gap_of_hours_is_kept(tmp_path, suffix, codec):
    gap = "-vf 'setpts=PTS+gte(N\\,3)*36000/TB' -fps_mode passthrough -bf 0"
    source = make_clip(tmp_path / "in.mp4", gap, seconds=0.24)
    report = videohe.enhance(source, tmp_path / f"out{suffix}", None, videohe.Encoding(codec=codec))
    assert_same_timing(probe(source), probe(report.output))
