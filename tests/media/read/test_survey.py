"""What a file holds beyond its first frames, and the rate that it really has."""

import re

import av
import pytest

import videohe
from tests.clips import ffmpeg, make_clip, packet_times, pixels, probe
from tests.tools import videohe as command


def with_pulldown(path):
    """Flag MPEG-2 frames to be shown for three fields and two in turn."""
    data = bytearray(path.read_bytes())
    flags = iter([0x82, 0x00, 0x02, 0x80] * 100)
    for extension in re.finditer(b"\0\0\1\xb5", bytes(data)):
        at = extension.end()
        if data[at] >> 4 == 1:
            data[at + 1] &= 0xF7  # not a progressive sequence
        elif data[at] >> 4 == 8:
            data[at + 3] = data[at + 3] & 0x7D | next(flags)
    path.write_bytes(data)
    return path


def stated_rate(path):
    raw = ffmpeg("-i", path, "-c", "copy", "-f", "mpeg2video", "-")
    return {1: "23.976", 4: "29.97"}[raw[raw.index(b"\0\0\1\xb3") + 7] & 15]


@pytest.mark.parametrize("name", ["in.vob", "in.mkv"])
def test_film_with_soft_pulldown_states_film_s_rate(tmp_path, name):
    film = with_pulldown(make_clip(tmp_path / "film.m2v", rate="30000/1001"))
    ffmpeg("-fflags", "+genpts", "-i", film, "-c", "copy", source := tmp_path / name)
    report = videohe.enhance(source, tmp_path / "out.vob")
    assert stated_rate(report.output) == "23.976"
    assert report.seconds == pytest.approx(30 / 23.976, abs=0.03)


def test_video_at_its_stated_rate_keeps_it(tmp_path):
    source = make_clip(tmp_path / "in.vob", rate="30000/1001")
    assert stated_rate(videohe.enhance(source).output) == "29.97"


def test_h264_in_a_transport_stream_states_its_rate(tmp_path):
    output = videohe.enhance(make_clip(tmp_path / "in.ts", rate=30)).output
    ffmpeg("-i", output, "-c", "copy", tmp_path / "bare.h264")
    assert probe(tmp_path / "bare.h264").video["r_frame_rate"] == "30/1"


def with_late_sound(path, codecs):
    """Put a second of sound beyond what FFmpeg reads of a file's start and end."""
    options = f"-af atrim=end=1,asetpts=PTS+100/TB {codecs} -g 1 -max_interleave_delta 0"
    return make_clip(path, options, size="160x96", rate=1, seconds=200, sound=True)


DVD = "-c:a ac3 -q:v 1 -r 1 -muxrate 10M"


@pytest.mark.parametrize(
    ("name", "codecs"),
    [
        ("in.vob", DVD),
        ("in.ts", "-q:v 1"),
        ("in.flv", "-q:v 1 -c:a mp3 -ar 44100 -flvflags no_metadata"),
    ],
)
def test_a_track_that_begins_late_is_kept(tmp_path, name, codecs):
    source = with_late_sound(tmp_path / name, codecs)
    with av.open(source) as unsearched:
        assert not any(audio.codec_context.sample_rate for audio in unsearched.streams.audio)
    report = videohe.enhance(source, tmp_path / "out.mkv")
    assert report.frames == 200
    assert packet_times(report.output, "a:0")[0] == pytest.approx(100, abs=0.05)
    assert packet_times(report.output, "a:0")[-1] == pytest.approx(101, abs=0.1)
    assert report.warnings == ()


def test_on_a_pipe_a_late_track_is_named(tmp_path):
    source = with_late_sound(tmp_path / "in.vob", DVD).read_bytes()
    done = command("enhance", "-", "-o", tmp_path / "out.mkv", input=source, text=False)
    assert b"left out audio that begins late" in done.stderr


def joined(path, first, second, **clip):
    parts = [make_clip(path, options, **clip).read_bytes() for options in (first, second)]
    path.write_bytes(b"".join(parts))
    return path


@pytest.mark.parametrize(
    ("name", "second"), [("a.ogv", ""), ("a.ts", ""), ("a.ts", "-output_ts_offset 4000")]
)
def test_joined_recordings_have_their_true_length(tmp_path, name, second):
    steps, source = [], joined(tmp_path / name, "", f"-t 0.6 {second}")
    report = videohe.enhance(source, tmp_path / "out.mp4", progress=steps.append)
    assert probe(report.output).times == pytest.approx([n / 25 for n in range(40)])
    assert [step.fraction for step in steps[9:40:10]] == pytest.approx([0.25, 0.5, 0.75, 1])


def test_each_link_of_a_chained_ogg_is_decoded_by_its_own_headers(tmp_path):
    source = joined(tmp_path / "a.ogv", "-q:v 9", "-q:v 9 -s 192x128", seconds=0.4)
    report = videohe.enhance(source, tmp_path / "out.mp4", videohe.Settings(strength=0))
    frames = pixels(report.output, (64, 96))
    assert abs(frames[10:] - frames[:10]).mean() < 3
    assert not [warning for warning in report.warnings if "damaged" in warning]


def test_a_chained_ogg_that_cannot_be_followed_is_not_called_damaged(tmp_path):
    report = videohe.enhance(joined(tmp_path / "a.ogv", "", "", sound=True), tmp_path / "out.mkv")
    assert report.frames == 25
    assert report.warnings == (
        "left out all but the first part of this chained Ogg: split it first",
    )
