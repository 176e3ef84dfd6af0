"""Every protocol with TLS, in and out, against real servers with good and bad certificates."""

import socket
import sys

import pytest

import videohe
from tests import tools
from tests.clips import make_clip, probe
from tests.peers import H264, Files, until
from videohe import Reception, VideoHEError
from videohe.media.live import tls as verification
from videohe.media.live.feed import Feed

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the peers need Linux")

USER = "admin:hunter2"
INSECURE = Reception(insecure=True)
REFUSED = r"the certificate of 127\.0\.0\.1 is not trusted \(.+\); .* --insecure$"
RECEIVERS = {
    "https://{}/live": "-listen 1",
    "rtmps://{}/app/key": "-listen 1",
    "rtsps://{}/live": "-rtsp_flags listen -rtsp_transport tcp",
}


def redirecting_to(location):
    class Redirect(Files):
        def do_GET(self):  # noqa: N802
            self.send_response(302)
            self.send_header("Location", location)
            self.end_headers()

    return Redirect


def start_source(peers, clip, scheme):
    """Return a plain server's port, and the URL for whatever is put before it."""
    if scheme == "https":
        return peers.web_server(clip.parent), f"https://{USER}@{{}}/clip.mp4"
    port = peers.port()
    if scheme == "rtsps":
        peers.rtsp_camera(port, "hunter2")
        return port, f"rtsps://{USER}@{{}}/live"
    peers.sender(
        f"{H264} -f flv -listen 1 rtmp://127.0.0.1:{port}/app/key", port, sound=None, speed=4
    )
    return port, "rtmps://{}/app/key"


@pytest.mark.parametrize("is_trusted", [True, False], ids=["trusted", "insecure"])
@pytest.mark.parametrize("scheme", ["https", "rtsps", "rtmps"])
def test_a_source_is_read_only_if_it_is_trusted_or_insecure(peers, tls, clip, scheme, is_trusted):
    port, url = start_source(peers, clip, scheme)
    impostor = tls(port, "name" if is_trusted else "issuer")
    with pytest.raises(VideoHEError, match=REFUSED) as failure:
        Feed(url.format(impostor.host))
    assert impostor.heard == b""
    assert "hunter2" not in str(failure.value)
    server = tls(port) if is_trusted else impostor
    with Feed(url.format(server.host), Reception(timeout=30, insecure=not is_trusted)) as feed:
        assert feed.capture.first.info.codec == "h264"


@pytest.mark.parametrize("is_trusted", [True, False], ids=["trusted", "insecure"])
@pytest.mark.parametrize("url", RECEIVERS)
def test_an_output_is_sent_only_if_it_is_trusted_or_insecure(peers, tls, clip, url, is_trusted):
    port, received = peers.port(), clip.with_name("got.mkv")
    plain = url.replace("s:", ":").format(f"127.0.0.1:{port}")
    receiver = peers.ffmpeg(f"{RECEIVERS[url]} -i {plain} -c copy {received}", port)
    impostor = tls(port, "name" if is_trusted else "issuer")
    with pytest.raises(VideoHEError, match=f"^cannot write .*{REFUSED}"):
        videohe.enhance(clip, url.format(f"{USER}@{impostor.host}"))
    assert impostor.heard == b""
    server = tls(port) if is_trusted else impostor
    reception = Reception(timeout=30, insecure=not is_trusted)
    videohe.enhance(clip, url.format(server.host), reception=reception, duration=0.2)
    receiver.wait(30)
    assert probe(received).codecs == ["h264", "aac"]


def test_a_playlist_is_uploaded_only_if_its_server_is_trusted_or_insecure(peers, tls, clip):
    plain = peers.web_server(clip.parent)
    impostor = tls(plain, "issuer")
    with pytest.raises(VideoHEError, match=f"^cannot write .*{REFUSED}"):
        videohe.enhance(clip, f"https://{USER}@{impostor.host}/a.m3u8", duration=0.2)
    assert impostor.heard == b""
    for name, server, reception in [("a", tls(plain), None), ("b", impostor, INSECURE)]:
        url = f"https://{server.host}/{name}.m3u8"
        videohe.enhance(clip, url, reception=reception, duration=0.2)
        assert len(probe(clip.with_name(f"{name}.m3u8")).frames) == 5


def test_a_name_is_checked_as_an_address_is(peers, tls, clip):
    server = tls(peers.web_server(clip.parent), name="localhost")
    Feed(f"https://localhost:{server.port}/clip.mp4").close()
    with pytest.raises(VideoHEError, match="IP address mismatch"):
        Feed(f"https://{server.host}/clip.mp4")


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_redirect_is_verified(peers, tls, clip, scheme):
    def by_way_of_a_redirect(server):
        first = peers.web_server(clip.parent, redirecting_to(f"https://{server.host}/clip.mp4"))
        return first if scheme == "http" else f"https://{tls(first).host}"

    plain = peers.web_server(clip.parent)
    Feed(by_way_of_a_redirect(tls(plain))).close()
    url = by_way_of_a_redirect(impostor := tls(plain, "issuer"))
    with pytest.raises(VideoHEError, match=REFUSED):
        Feed(url)
    assert impostor.heard == b""
    Feed(url, INSECURE).close()


@pytest.mark.parametrize("elsewhere", ["a0.ts", "a2.ts", "a.key"])
def test_a_playlists_segments_and_keys_are_verified(peers, tls, tmp_path, elsewhere):
    (tmp_path / "a.key").write_bytes(b"#123456789abcdef")
    (tmp_path / "key.txt").write_text("a.key\na.key\n")
    options = "-g 25 -hls_time 1 -hls_key_info_file key.txt"
    playlist = make_clip(tmp_path / "a.m3u8", options, seconds=3)
    text = playlist.read_text().replace("file:", "")
    plain = peers.web_server(tmp_path)
    server, impostor = tls(plain), tls(plain, "issuer")
    url = f"https://{server.host}/a.m3u8"
    playlist.write_text(text)
    assert videohe.enhance(url, tmp_path / "a.mp4").frames == 75
    playlist.write_text(text.replace(elsewhere, f"https://{USER}@{impostor.host}/{elsewhere}"))
    with pytest.raises(VideoHEError, match=REFUSED):
        videohe.enhance(url, tmp_path / "b.mp4")
    assert impostor.heard == b""
    assert videohe.enhance(url, tmp_path / "c.mp4", reception=INSECURE).frames == 75


def test_a_script_of_other_urls_is_not_followed(peers, tls, clip):
    clip.with_name("a.ffconcat").write_text("ffconcat version 1.0\nfile clip.mp4\n")
    server = tls(peers.web_server(clip.parent))
    with pytest.raises(VideoHEError, match="invalid data"):
        Feed(f"https://{server.host}/a.ffconcat")
    assert b"clip.mp4" not in server.heard


def test_an_impostor_that_answers_a_reconnection_is_named(peers, tls, tmp_path, monkeypatch):
    port = peers.port()
    sender = peers.sender(
        f"{H264} -f mpegts -listen 1 http://127.0.0.1:{port}", port, sound=None, speed=4
    )
    with Feed(f"https://{tls(port).host}", Reception(timeout=30)) as feed:
        monkeypatch.delenv("SSL_CERT_FILE")
        sender.kill()
        until(lambda: "--insecure" in (feed.capture.trouble or ""))


@pytest.mark.parametrize("url", [*RECEIVERS, "https://{}/a.m3u8"])
def test_a_handshake_that_is_never_answered_times_out(clip, url):
    reception = Reception(timeout=0.1)
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = url.format(f"127.0.0.1:{server.getsockname()[1]}")
        with pytest.raises(VideoHEError, match=r"no answer|timed out"):
            Feed(url, reception)
        with pytest.raises(VideoHEError, match=r"^cannot write"):
            videohe.enhance(clip, url, reception=reception, duration=0.1)


def test_the_systems_store_is_found_where_python_knows_none(peers, tls, clip, monkeypatch):
    url = f"https://{tls(peers.web_server(clip.parent)).host}/clip.mp4"
    monkeypatch.delenv("SSL_CERT_FILE")
    with pytest.raises(VideoHEError, match=REFUSED):
        Feed(url)
    paths = verification.ssl.get_default_verify_paths()._replace(cafile=None)
    monkeypatch.setattr("ssl.get_default_verify_paths", lambda: paths)
    monkeypatch.setattr(verification, "_BUNDLES", ["none.pem", str(clip.with_name("ca.pem"))])
    Feed(url).close()


def test_a_file_of_authorities_that_cannot_be_read_is_named(peers, tls, clip, monkeypatch):
    plain = peers.web_server(clip.parent)
    server = tls(plain)
    monkeypatch.setenv("SSL_CERT_FILE", "none.pem")
    with pytest.raises(VideoHEError, match=r"certificates in none\.pem: no such file"):
        Feed(f"https://{server.host}/clip.mp4")
    assert server.heard == b""
    Feed(f"{plain}/clip.mp4").close()


def test_the_flag_reaches_the_source(peers, tls, clip):
    url = f"https://{tls(peers.web_server(clip.parent), 'issuer').host}/clip.mp4"
    done = tools.videohe("enhance", url, "-o", clip.with_name("a.mp4"), "--insecure", "-q")
    assert (done.returncode, done.stderr) == (0, "")


def test_a_plain_url_gives_no_warning_of_unused_options(peers, clip):
    url = f"{peers.web_server(clip.parent)}/clip.mp4"
    done = tools.videohe("enhance", url, "-o", f"{url}.m3u8", "--duration", "0.2", "-q")
    assert (done.returncode, done.stderr) == (0, "")
