"""Audio stays in sync where the container only counts its samples."""

import numpy as np
import pytest

import videohe
from tests.clips import ffmpeg, make_clip, track_bytes

DROPOUT = "-af 'aselect=not(between(t\\,0.3\\,1))'"


def loud_times(path):
    """Return when there is sound, with all samples played back to back."""
    sound = ffmpeg("-i", path, "-vn", "-ac", "1", "-ar", "8000", "-f", "s16le", "-")
    return np.flatnonzero(abs(np.frombuffer(sound, np.int16)) > 500) / 8000


@pytest.mark.parametrize(
    ("audio", "output"),
    [
        ("pcm_s24le -ac 2 -ar 44100", "out.mov"),
        ("pcm_alaw", "out.mov"),
        ("pcm_s16le", "out.avi"),
        ("mp2", "out.avi"),
        ("mp3", "out.avi"),
        ("flac", "out.avi"),
        ("ac3", "out.mxf"),
    ],
)
def test_a_dropout_becomes_silence(tmp_path, audio, output):
    source = make_clip(tmp_path / "in.mkv", f"{DROPOUT} -c:a {audio}", seconds=1.4, sound=True)
    report = videohe.enhance(source, tmp_path / output)
    loud = loud_times(report.output)
    assert (loud[0], loud[-1]) == pytest.approx((0, 1.4), abs=0.05)
    assert not any((loud > 0.45) & (loud < 0.95))
    assert all(warning.startswith("converted") for warning in report.warnings)


@pytest.mark.parametrize("output", ["out.avi", "out.mxf"])
def test_a_late_start_becomes_silence(tmp_path, output):
    source = make_clip(tmp_path / "in.mkv", "-af asetpts=PTS+0.4/TB -c:a pcm_s16le", sound=True)
    output = videohe.enhance(source, tmp_path / output).output
    assert loud_times(output)[0] == pytest.approx(0.4, abs=0.01)


def test_mxf_begins_with_the_picture_and_says_so(tmp_path):
    options = "-vf setpts=PTS+0.4/TB -vsync vfr -af volume=0:enable=lt(t\\\\,0.6) -c:a pcm_s16le"
    source = make_clip(tmp_path / "in.mkv", options, sound=True)
    report = videohe.enhance(source, tmp_path / "out.mxf")
    assert loud_times(report.output)[0] == pytest.approx(0.2, abs=0.04)
    assert "left out 0.4 s of audio track 1" in report.warnings[0]


@pytest.mark.parametrize(("audio", "output"), [("pcm_s16le", "out.mov"), ("mp3", "out.avi")])
def test_rounded_times_are_no_gaps(tmp_path, audio, output):
    options = f"-c:a {audio} -ar 44100"
    source = make_clip(tmp_path / "in.mkv", options, rate=1, seconds=20, sound=True)
    report = videohe.enhance(source, tmp_path / output)
    assert track_bytes(report.output, "a:0") == track_bytes(source, "a:0")
    assert report.warnings == ()


def test_a_gap_of_hours_is_named_instead(tmp_path):
    options = "-af asetpts=PTS+gt(T\\\\,0.5)*7200/TB -c:a pcm_s16le"
    source = make_clip(tmp_path / "in.mkv", options, sound=True)
    report = videohe.enhance(source, tmp_path / "out.mov")
    assert track_bytes(report.output, "a:0") == track_bytes(source, "a:0")
    assert report.warnings[0].endswith("moved audio track 1 (pcm_s16le), by up to 7200.0 s")
