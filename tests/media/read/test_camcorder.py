"""The date and timecode that a camcorder keeps in its frames or its header."""

import subprocess

import pytest

import videohe
from tests.clips import ffmpeg, make_clip, probe
from tests.tools import need

DV = "-pix_fmt yuv420p -metadata creation_time=1998-12-31T23:45:06Z -timecode 00:12:34:05"
AVCHD = bytes.fromhex("17ee8c60f84d11d98cd60800200c9a66") + b"MDPM\2"


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    tape = make_clip(tmp_path_factory.mktemp("dv") / "tape.dv", DV, size="720x576", seconds=0.08)
    ffmpeg("-i", tape, "-c", "copy", "-map_metadata", "-1", path := tape.with_suffix(".avi"))
    return path


def test_a_tape_s_date_and_timecode_become_tags(capture, tmp_path):
    after = probe(videohe.enhance(capture, tmp_path / "out.mp4").output)
    assert after.format["tags"]["creation_time"].startswith("1998-12-31T23:45:06")
    assert after.video["tags"]["timecode"] == "00:12:34:05"


def test_a_raw_tape_states_its_rate(capture, tmp_path):
    """The timecode track of a MOV cannot be written with a wrong one."""
    after = probe(videohe.enhance(capture.with_suffix(".dv"), tmp_path / "out.mov").output)
    assert (after.video["avg_frame_rate"], after.video["tags"]["timecode"]) == (
        "25/1",
        "00:12:34:05",
    )


def test_avi_keeps_the_date_and_names_the_timecode(capture, tmp_path):
    report = videohe.enhance(capture, tmp_path / "out.avi")
    assert probe(report.output).format["tags"]["date"] == "1998-12-31T23:45:06"
    assert report.warnings == (
        "left out the timecode 00:12:34:05",
        f"left out of {report.output}: chroma location (topleft)",  # PAL's; MPEG-4 has only left
    )


def test_avchd_s_date_stays_in_the_frames_and_becomes_a_tag(tmp_path):
    message = AVCHD + bytes.fromhex("18 04 2011 07 19 14 09 30 15")  # two hours east
    raw = make_clip(tmp_path / "in.h264", "-bf 0", seconds=0.2)
    sei = b"\0\0\1\6\5" + bytes([len(message)]) + message + b"\x80"
    raw.write_bytes(raw.read_bytes().replace(b"\0\0\1\x65", sei + b"\0\0\1\x65"))
    ffmpeg("-i", raw, "-c", "copy", source := tmp_path / "in.m2ts")
    report = videohe.enhance(source)
    assert message in ffmpeg("-i", report.output, "-c", "copy", "-f", "h264", "-")
    assert report.warnings == ()
    tags = probe(videohe.enhance(source, tmp_path / "out.mp4").output).format["tags"]
    assert tags["creation_time"].startswith("2011-07-14T07:30:15")
    assert tags["date"] == "2011-07-14T09:30:15"


@pytest.mark.parametrize(
    "names",
    [("in.mxf", "o.mxf"), ("in.mxf", "o.mp4"), ("in.wmv", "o.wmv"), ("in.wmv", "o.mp4")],
    ids="-".join,
)
def test_the_date_in_a_header_is_kept(tmp_path, names):
    options = "-metadata creation_time=2011-02-03T04:05:06Z"
    source = make_clip(tmp_path / names[0], options, seconds=0.2)
    report = videohe.enhance(source, tmp_path / names[1])
    dates = subprocess.check_output([need("exiftool"), "-time:all", "--system:all", report.output])
    assert b"2011:02:03 04:05:06" in dates
    assert report.warnings == ()
