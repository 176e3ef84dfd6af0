"""A finished file gives the same over HTTP as from disk."""

import os
import re
from io import BytesIO
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import pytest

import videohe
from tests.boxes import add_box, box
from tests.clips import ffmpeg, make_clip, probe
from tests.peers import Files, repeated_after_a_stall
from videohe import Encoding, Reception, UsageError, VideoHEError
from videohe.media.live import download

FULL = SimpleNamespace(free=0)
NOISY = "-vf noise=alls=99:allf=t -qp 5 -preset ultrafast"  # too large for FFmpeg's buffer
REPEATABLE = {"mbtree": "0"}  # with it, x264's AVX-512 code gives other bytes from run to run


class Ranges(Files):
    """Unlike Python's own server, it lets its caller seek."""

    def send_head(self):
        path = Path(self.translate_path(self.path))
        data = path.read_bytes()
        first, last = re.findall(r"(\d+)-(\d*)", self.headers["Range"])[0]
        first, last = int(first), min(int(last or len(data)), len(data) - 1)
        self.send_response(206)
        self.send_header("Content-Range", f"bytes {first}-{last}/{len(data)}")
        self.send_header("Content-Length", last + 1 - first)
        self.send_header("Last-Modified", self.date_time_string(path.stat().st_mtime))
        self.end_headers()
        return BytesIO(data[first : last + 1])


@pytest.fixture(params=[Files, Ranges])
def server(request, peers, tmp_path):
    return peers.web_server(tmp_path, request.param)


def contents(path):
    """Return all that a file holds but the order in which its tracks are interleaved."""
    packets = ffmpeg("-i", path, "-map", "0", "-dn", "-c", "copy", "-f", "framemd5", "-")
    found = probe(path)
    return sorted(packets.splitlines()), found.streams, found.chapters, found.format.get("tags")


def assert_same_as_from_disk(server, clip, suffix, crf=None, **options):
    options["encoding"] = Encoding(crf=crf, options=REPEATABLE if suffix == ".mp4" else {})
    by_url, by_path = clip.with_name(f"url{suffix}"), clip.with_name(f"path{suffix}")
    report = videohe.enhance(f"{server}/{clip.name}", by_url, **options)
    assert report.warnings == videohe.enhance(clip, by_path, **options).warnings
    assert (report.source, report.output) == (f"{server}/{clip.name}", by_url)
    assert contents(by_url) == contents(by_path)
    return by_url


def test_tracks_chapters_tags_and_rotation_are_kept(server, tmp_path):
    (tmp_path / "a.srt").write_text("1\n00:00:00,200 --> 00:00:00,800\nHello\n")
    chapter = "[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=5\ntitle=One\n"
    (tmp_path / "a.txt").write_text(f";FFMETADATA1\ntitle=Porch\n{chapter}")
    options = "-i a.srt -i a.txt -map 0 -map 1 -map 1 -map 2 -map_metadata 3 -c:s mov_text"
    upright = make_clip(tmp_path / "a.mp4", options, sound=True)
    turn = ["-map", "0", "-dn", "-c", "copy", "-metadata:s:v", "rotate=90"]
    ffmpeg("-i", upright, *turn, clip := tmp_path / "b.mp4")
    found = probe(assert_same_as_from_disk(server, clip, ".mp4"))
    assert found.codecs[:4] == ["h264", "aac", "aac", "mov_text"]
    assert (found.format["tags"]["title"], len(found.chapters)) == ("Porch", 1)
    assert found.side_data("Display Matrix")["rotation"] == 90


def test_closed_captions_are_kept(server, tmp_path):
    raw = make_clip(tmp_path / "a.h264", "-bf 0")
    letters = b"\xfc\x4f\xcb"
    message = b"\xb5\x00\x31GA94\x03\x41\xff" + letters + b"\xff"
    unit = b"\0\0\1\x06\x04%c%b\x80" % (len(message), message)
    raw.write_bytes(re.sub(b"\0\0\1[\x41\x65]", lambda start: unit + start[0], raw.read_bytes()))
    ffmpeg("-i", raw, "-c", "copy", clip := tmp_path / "a.mp4")
    assert assert_same_as_from_disk(server, clip, ".mp4").read_bytes().count(letters) == 25


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("late-audio.ts", "-itsoffset 2 -f lavfi -i sine=d=1"),
        ("channel.ts", "-metadata service_name=News"),
        ("index-last.mp4", NOISY),
        ("timecode.mp4", f"{NOISY} -timecode 01:00:00:00 -movflags faststart"),
    ],
)
def test_what_lies_far_into_a_file_is_kept(server, tmp_path, name, options):
    assert_same_as_from_disk(server, make_clip(tmp_path / name, options, seconds=3), ".mp4")


def test_a_cameras_boxes_and_the_files_date_are_kept(server, tmp_path):
    marks = box(b"HMMT", (1).to_bytes(4), (100).to_bytes(4))
    clip = add_box(make_clip(tmp_path / "a.mp4", seconds=0.2), [b"moov", b"udta"], marks)
    os.utime(clip, (1e9, 1e9))
    output = assert_same_as_from_disk(server, clip, ".mp4")
    assert marks in output.read_bytes()
    assert output.stat().st_mtime == 1e9


def test_a_file_with_no_room_on_disk_is_read_where_it_is(server, tmp_path, monkeypatch):
    clip = make_clip(tmp_path / "a.mkv", seconds=0.4, sound=True)
    monkeypatch.setattr(download, "shutil", SimpleNamespace(disk_usage=lambda _: FULL))
    monkeypatch.delattr(download.Download, "_save")
    report = videohe.enhance(f"{server}/{clip.name}", tmp_path / "b.mkv")
    assert (report.frames, probe(report.output).codecs) == (10, probe(clip).codecs)


def test_a_gif_keeps_its_number_of_loops(server, tmp_path):
    clip = make_clip(tmp_path / "a.gif", "-loop 3", seconds=0.12)
    output = assert_same_as_from_disk(server, clip, ".gif")
    assert b"NETSCAPE2.0\x03\x01\x03\x00" in output.read_bytes()


def test_an_excerpt_may_be_chosen(server, tmp_path):
    clip = make_clip(tmp_path / "a.mkv", "-g 10", seconds=3)
    # Left open, the quality would follow a bitrate that is only estimated without the file.
    output = assert_same_as_from_disk(server, clip, ".mp4", crf=20, start=2, duration=0.4)
    assert len(probe(output).frames) == 10
    with pytest.raises(UsageError, match="has no video at 9 s"):
        videohe.enhance(f"{server}/a.mkv", tmp_path / "b.mp4", start=9)


@pytest.mark.parametrize("stalls", [True, False], ids=["stalls", "hangs up"])
@pytest.mark.parametrize("handler", [Files, Ranges])
@repeated_after_a_stall
def test_what_came_is_kept_when_the_server_fails(peers, tmp_path, handler, stalls):
    over = Event()

    class Failing(handler):
        def copyfile(self, source, output):
            data = source.read()
            output.write(data[: -clip.stat().st_size // 2])
            over.wait(60 * stalls)

    clip = make_clip(tmp_path / "a.mp4", f"{NOISY} -movflags faststart", seconds=3)
    url, output = f"{peers.web_server(tmp_path, Failing)}/a.mp4", tmp_path / "b.mp4"
    if stalls:
        with pytest.raises(VideoHEError, match=r"a\.mp4: nothing came for 0\.5 s$"):
            videohe.enhance(url, output, reception=Reception(timeout=0.5))
        over.set()
    else:
        assert "cut short" in videohe.enhance(url, output).warnings[-1]
    assert 25 < len(probe(output).frames) < 50
