"""Aspect ratio and interlacing that change midway, and the order of fields."""

from itertools import groupby

import av
import pytest

import videohe
from tests.clips import assert_same_timing, ffmpeg, make_clip, probe

TFF = "-flags +ildct+ilme -top 1"
BFF = "-flags +ildct+ilme -top 0"


def joined(path, *parts, suffix=".m2v"):
    """Write a recording of programmes, each given as its frames and its options."""
    raw = path.with_name(f"all{suffix}")
    pieces = (make_clip(raw, options, seconds=n / 25).read_bytes() for n, options in parts)
    raw.write_bytes(b"".join(pieces))
    ffmpeg("-fflags", "+genpts", "-i", raw, "-c", "copy", path)
    return path


def runs(found, trait):
    return [(len(list(frames)), value) for value, frames in groupby(found.frames, trait)]


def shape(frame):
    return frame["sample_aspect_ratio"]


def fields(frame):
    return ("bff", "tff")[frame["top_field_first"]] if frame["interlaced_frame"] else "prog"


@pytest.mark.parametrize("name", ["out.ts", "out.vob"])
def test_a_broadcast_container_follows_each_change(tmp_path, name):
    parts = [(5, "-aspect 4:3"), (55, f"-aspect 16:9 {TFF}"), (5, f"-aspect 4:3 {BFF}")]
    source = joined(tmp_path / "in.ts", *parts)
    report = videohe.enhance(source, tmp_path / name)
    after = probe(report.output)
    assert [value for _, value in runs(after, fields)] == ["prog", "tff", "bff"]
    assert [value for _, value in runs(after, shape)] == ["8:9", "32:27", "8:9"]
    assert (after.errors, report.warnings) == ("", ())
    with av.open(report.output) as output:  # an older ffprobe drops a frame of MPEG-2 at a change
        frames = [(frame.time, frame.interlaced_frame) for frame in output.decode()]
    assert [time - frames[0][0] for time, _ in frames] == pytest.approx([n / 25 for n in range(65)])
    assert [interlaced for _, interlaced in frames] == [False] * 5 + [True] * 60


@pytest.mark.parametrize(
    "names", [("in.ts", "out.mp4"), ("in.mkv", "out.mkv"), ("in.m2v", "o.mov")]
)
def test_another_container_states_what_holds_longest_and_says_so(tmp_path, names):
    source = joined(tmp_path / names[0], (8, "-aspect 4:3"), (50, f"-aspect 16:9 {BFF}"))
    report = videohe.enhance(source, tmp_path / names[1])
    after = probe(report.output)
    assert runs(after, fields) == [(58, "bff")]
    assert after.video["display_aspect_ratio"] == "16:9"
    aspect, interlacing = report.warnings
    assert "aspect ratio changes midway: 8 of 58" in aspect
    assert "interlacing changes midway: 8 of 58" in interlacing


@pytest.mark.parametrize(("suffix", "lead"), [(".ts", 2), (".h264", 25)])
def test_long_gops_and_a_new_clock_do_not_hide_what_holds_longest(tmp_path, suffix, lead):
    source = tmp_path / f"in{suffix}"
    parts = [(lead, "-aspect 4:3"), (50, f"-aspect 16:9 {TFF}")]
    pieces = (make_clip(source, f"-c:v libx264 {o}", seconds=n / 25).read_bytes() for n, o in parts)
    source.write_bytes(b"".join(pieces))
    after = probe(videohe.enhance(source, tmp_path / "out.mp4").output)
    assert runs(after, fields) == [(50 + lead, "tff")]
    assert after.video["display_aspect_ratio"] == "16:9"


def test_a_tape_s_short_lead_in_of_another_shape_is_named(tmp_path):
    source, dv = tmp_path / "in.dv", {"size": "720x576"}
    parts = [(0.24, "4:3"), (0.48, "16:9")]
    pieces = (make_clip(source, f"-aspect {a}", seconds=n, **dv).read_bytes() for n, a in parts)
    source.write_bytes(b"".join(pieces))
    report = videohe.enhance(source, tmp_path / "out.mp4")
    assert probe(report.output).video["display_aspect_ratio"] == "16:9"
    assert "aspect ratio changes midway" in report.warnings[0]


def test_h264_that_was_remuxed_gets_what_holds_longest(tmp_path):
    parts = [(8, "-bf 0 -aspect 4:3"), (50, f"-bf 0 -g 10 -aspect 16:9 {TFF}")]
    report = videohe.enhance(joined(tmp_path / "in.mp4", *parts, suffix=".h264"))
    after = probe(report.output)
    assert runs(after, fields) == [(58, "tff")]
    assert after.video["display_aspect_ratio"] == "16:9"
    assert ["changes midway: 8 of 58" in warning for warning in report.warnings] == [True, True]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("-color_trc arib-std-b67 -color_primaries bt2020", ["HDR or wide-gamut tagging"]),
        ("-bsf:v h264_metadata=display_orientation=insert:rotate=90", ["rotation"]),
        ("-color_trc smpte170m -color_primaries smpte170m", []),
    ],
)
def test_other_changes_are_named_if_they_can_be_seen(tmp_path, options, named):
    parts = [(5, "-color_trc bt709 -color_primaries bt709"), (5, options)]
    source = tmp_path / "in.h264"
    source.write_bytes(
        b"".join(make_clip(source, o, seconds=n / 25).read_bytes() for n, o in parts)
    )
    expected = [f"the {what} changes midway: all frames get the first one's" for what in named]
    assert list(videohe.enhance(source, tmp_path / "out.mp4").warnings) == expected


def test_flags_that_flicker_do_not_restart_the_encoder_each_time(tmp_path):
    source = joined(tmp_path / "in.ts", *[(2, ""), (2, TFF)] * 3)
    report = videohe.enhance(source)
    assert runs(probe(report.output), fields) == [(2, "prog"), (10, "tff")]
    assert report.warnings == ()


@pytest.mark.parametrize(
    ("name", "options", "size"),
    [
        ("dv.avi", "-vf setfield=bff -c:v dvvideo", "720x576"),
        ("in.mp4", f"{BFF} -x264opts bff=1", "96x64"),
        ("raw.mov", "-vf setfield=bff -c:v mjpeg -field_order bb", "96x64"),
    ],
)
def test_the_bottom_field_stays_first_from_the_first_frame(tmp_path, name, options, size):
    source = make_clip(tmp_path / name, options, size=size, seconds=0.2)
    report = videohe.enhance(source, tmp_path / "out.mkv")
    after = probe(report.output)
    assert runs(after, fields) == [(5, "bff")]
    assert after.video["field_order"] in ("bb", "bt")
    assert_same_timing(probe(source), after)
    assert report.warnings == ()
