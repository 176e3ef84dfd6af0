import io
import socket as sockets
from contextlib import suppress
from threading import Event, Thread

import numpy as np
import psutil
import pytest
from PIL import Image
from uvicorn.protocols.websockets.auto import AutoWebSocketsProtocol
from websockets.exceptions import ConnectionClosed

import videohe
from tests.clips import ffmpeg, make_clip
from tests.service.harness import TIMEOUT, ask, hear, jpeg_of, pixels_of, until
from tests.tools import POSIX
from videohe.media.live.feed import Feed
from videohe.methods.registry import METHODS
from videohe.service.viewer import Viewer
from videohe.settings import MODES, PANELS

NEXT = {"type": "next"}
HAS_OLD_UVICORN = "SansIO" not in AutoWebSocketsProtocol.__name__


def settings(**values):
    return {"type": "settings", "settings": values}


def closing_code(socket):
    with pytest.raises(ConnectionClosed) as closed:
        socket.recv(TIMEOUT)
    return closed.value.rcvd and closed.value.rcvd.code


def test_a_frame_comes_back_with_more_contrast_and_the_same_brightness(service, frame):
    with service.viewer() as socket:
        answer = ask(socket, frame)
    before, after = pixels_of(frame), pixels_of(answer["enhanced"])
    assert after.std() > 1.3 * before.std()
    assert after.mean() == pytest.approx(before.mean(), abs=2)
    assert (answer["number"], answer["width"], answer["height"]) == (1, 320, 180)
    histogram, curve = np.array(answer["histogram"]), np.array(answer["curve"])
    assert histogram @ np.linspace(0, 255, len(histogram)) == pytest.approx(before.mean(), abs=2)
    assert (
        np.abs(np.interp(before, np.linspace(0, 255, len(curve)), 255 * curve) - after).mean() < 3
    )


def test_each_viewer_has_their_own_settings_which_act_on_the_next_frame(service, frame):
    def change(socket):
        return np.abs(pixels_of(ask(socket, frame)["enhanced"], "RGB") - before).mean()

    before = pixels_of(frame, "RGB")
    with service.viewer("strength=0") as one, service.viewer() as other:
        assert change(one) < 2 < 5 < change(other)
        assert ask(other, settings(strength=0))["settings"]["strength"] == 0
        assert ask(one, settings(method="bbhe"))["settings"]["strength"] == 1
        assert change(other) < 2 < 5 < change(one)
        assert ask(one, frame)["points"] == [pytest.approx(pixels_of(frame).mean() / 255, abs=0.01)]


def test_the_curve_is_that_of_the_whole_chain(service, frame):
    dark = jpeg_of((pixels_of(frame) / 8).astype(np.uint8))
    with service.viewer("mode=night") as socket:
        answer = ask(socket, dark)
    levels = np.linspace(0, 255, len(answer["curve"]))
    shown = 255 * np.interp(pixels_of(dark), levels, answer["curve"]).mean()
    assert shown == pytest.approx(pixels_of(answer["enhanced"]).mean(), abs=4)
    assert shown > 100


def test_moving_a_slider_makes_no_jump_in_brightness(service, frame):
    dark = jpeg_of((pixels_of(frame) / 8).astype(np.uint8))
    with service.viewer("mode=night") as socket:
        means = [pixels_of(ask(socket, dark)["enhanced"]).mean()]
        ask(socket, settings(mode="night", lift=0.8))
        means += [pixels_of(ask(socket, dark)["enhanced"]).mean() for _ in range(41)]
    assert means[0] - means[-1] > 15
    assert np.abs(np.diff(means)).max() < (means[0] - means[-1]) / 2


def test_a_mode_replaces_the_numbers_that_the_service_was_started_with(serve):
    with serve(defaults=videohe.Settings(mode="night", local=0.5, panel="lcd")).viewer() as socket:
        kept = ask(socket, settings(strength=0.1))["settings"]
        replaced = ask(socket, settings(mode="cinema"))["settings"]
    assert videohe.Settings(**kept) == videohe.Settings(
        mode="night", local=0.5, panel="lcd", strength=0.1
    )
    assert videohe.Settings(**replaced) == videohe.Settings(mode="cinema", panel="lcd")


def test_all_that_the_menu_offers_gives_a_picture_and_a_curve(service, photo):
    frame = jpeg_of(photo[:48, :64])
    offers = {"method": METHODS, "mode": MODES, "panel": PANELS, "denoise": [True]}
    with service.viewer() as socket:
        for name, value in [(key, each) for key in offers for each in offers[key]]:
            assert ask(socket, settings(**{name: value}))["type"] == "settings"
            answer = ask(socket, frame)
            assert pixels_of(answer["enhanced"]).shape == (48, 64)
            assert np.isfinite([*answer["curve"], *answer["histogram"], *answer["points"]]).all()


def test_any_kind_and_size_of_jpeg_keeps_its_colours(service, photo):
    cmyk = io.BytesIO()
    Image.fromarray(photo).convert("CMYK").save(cmyk, "JPEG", quality=95)
    kinds = [jpeg_of(photo, subsampling=0), jpeg_of(photo, progressive=True), cmyk.getvalue()]
    sizes = [jpeg_of(photo[:91, :33]), jpeg_of(photo[:1, :1]), jpeg_of(photo[..., 1])]
    with service.viewer("strength=0") as socket:
        for jpeg in kinds + sizes:
            returned = pixels_of(ask(socket, jpeg)["enhanced"], "RGB")
            assert np.abs(returned - pixels_of(jpeg, "RGB")).mean() < 3


def test_a_bad_message_is_named_and_the_next_frame_is_served(service, frame):
    wrong = [
        (b"", "not a JPEG"),
        (b"\xff\xd8\xff" + bytes(99), "not a JPEG"),
        (frame[: len(frame) // 2], "damaged"),
        (jpeg_of(np.zeros((1200, 1920), np.uint8)), "1920x1200 is over the limit"),
        ("{", "text must be"),
        ("[" * 4000, "text must be"),
        ({"type": "settings", "settings": []}, "text must be"),
        (settings(mode="vivd"), "did you mean 'vivid'"),
        (settings(source="clip.mp4"), "unknown setting"),
        (settings(strength=10**400), "strength must be"),
        (settings(method="\ud800"), "unknown method"),
        (NEXT, "without a SOURCE"),
    ]
    with service.viewer() as socket:
        for message, words in wrong:
            assert words in ask(socket, message)["error"]
            assert ask(socket, frame)["type"] == "frame"


def test_bad_settings_in_the_address_close_the_socket(service):
    with service.socket("strength=9") as socket:
        assert "strength must be" in hear(socket)["error"]
        assert closing_code(socket) == 1008


def test_the_message_size_limit(service):
    with service.viewer() as socket:
        socket.socket.sendall(b"\x82\xff" + (4_000_001).to_bytes(8) + bytes(4))  # only the header
        assert closing_code(socket) == 1009


@pytest.mark.skipif(HAS_OLD_UVICORN, reason="it hides why it closed a WebSocket")
def test_a_message_that_is_too_large_is_counted_from_zero(serve):
    service = serve()
    assert service.metrics()["videohe_refusals_total 1009"] == 0
    test_the_message_size_limit(service)
    until(lambda: service.metrics()["videohe_refusals_total 1009"] == 1)


def test_a_silent_viewer_is_told_and_loses_their_place(serve):
    service = serve(viewers=1, timeout=0.1)
    with service.viewer() as silent:
        assert hear(silent)["error"] == "the viewer sent nothing for 0.1 s"
        assert closing_code(silent) == 1008
        until(lambda: is_let_in(service))


def is_let_in(service):
    with service.socket() as socket:
        return hear(socket)["type"] == "settings"


def test_the_viewer_limit(serve):
    service = serve(viewers=2)
    with service.viewer(), service.viewer(), service.socket() as third:
        assert hear(third)["error"] == "the service is full: the limit is 2 viewers"
        assert closing_code(third) == 1013
    until(lambda: is_let_in(service))


def test_only_the_newest_frame_is_kept(service, frame, monkeypatch):
    begun, go_on, enhance = Event(), Event(), Viewer.enhance_jpeg

    def slowly(*arguments):
        begun.set()
        go_on.wait(TIMEOUT)
        return enhance(*arguments)

    monkeypatch.setattr(Viewer, "enhance_jpeg", slowly)
    with service.viewer() as socket:
        socket.send(frame)
        assert begun.wait(TIMEOUT)
        for _ in range(39):
            socket.send(frame)
        assert ask(socket, settings())["type"] == "settings"  # so all 40 have arrived
        go_on.set()
        assert [hear(socket)["number"] for _ in range(2)] == [1, 40]


def is_connected_to(port):
    """Say whether this process, which holds the service, has a socket to a client's port."""
    return any(
        each.raddr and each.raddr.port == port for each in psutil.Process().net_connections()
    )


def test_a_viewer_who_stops_reading_delays_nobody_and_loses_their_place(serve, frame):
    service = serve(viewers=2)
    noise = jpeg_of(np.random.default_rng(0).integers(0, 256, (720, 1280), np.uint8))
    line = sockets.create_connection(("127.0.0.1", service.port))
    line.setsockopt(sockets.SOL_SOCKET, sockets.SO_RCVBUF, 4096)
    port = line.getsockname()[1]

    def keep_sending():
        """This has a thread, since a send blocks once the service no longer reads."""
        with suppress(ConnectionClosed):
            while True:
                stalled.send(noise)

    with service.viewer() as other:
        vars(service.quotas)["timeout"] = 0.5  # for later viewers, so no stall can drop the first
        with service.viewer(sock=line, max_queue=1, close_timeout=0) as stalled:
            Thread(target=keep_sending, daemon=True).start()
            try:
                until(lambda: ask(other, frame)["enhanced"] and is_let_in(service))
                if not HAS_OLD_UVICORN:  # which closes the socket itself, much later
                    until(lambda: not is_connected_to(port))
            finally:
                with suppress(OSError):  # it may have been reset by now
                    line.shutdown(sockets.SHUT_RDWR)


def test_the_source_comes_on_request_in_its_own_colours_and_repeats(serve, tmp_path):
    clip = make_clip(
        tmp_path / "hd.mp4", "-vf loop=5:1,trim=end=0.2 -colorspace bt709", seconds=0.2
    )
    shown = ffmpeg("-i", clip, "-frames:v", "1", "-pix_fmt", "rgb24", "-f", "rawvideo", "-")
    shown = np.frombuffer(shown, np.uint8).reshape(64, 96, 3)
    with Feed(str(clip), loop=True) as feed:
        service = serve(feed=feed)
        with service.viewer() as quick, service.viewer("strength=0") as slow:
            first = ask(slow, NEXT)
            answers = [ask(quick, NEXT) for _ in range(12)]
            second = ask(slow, NEXT)
    numbers = [answer["number"] for answer in answers]
    assert numbers == sorted(set(numbers))
    assert second["number"] >= numbers[-1] > first["number"] + 5
    assert np.median(np.abs(pixels_of(first["original"], "RGB") - shown)) <= 4
    assert np.abs(pixels_of(first["enhanced"]) - pixels_of(first["original"])).mean() < 1
    last = answers[-1]
    assert pixels_of(last["enhanced"]).std() > 1.2 * pixels_of(last["original"]).std()


def test_a_large_source_is_scaled_down_and_its_end_is_told(serve, tmp_path):
    clip = make_clip(tmp_path / "big.mp4", "-preset ultrafast", size="2560x1440", seconds=0.04)
    with Feed(str(clip)) as feed, serve(feed=feed).viewer() as socket:
        assert pixels_of(ask(socket, NEXT)["enhanced"]).shape == (1080, 1920)
        assert ask(socket, NEXT) == {"type": "error", "source": True, "error": f"{clip}: has ended"}


def test_a_lost_stream_is_told_without_its_password(serve, peers, tmp_path):
    stream = make_clip(tmp_path / "stream.ts", "-g 5").read_bytes()

    def send_once(listener):
        with listener, listener.accept()[0] as peer:
            peer.recv(4096)
            peer.sendall(b"HTTP/1.0 200 OK\r\n\r\n" + stream)

    # Windows lets no listener share the port that `peers` holds.
    listener = sockets.create_server(("127.0.0.1", peers.port() if POSIX else 0))
    url = f"http://user:hunter2@127.0.0.1:{listener.getsockname()[1]}/stream.ts"
    Thread(target=send_once, args=(listener,), daemon=True).start()
    with Feed(url) as feed:
        service = serve(feed=feed)
        with service.viewer() as socket:
            assert ask(socket, NEXT)["type"] == "frame"
            trouble = until(lambda: ask(socket, NEXT).get("error"))
        name = service.get("/page/setup.json").json()["source"]
    assert trouble.endswith("reconnecting")
    assert "stream.ts" in name
    assert "hunter2" not in trouble + name
