"""The SOURCE as Motion JPEG."""

import socket

import av
import numpy as np
import pytest

from tests.clips import HLG, make_clip
from tests.service.harness import TIMEOUT, hear, refused, until
from videohe.media.live.feed import Feed
from videohe.service.auth import Access

PATH = "/v1/live.mjpg"


@pytest.fixture
def feed(clip):
    with Feed(str(clip), loop=True) as feed:
        yield feed


def test_a_player_gets_the_source_in_the_settings_of_the_query(serve, feed):
    service = serve(feed=feed, access=Access("sesame"))

    def spread(query):
        with av.open(f"{service.url}{PATH}?token=sesame&{query}") as player:
            frames = player.decode(video=0)
            first, *_, last = (next(frames).to_ndarray(format="gray") for _ in range(4))
        assert first.shape == (64, 96)
        assert not np.array_equal(first, last)
        return last.std()

    assert spread("mode=vivid") > 1.2 * spread("strength=0")
    assert refused(service.get(PATH), 401, "token")
    assert refused(service.get(f"{PATH}?token=sesame&mode=vivd"), 400, "did you mean 'vivid'")


def test_it_shares_the_limit_on_viewers_with_the_websocket(serve, feed):
    service = serve(feed=feed, viewers=1)
    with service.get(PATH, stream=True) as watching, service.socket() as second:
        assert watching.ok
        assert "the service is full" in hear(second)["error"]
    until(lambda: service.metrics()["videohe_viewers"] == 0)
    with service.viewer():
        assert refused(service.get(PATH), 503, "the service is full")


def test_a_player_that_stops_reading_loses_its_place(serve, tmp_path):
    noise = "-vf noise=alls=100:allf=t -c:v rawvideo"
    clip = make_clip(tmp_path / "noise.nut", noise, size="1280x720", seconds=0.12)
    with Feed(str(clip), loop=True) as feed, socket.socket() as line:
        service = serve(feed=feed, timeout=0.1)
        line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        line.settimeout(TIMEOUT)
        line.connect(("127.0.0.1", service.port))
        line.sendall(f"GET {PATH} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        assert line.recv(12) == b"HTTP/1.1 200"
        until(lambda: service.metrics()["videohe_viewers"] == 0)


def test_without_a_source_it_says_so(service):
    assert refused(service.get(PATH), 409, "without a SOURCE")


def test_an_hdr_source_is_tone_mapped(serve, tmp_path):
    source = make_clip(tmp_path / "hlg.mkv", f"-vf geq=180:128:128 {HLG} -c:v ffv1", seconds=0.2)
    with Feed(str(source), loop=True) as feed:
        service = serve(feed=feed)
        with av.open(f"{service.url}{PATH}?strength=0") as player:
            shown = next(player.decode(video=0)).to_ndarray(format="gray")
    assert shown.mean() > 225  # this is HLG's diffuse white, which as SDR would be 191
