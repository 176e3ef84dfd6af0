"""A damaged recording gives all that it can, and says what it could not."""

import re

import pytest

import videohe
from tests.clips import make_clip, probe

CLIPS = [
    ("in.mp4", "-g 10 -movflags faststart"),
    ("in.mkv", "-g 10 -cluster_time_limit 300"),
    ("in.ts", "-g 10 -c:v libx264"),
    ("in.avi", "-g 10"),
    ("in.mov", "-c:v libx265 -preset ultrafast -x265-params log-level=none -movflags faststart"),
]


def check(source):
    report = videohe.enhance(source, source.with_name("out.mp4"))
    after = probe(report.output)
    assert after.errors == ""
    assert len(after.frames) >= len(probe(source).frames) - 1 > 20
    (warning,) = [warning for warning in report.warnings if "damaged or cut short" in warning]
    return report.frames, sum(map(int, re.findall(r"\d+", warning)))


@pytest.mark.parametrize(("name", "options"), [clip for clip in CLIPS if clip[0] != "in.ts"])
def test_truncated(tmp_path, name, options):
    source = make_clip(tmp_path / name, options, seconds=3)
    data = source.read_bytes()
    source.write_bytes(data[: len(data) * 6 // 10])
    frames, counted = check(source)
    assert frames + counted == pytest.approx(75, abs=3)


@pytest.mark.parametrize(("name", "options"), CLIPS)
def test_overwritten_in_the_middle(tmp_path, name, options):
    source = make_clip(tmp_path / name, options, seconds=3)
    data = bytearray(source.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 1000] = b"\xaa" * 1000
    source.write_bytes(data)
    frames, counted = check(source)
    assert frames > 55
    assert counted > 0


def test_nothing_decodable(tmp_path):
    source = make_clip(tmp_path / "in.mp4", "-movflags faststart")
    data = source.read_bytes()
    source.write_bytes(data[: data.index(b"mdat") + 20])
    with pytest.raises(videohe.VideoHEError, match=r"in\.mp4: no frame"):
        videohe.enhance(source)
