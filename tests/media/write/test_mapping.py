"""Tracks, chapters and tags are copied, converted or named in a warning."""

import re

import av
import pytest

import videohe
from tests.clips import (
    assert_same_timing,
    ffmpeg,
    make_clip,
    packet_times,
    pixels,
    probe,
    track_bytes,
)

SUBTITLES = "1\n00:00:00,100 --> 00:00:00,400\nÇa va\n\n2\n00:00:00,500 --> 00:00:00,900\nBien\n"
CHAPTERS = ";FFMETADATA1\ntitle=Film\n" + "".join(
    f"[CHAPTER]\nTIMEBASE=1/10\nSTART={start}\nEND={start + 5}\ntitle={title}\n"
    for start, title in [(0, "One"), (5, "Two")]
)


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    folder = tmp_path_factory.mktemp("film")
    (folder / "cues.srt").write_text(SUBTITLES, encoding="utf-8")
    (folder / "chapters.txt").write_text(CHAPTERS)
    ffmpeg("-f", "lavfi", "-i", "color=s=16x16", "-frames:v", "1", folder / "cover.png")
    options = """
        -i cues.srt -i chapters.txt -map_metadata 3 -map 1 -map 0 -map 1 -map 2 -map 0
        -c:a:0 aac -c:a:1 pcm_s16le -c:s srt -disposition:a:0 0 -disposition:a:1 default
        -disposition:s forced -metadata:s:a:1 language=deu -metadata:s:s language=fra
        -attach chapters.txt -metadata:s:t:0 mimetype=text/plain
        -attach cover.png -metadata:s:t:1 mimetype=image/png
    """
    return make_clip(folder / "film.mkv", options, sound=True)


def tracks(found):
    return [
        (s.get("codec_name"), s.get("tags", {}).get("language"), s["disposition"])
        for s in found.streams
    ]


def chapters(found):
    return [
        (float(c["start_time"]), float(c["end_time"]), c["tags"]["title"]) for c in found.chapters
    ]


def cues(path):
    """Return each cue's start and end against the first frame, in hundredths, and its text."""
    text = ffmpeg("-copyts", "-i", path, "-map", "0:s", "-f", "srt", "-").decode()
    first = float(probe(path).frames[0]["pts_time"]) * 1000
    found = re.findall(r",(\d+) --> .*,(\d+)\s+(?:<.*?>)?([^<\r\n]+)", text)
    return [(round(int(a) - first, -1), round(int(b) - first, -1), words) for a, b, words in found]


def test_the_same_container_keeps_everything(film, tmp_path):
    report = videohe.enhance(film, tmp_path)
    before, after = probe(film), probe(report.output)
    assert report.warnings == ()
    assert tracks(after) == tracks(before)
    assert chapters(after) == chapters(before)
    assert after.format["tags"]["title"] == "Film"
    assert CHAPTERS.encode() in report.output.read_bytes()
    assert_same_timing(before, after)
    for track in ("a:0", "a:1", "s:0", "v:1"):
        assert track_bytes(report.output, track) == track_bytes(film, track)


@pytest.mark.parametrize(
    ("suffix", "codecs", "left_out"),
    [
        (".mp4", ["aac", "h264", "aac", "mov_text", "h264", "bin_data", "png"], ["chapters.txt"]),
        (".webm", ["opus", "vp9", "opus", "webvtt"], ["video track 4", "chapters.txt", "cover"]),
    ],
)
def test_another_container_converts_or_names_each_track(film, tmp_path, suffix, codecs, left_out):
    report = videohe.enhance(film, tmp_path / f"out{suffix}")
    after, told = probe(report.output), "\n".join(report.warnings)
    assert after.codecs == codecs
    assert all(name in told for name in [*left_out, "converted audio track 2 (pcm_s16le, deu)"])
    assert after.streams[2]["tags"]["language"] == "deu"
    assert cues(report.output) == [(100, 400, "Ça va"), (500, 900, "Bien")]
    assert [title for *_, title in chapters(after)] == ["One", "Two"]
    sound = ffmpeg("-i", report.output, "-map", "0:a:1", "-f", "s8", "-")
    assert len(sound) == pytest.approx(48000, abs=2048)


def test_losses_are_told_before_the_first_frame(film, tmp_path, caplog):
    def cancel(progress):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        videohe.enhance(film, tmp_path / "out.gif", progress=cancel)
    assert all(lost in caplog.text for lost in ("audio track 0", "subtitle track 3", "chapters"))


def test_an_excerpt_trims_chapters_and_cues(film, tmp_path):
    output = videohe.enhance(film, tmp_path, start=0.6, duration=0.2).output
    assert chapters(probe(output)) == [(0, 0.2, "Two")]
    assert [words for *_, words in cues(output)] == ["Bien"]


@pytest.fixture
def signs(tmp_path):
    spans = [(200, 600, "left"), (200, 400, "right"), (500, 900, "below")]
    text = "".join(f"1\n00:00:00,{a} --> 00:00:00,{b}\n{words}\n\n" for a, b, words in spans)
    (tmp_path / "signs.srt").write_text(text)
    return make_clip(tmp_path / "in.mkv", "-i signs.srt -c:s srt")


@pytest.mark.parametrize("name", ["out.mkv", "out.webm"])
def test_cues_that_start_together_still_do(signs, name):
    output = videohe.enhance(signs, signs.with_name(name)).output
    assert packet_times(output, "s:0") == pytest.approx([0.2, 0.2, 0.5])


def test_mp4_shows_overlapping_cues_as_lines_of_one(signs):
    output = videohe.enhance(signs, signs.with_name("out.mp4")).output
    text = ffmpeg("-i", output, "-f", "srt", "-").decode().replace("\r", "")
    found = re.findall(
        r",(\d+) --> .*?,(\d+)\n(.*?)\n\n", re.sub("</?font.*?>", "", text), re.DOTALL
    )
    assert found == [
        ("200", "400", "left\nright"),
        ("400", "500", "left"),
        ("500", "600", "left\nbelow"),
        ("600", "900", "below"),
    ]


def test_cover_art_stays_in_mp4(film, tmp_path):
    source = videohe.enhance(film, tmp_path / "in.mp4").output
    assert tracks(probe(videohe.enhance(source).output)) == tracks(probe(source))


def test_timecode_and_a_camera_s_own_tags_are_kept(tmp_path):
    options = "-timecode 01:02:03:04 -movflags use_metadata_tags -metadata com.example.lens=wide"
    report = videohe.enhance(make_clip(tmp_path / "in.mov", options))
    after = probe(report.output)
    assert [s["tags"]["timecode"] for s in after.of_type("data")] == ["01:02:03:04"]
    assert after.format["tags"]["com.example.lens"] == "wide"
    assert report.warnings == ()


def test_a_reel_name_is_kept_or_named(tmp_path):
    options = "-timecode 01:02:03:04 -metadata:s:v reel_name=A001"
    source = make_clip(tmp_path / "in.mov", options, seconds=0.2)
    report = videohe.enhance(source)
    assert [s["tags"]["reel_name"] for s in probe(report.output).of_type("data")] == ["A001"]
    assert report.warnings == ()
    (warning,) = videohe.enhance(source, tmp_path / "out.mp4").warnings
    assert warning.endswith("track tags (reel_name)")
    assert (
        probe(videohe.enhance(source, tmp_path / "o.mxf").output).video["tags"]["reel_name"]
        == "A001"
    )


def test_tags_in_any_encoding_pass_byte_for_byte(tmp_path):
    source = make_clip(tmp_path / "in.mkv", "-metadata title=caf\udce9")
    assert b"caf\xe9" in videohe.enhance(source).output.read_bytes()


def test_telemetry_is_copied(tmp_path):
    plain, source = make_clip(tmp_path / "plain.ts"), tmp_path / "in.ts"
    with av.open(plain) as old, av.open(source, "w") as new:
        video, data = new.add_stream_from_template(old.streams[0]), new.add_data_stream("klv")
        for packet in filter(lambda packet: packet.size, old.demux()):
            reading = av.Packet(b"altitude")
            reading.pts, reading.dts, reading.time_base = packet.pts, packet.dts, packet.time_base
            packet.stream, reading.stream = video, data
            new.mux([packet, reading])
    assert track_bytes(videohe.enhance(source).output, "d:0") == b"altitude" * 25


@pytest.mark.parametrize("loops", [-1, 0, 3])
def test_a_gif_repeats_as_often(tmp_path, loops):
    source = make_clip(tmp_path / "in.gif", f"-loop {loops}", seconds=0.1)
    paths = source, videohe.enhance(source).output
    before, after = (re.findall(rb"NETSCAPE.{7}", path.read_bytes()) for path in paths)
    assert after == before


def with_messages(path, payload):
    """Give each picture of a raw H.264 stream a registered user-data message."""
    message = b"\0\0\1\6\4" + bytes([len(payload)]) + payload + b"\x80"
    path.write_bytes(re.sub(rb"(?=\0\0\x01[\x01\x41\x65])", lambda _: message, path.read_bytes()))
    return path


CAPTION = b"\xb5\x00\x31GA94\x03\x41\xff\xfc\xc8\xe9\xff"


def test_captions_do_not_change_the_statistics(tmp_path):
    plain = make_clip(tmp_path / "plain.h264")
    captioned = with_messages(make_clip(tmp_path / "captioned.h264"), CAPTION)
    for source in (plain, captioned):
        videohe.enhance(source, None, videohe.Settings(method="ghe"), stats=f"{source}.csv")
    expected = (tmp_path / "plain.h264.csv").read_text()
    assert (tmp_path / "captioned.h264.csv").read_text() == expected


def test_closed_captions_are_kept(tmp_path):
    source = with_messages(make_clip(tmp_path / "in.h264"), CAPTION)
    report = videohe.enhance(source, tmp_path / "out.mp4")
    assert report.output.read_bytes().count(b"\xfc\xc8\xe9") == 25
    assert pixels(report.output, (64, 96)).std() > 1.1 * pixels(source, (64, 96)).std()
