from pathlib import PureWindowsPath

import pytest

from videohe.media.urls import Url, is_url, redact


@pytest.mark.parametrize(
    ("secret", "shown"),
    [
        ("rtsp://admin:pw@{}/live", "rtsp://***@{}/live"),
        ("RTSP://admin:p@s/s w#rd@{}/live", "RTSP://***@{}/live"),
        ("http://{}/a.m3u8?quality=hd&token=abc&x=1", "http://{}/a.m3u8?quality=hd&token=***&x=1"),
        (
            "rtsp://{}/user=admin&password=pw&channel=1",
            "rtsp://{}/user=admin&password=***&channel=1",
        ),
        ("https://{}/a?X-Amz-Signature=a:b", "https://{}/a?X-Amz-Signature=***"),
        ("rtmp://{}/live/stream-key", "rtmp://{}/live/***"),
        ("rtmp://{}/live", "rtmp://{}/live"),
        ("udp://{}?pkt_size=1316", "udp://{}?pkt_size=1316"),
    ],
)
def test_secrets_are_hidden_and_the_rest_is_kept(peers, secret, shown):
    host = f"127.0.0.1:{peers.port()}"
    url, shown = Url(secret.format(host)), shown.format(host)
    assert str(url) == repr(url) == f"{url}" == shown
    for line in (f"me@home {url.secret}: refused", f"me@home {shown}: refused"):
        assert redact(line) == f"me@home {shown}: refused"


@pytest.mark.parametrize("name", ["a:b@c.mp4", "C://clips/a.mp4", "key=value.mp4", "./http:"])
def test_file_names_are_left_alone(name):
    assert not is_url(name)
    assert redact(name) == name


def test_a_url_that_became_a_windows_path_keeps_its_secrets():
    path = PureWindowsPath("rtmp://me:hunter2@host/live/key")
    assert redact(f"{path}: no such file") == r"rtmp:\***@host\live\***: no such file"
