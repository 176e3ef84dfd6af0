"""Tags and a camera's boxes stay where their readers look."""

import subprocess

import pytest

import videohe
from tests.boxes import add_box, box, exif_tags
from tests.clips import assert_same_timing, make_clip, probe
from tests.tools import need

POSITION = box(b"\xa9xyz", b"\0\x12\x15\xc7+48.8583+002.2944/")
KEYS = box(
    b"meta",
    box(b"hdlr", bytes(8), b"mdta", bytes(13)),
    box(b"keys", (1).to_bytes(8), box(b"mdta", b"com.android.capture.fps")),
    box(b"ilst", box((1).to_bytes(4), box(b"data", b"\0\0\0\x17", bytes(4), b"\x43\x70\0\0"))),
)
XMP = box(b"uuid", bytes.fromhex("be7acfcb97a942e89c71999491e3afac"), b"<x:xmpmeta/>")
HIGHLIGHTS = box(b"HMMT", (1).to_bytes(4), (100).to_bytes(4))
SLOW_MOTION = box(b"sefd", b"SlowMotion_Data100:200:3SEFH", bytes(8), b"SEFT")


@pytest.fixture(scope="module")
def phone(tmp_path_factory):
    path = tmp_path_factory.mktemp("phone") / "in.mp4"
    make_clip(path, "-metadata title=Tower", seconds=0.4, sound=True)
    add_box(path, [b"moov", b"udta"], POSITION + HIGHLIGHTS)
    add_box(path, [b"moov"], KEYS)
    return add_box(path, [], XMP + SLOW_MOTION)


@pytest.mark.parametrize("name", ["out.mp4", "out.mov", "out.3gp"])
def test_a_camera_s_boxes_are_kept_byte_for_byte(phone, tmp_path, name):
    report = videohe.enhance(phone, tmp_path / name)
    data, after = report.output.read_bytes(), probe(report.output)
    assert [data.count(each) for each in (POSITION, KEYS, XMP, HIGHLIGHTS)] == [1] * 4
    assert data.endswith(SLOW_MOTION)
    assert data.index(b"moov") < data.index(b"mdat")
    assert after.format["tags"]["title"] == "Tower"
    assert after.format["tags"]["location"] == "+48.8583+002.2944/"
    assert_same_timing(probe(phone), after)
    assert report.warnings == ()


def test_an_excerpt_names_the_marks_that_no_longer_fit(phone, tmp_path):
    report = videohe.enhance(phone, tmp_path, start=0.2)
    data = report.output.read_bytes()
    assert POSITION in data
    assert HIGHLIGHTS not in data
    assert SLOW_MOTION not in data
    assert "Samsung's trailer" in report.warnings[0]


def test_matroska_names_the_boxes_that_it_cannot_hold(phone, tmp_path):
    report = videohe.enhance(phone, tmp_path / "out.mkv")
    assert all(name in report.warnings[0] for name in ("XMP", "Samsung"))
    assert [float(chapter["start_time"]) for chapter in probe(report.output).chapters] == [0.1]


@pytest.mark.parametrize("name", ["in.mkv", "in.mp4"])
def test_an_unusual_tag_does_not_move_the_others(tmp_path, name):
    tags = "-metadata title=Tower -metadata lens=wide -metadata location=+48.5+002.25/"
    options = tags + " -movflags use_metadata_tags" * (name == "in.mp4")
    report = videohe.enhance(make_clip(tmp_path / name, options, seconds=0.1), tmp_path / "o.mp4")
    found = exif_tags(report.output)
    assert (found["ItemList:Title"], found["Keys:Lens"]) == ("Tower", "wide")
    assert found["UserData:GPSCoordinates"] == "48.5 2.25"
    assert report.warnings == ()


def test_a_signature_of_the_old_picture_is_left_out_and_named(tmp_path):
    signature = box(b"uuid", bytes.fromhex("d8fec3d61b0e483c92975828877ec481"), b"signed")
    report = videohe.enhance(add_box(make_clip(tmp_path / "in.mp4", seconds=0.1), [], signature))
    assert b"signed" not in report.output.read_bytes()
    assert "C2PA" in report.warnings[0]


def test_each_of_a_movie_s_dates_is_kept(tmp_path):
    names = ["Create", "Modify", "TrackCreate", "TrackModify", "MediaCreate", "MediaModify"]
    dates = [f"-QuickTime:{name}Date=2011:02:03 04:05:0{n}" for n, name in enumerate(names)]
    source = make_clip(tmp_path / "in.mp4", seconds=0.1, sound=True)
    subprocess.run([need("exiftool"), "-q", *dates, source], check=True)

    def read(path):
        return subprocess.check_output([need("exiftool"), "-a", "-G1", "-QuickTime:*Date", path])

    assert read(source).count(b"2011") == 10
    assert read(videohe.enhance(source, tmp_path / "out.mov").output) == read(source)
