"""Playlists as servers really give them."""

import base64

import pytest

import videohe
from tests.clips import make_clip, pixels
from tests.peers import Files
from videohe import Encoding, Settings, VideoHEError
from videohe.media.live.hls import _resolved

BASIC = f"Basic {base64.b64encode(b'admin:p@ss word').decode()}"


def make_playlist(folder, options=""):
    playlist = make_clip(folder / "a.m3u8", f"-g 10 -hls_time 0.4 {options}")
    playlist.write_text(playlist.read_text().replace("file:", ""))
    return playlist


def record(url, folder):
    lossless = Encoding(lossless=True)
    return videohe.enhance(url, folder / "out.mkv", Settings(strength=0), lossless)


@pytest.mark.parametrize(
    "options", ["", "-hls_segment_type fmp4", "-hls_flags single_file"], ids=["ts", "mp4", "ranges"]
)
def test_a_playlist_gives_every_frame(peers, tmp_path, options):
    playlist = make_playlist(tmp_path, options)
    assert record(f"{peers.web_server(tmp_path)}/a.m3u8", tmp_path).warnings == ()
    assert (pixels(tmp_path / "out.mkv", (64, 96)) == pixels(playlist, (64, 96))).all()


def test_a_line_full_of_spaces_is_read_in_one_pass():
    """It would take hours, and so meet the suite's timeout."""
    name = b"a" + b" " * 2_000_000 + b"b.ts"
    playlist = _resolved(b"#EXTM3U\n" + name + b" \r\n", "http://127.0.0.1/a.m3u8")
    assert playlist == b"#EXTM3U\nhttp://127.0.0.1/" + name + b" \r\n"


def test_a_redirect_a_password_and_a_cookie_hold_for_the_segments(peers, tmp_path):
    class Guarded(Files):
        def do_GET(self):  # noqa: N802
            if self.headers["Authorization"] != BASIC:
                self.answer(401, {"WWW-Authenticate": 'Basic realm="camera"'})
            elif self.path == "/watch":
                self.answer(302, {"Location": "/hls/a.m3u8", "Set-Cookie": "seen=1; path=/"})
            elif self.headers["Cookie"] != "seen=1":
                self.answer(403, {})
            else:
                super().do_GET()

        def answer(self, status, headers):
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()

    (tmp_path / "hls").mkdir()
    make_playlist(tmp_path / "hls")
    server = peers.web_server(tmp_path, Guarded)
    with pytest.raises(VideoHEError, match=r"a\.m3u8: server returned 401 Unauthorized$"):
        record(f"{server.replace('//', '//admin:wrong@')}/hls/a.m3u8", tmp_path)
    assert record(f"{server.replace('//', '//admin:p%40ss%20word@')}/watch", tmp_path).frames == 25


def test_a_password_goes_to_no_other_server(peers, tmp_path):
    told = []

    class Curious(Files):
        def do_GET(self):  # noqa: N802
            told.append(self.headers["Authorization"])
            self.send_response(401)
            self.send_header("WWW-Authenticate", 'Basic realm="camera"')
            self.end_headers()

    playlist = make_playlist(tmp_path)
    other = peers.web_server(tmp_path, Curious)
    playlist.write_text(playlist.read_text().replace("a1.ts", f"{other}/a1.ts"))
    url = f"{peers.web_server(tmp_path).replace('//', '//admin:hunter2@')}/a.m3u8"
    report = record(url, tmp_path)
    assert set(told) == {None}
    assert report.frames == 15
    assert "left out a part of the playlist: server returned 401 Unauthorized" in report.warnings


def test_a_playlist_cannot_name_a_file(peers, tmp_path):
    playlist = make_playlist(tmp_path)
    playlist.write_text(playlist.read_text().replace("\na", f"\nfile://{tmp_path}/a"))
    with pytest.raises(VideoHEError):
        record(f"{peers.web_server(tmp_path)}/a.m3u8", tmp_path)


def test_one_variant_of_a_master_playlist_is_recorded(peers, tmp_path):
    make_playlist(tmp_path)
    variants = "".join(f"#EXT-X-STREAM-INF:BANDWIDTH={n}\r\na.m3u8?{n}\r\n" for n in (1, 2))
    (tmp_path / "all.m3u8").write_text(f"#EXTM3U\r\n{variants}")
    assert record(f"{peers.web_server(tmp_path)}/all.m3u8", tmp_path).frames == 25
