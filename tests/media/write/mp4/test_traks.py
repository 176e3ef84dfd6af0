"""A track keeps its own description, whether FFmpeg knows its format or not."""

from fractions import Fraction

import av
import pytest

import videohe
from tests.boxes import add_box, box
from tests.clips import make_clip, packet_times, probe, track_bytes

ENTRY = [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", 8, b"avc1"]
AMBIENT = box(b"amve", (3_140_000).to_bytes(4), (15635).to_bytes(2), (16450).to_bytes(2))


def with_data_track(path, name):
    plain = make_clip(path.with_name("plain.mp4"), "-bf 0", seconds=0.2)
    with av.open(plain) as old, av.open(path, "w") as new:
        video, data = new.add_stream_from_template(old.streams[0]), new.add_data_stream("bin_data")
        data.time_base = Fraction(1, 25)
        for number, packet in enumerate(filter(lambda packet: packet.size, old.demux())):
            reading = av.Packet(bytes([number]) * 40)
            reading.pts, reading.dts, reading.duration = number, number, 1
            packet.stream, reading.stream, reading.time_base = video, data, Fraction(1, 25)
            new.mux([packet, reading])
    path.write_bytes(path.read_bytes().replace(b"gpmd", name.encode()))
    return path


@pytest.mark.parametrize(
    ("name", "output"),
    [("rtmd", "o.mp4"), ("camm", "o.mp4"), ("mebx", "o.mov"), ("gpmd", "o.mov")],
)
def test_a_camera_s_data_track_is_kept(tmp_path, name, output):
    source = with_data_track(tmp_path / "in.mp4", name)
    report = videohe.enhance(source, tmp_path / output)
    assert probe(report.output).streams[1]["codec_tag_string"] == name
    assert track_bytes(report.output, "1") == track_bytes(source, "1")
    assert packet_times(report.output, "1") == pytest.approx(packet_times(source, "1"))
    assert report.warnings == ()


def test_matroska_names_sony_s_track(tmp_path):
    report = videohe.enhance(with_data_track(tmp_path / "in.mp4", "rtmd"), tmp_path / "out.mkv")
    assert "data track 1" in report.warnings[0]


@pytest.mark.parametrize(
    ("codec", "name"), [("s16be", "twos"), ("s16le", "sowt"), ("s24le", "in24"), ("f32le", "fl32")]
)
def test_a_camera_s_pcm_keeps_its_name(tmp_path, codec, name):
    options = f"-ac 2 -c:a pcm_{codec} -f mov -brand XAVC"
    source = make_clip(tmp_path / "in.mp4", options, seconds=0.2, sound=True)
    report = videohe.enhance(source)
    audio = probe(report.output).streams[1]
    assert (audio["codec_name"], audio["codec_tag_string"]) == (f"pcm_{codec}", name)
    assert track_bytes(report.output, "a") == track_bytes(source, "a")
    assert report.warnings == ()


@pytest.mark.parametrize(
    ("extra", "name"),
    [(AMBIENT, "ambient viewing"), (box(b"colr", b"prof", bytes(128)), "ICC profile")],
    ids=["amve", "colr"],
)
def test_the_viewing_conditions_are_kept_or_named(tmp_path, extra, name):
    source = add_box(make_clip(tmp_path / "in.mov", seconds=0.1), ENTRY, extra)
    report = videohe.enhance(source, tmp_path / "out.mp4")
    assert report.output.read_bytes().count(extra) == 1
    assert report.warnings == ()
    assert name in videohe.enhance(source, tmp_path / "out.mkv").warnings[0]


@pytest.mark.parametrize(
    ("extra", "name"),
    [
        (box(b"amve", b"\xff" * 8), "ambient viewing"),
        (box(b"mdcv", b"\xff" * 24), "HDR mastering"),
        (box(b"mdcv", bytes(16), (50_000).to_bytes(4) * 2), "HDR mastering"),
    ],
    ids=["amve", "mdcv", "no range"],
)
def test_viewing_conditions_that_are_nonsense_are_left_out_and_named(tmp_path, extra, name):
    source = add_box(make_clip(tmp_path / "in.mp4", seconds=0.1), ENTRY, extra)
    assert name in videohe.enhance(source).warnings[0]


@pytest.mark.parametrize(("extra", "name"), [(b"lhvC", "second eye"), (b"dvvC", "Dolby Vision")])
def test_a_layer_that_is_dropped_leaves_no_description(tmp_path, extra, name):
    source = add_box(make_clip(tmp_path / "in.mp4", seconds=0.1), ENTRY, box(extra, bytes(24)))
    report = videohe.enhance(source)
    assert extra not in report.output.read_bytes()
    assert name in report.warnings[0]


def test_a_mov_keeps_a_language_that_has_no_macintosh_code(tmp_path):
    options = "-metadata:s:v language=eng -metadata:s:a language=deu"
    source = make_clip(tmp_path / "in.mp4", options, seconds=0.2, sound=True)
    report = videohe.enhance(source, tmp_path / "out.mov")
    assert [s["tags"]["language"] for s in probe(report.output).streams] == ["eng", "deu"]
    assert report.warnings == ()
