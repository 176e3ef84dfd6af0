"""The real window under Xvfb, driven by xdotool and judged by its screenshots."""

import os
import signal
import sys
from functools import partial

import numpy as np
import pytest
from PIL import Image

from tests.clips import HLG, ffmpeg, make_clip, pixels, probe
from tests.peers import H264, until
from tests.preview.desktop import Window
from tests.tools import videohe
from videohe.methods.registry import METHODS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Xvfb needs Linux")

WIDTH, HEIGHT = 960, 540  # of a new window on a small 16:9 video
METHOD = np.s_[22:40, 22:280]  # where the overlay names it
CURVE, POINTS, RED = (255, 196, 64), (80, 200, 255), (255, 84, 72)


@pytest.fixture
def stripes(tmp_path):
    """A motionless clip of grey stripes, dull enough to gain contrast, with a tone."""
    picture = "nullsrc=s=320x180:r=15,trim=end_frame=1,geq='110+30*mod(floor((X+Y)/10),2)':128:128"
    picture += ",loop=59:1,setpts=N/15/TB"  # geq is slow, so it draws only one frame
    inputs = ["-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", "sine=d=4"]
    ffmpeg(*inputs, "-qp", "0", "-preset", "ultrafast", tmp_path / "stripes.mp4")
    return tmp_path / "stripes.mp4"


def gain(screen, x, y=300):
    """Return the stripes' contrast near a point, over the source's."""
    patch = screen[y - 20 : y + 20, x - 40 : x + 40, 1]
    return np.subtract(*np.percentile(patch, [80, 20])) / (30 * 255 / 219)


def plain(screen, x, y=300):
    return gain(screen, x, y) == pytest.approx(1, abs=0.08)


def enhanced(screen, x, y=300):
    return gain(screen, x, y) > 1.25


def count(screen, colour):
    return (np.abs(screen - colour).max(axis=2) < 40).sum()


def is_paused(screen):
    return screen[HEIGHT - 16, 452:470].max() < 60  # the label


def test_views_the_divider_and_the_overlay(peers, stripes):
    window = Window(peers, stripes, "--loop", "--method", "bbhe").find()
    assert "stripes.mp4: 320x180 h264 at 15 fps" in window.greeting
    screen = window.shows(lambda s: plain(s, 400) and enhanced(s, 560))
    assert count(screen[:200, :300], CURVE) > 200
    assert count(screen[70:170, :300], POINTS) > 40
    window.drag(480, 800)
    window.shows(lambda s: plain(s, 700) and enhanced(s, 880) and s[100, 800].min() > 230)
    window.press("o")
    window.shows(lambda s: not count(s, CURVE) and plain(s, 100, 100))
    window.press("h")
    window.shows(lambda s: count(s[150:400, 300:400], CURVE) > 50)
    window.press("h")
    window.shows(lambda s: not count(s, CURVE))
    window.press("v")
    window.shows(lambda s: plain(s, 400) and enhanced(s, 560) and not s[:130].any())
    window.press("v")
    window.shows(lambda s: enhanced(s, 100) and enhanced(s, 880))
    window.resize(1280, 800)
    window.shows(lambda s: enhanced(s, 1200, 720) and not s[:38].any() and not s[762:].any())
    window.press("q")
    assert window.ending() == (0, "")


def test_keys_change_the_picture_even_while_it_is_paused(peers, stripes):
    window = Window(peers, stripes, "--loop", "--strength", "0").find()
    window.shows(lambda s: plain(s, 800))
    window.press("space")
    window.shows(is_paused)
    window.press("m")  # cinema, which brings its own strength
    last = gain(window.shows(lambda s: gain(s, 800) > 1.1), 800)
    window.press("plus")
    last = gain(window.shows(lambda s: gain(s, 800) > last), 800)
    for _ in range(list(METHODS).index("ghe")):  # one by one: OpenCV keeps only the last key
        before = window.shows(lambda s: True)[METHOD]
        window.press("n")
        window.shows(lambda s: (s[METHOD] != before).any())  # noqa: B023
    window.shows(lambda s: gain(s, 800) > 1.3 * last)
    window.press("Escape")
    assert window.ending() == (0, "")


def test_a_correction_or_a_mode_removes_a_cast(peers, tmp_path):
    picture = "nullsrc=s=320x180:r=5:d=1,geq='90+60*mod(floor(X/10),2)':140:100"  # under water
    ffmpeg("-f", "lavfi", "-i", picture, "-qp", "0", clip := tmp_path / "cyan.mp4")
    window = Window(peers, clip, "--loop", "--method", "clahe").find()

    def cast(screen):
        red, green, _ = screen[280:320, 700:900].mean(axis=(0, 1))
        return green - red

    whole = cast(window.shows(lambda s: cast(s) > 30))
    window.press("w")
    half = cast(window.shows(lambda s: cast(s) < 0.9 * whole))
    window.press("1")
    window.shows(lambda s: cast(s) > 0.9 * whole)
    window.press("6")
    window.shows(lambda s: cast(s) < 0.9 * half)

    def refuses_vivid(screen):
        window.press("3")  # which clahe cannot take; each time, since the reply soon fades
        return screen[HEIGHT - 14, 300:660].max() < 70 and cast(screen) < 0.9 * half

    window.shows(refuses_vivid)


def test_arrow_keys_seek_and_the_position_is_shown(peers, tmp_path):
    picture = "nullsrc=s=64x36:r=5:d=100,geq='16+2*T':128:128"  # its brightness tells the time
    ffmpeg("-f", "lavfi", "-i", picture, "-qp", "0", clip := tmp_path / "clock.mp4")
    window = Window(peers, clip, "--strength", "0", "--start", "30").find()

    def is_at(seconds, screen):
        shown = screen[300, 200, 1] / 255 * 219 / 2
        played = (screen[26, 434:640].min(axis=1) > 230).sum() / 160  # right of the text
        return abs(shown - seconds) < 1 and abs(played - seconds / 100) < 0.04

    window.press("space")
    window.shows(lambda s: s[HEIGHT - 16, 452:470].max() < 45)  # the label
    for key, seconds in [("Down", 0), ("Up", 60), ("Right", 65), ("Up", 99), ("Left", 94)]:
        window.press(key)
        window.shows(partial(is_at, seconds))
    window.press("Right")
    window.shows(partial(is_at, 99))
    window.press("space")  # and it plays on to its end
    assert window.ending() == (0, "")


def test_a_snapshot_a_recording_and_the_close_button(peers, stripes, tmp_path):
    window = Window(peers, stripes, "--loop", "-o", tmp_path).find()
    window.press("space")  # or a slow disk would cost frames while the recording is opened
    window.shows(is_paused)
    window.press("r")
    window.shows(lambda s: count(s[:50, WIDTH - 80 :], RED))
    (recording,) = until(lambda: list(tmp_path.glob("videohe-*.mp4")))
    window.press("space")
    until(lambda: b"mdat" in recording.read_bytes())
    window.press("s")
    saved = window.next_line()
    (snapshot,) = tmp_path.glob("videohe-*.png")
    assert saved == f"saved {snapshot}\n"
    window.click_close()
    assert window.ending() == (0, f"saved {recording}\n")
    assert enhanced(np.asarray(Image.open(snapshot), int), 50, 50)  # whole, and with no overlay
    assert enhanced(pixels(recording, (180, 320, 3), "rgb24")[-1], 50, 50)
    found = probe(recording)
    assert (found.codecs, found.errors) == (["h264", "aac"], "")
    assert abs(found.sound_offset) < 0.3


def test_a_stream_outlives_its_server_and_ctrl_c_ends_it(peers):
    port = peers.port()
    sender = peers.sender(f"{H264} -f mpegts -listen 1 http://127.0.0.1:{port}", port)
    window = Window(peers, f"http://admin:hunter2@127.0.0.1:{port}", "--timeout", "60").find()

    def has_label(screen):
        return screen[560, 300:460].max() < 70  # 65 over white, since the stream may end anywhere

    window.shows(lambda s: not has_label(s))
    sender.kill()
    window.shows(has_label)
    said = window.next_line()
    window.process.send_signal(signal.SIGTERM)
    assert window.ending() == (130, "")
    assert said.endswith("reconnecting\n")
    assert "hunter2" not in window.greeting + said


def test_the_window_closes_at_the_end_of_a_file(peers, clip):
    assert Window(peers, clip, "--view", "side-by-side").ending() == (0, "")


@pytest.mark.parametrize(
    ("stand_in", "cause"),
    [(None, "there is no display"), ("raise ImportError('libGL.so.1: no such file')", "libGL")],
)
def test_without_a_window_one_line_points_to_serve(clip, stand_in, cause):
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    if stand_in:
        clip.with_name("cv2.py").write_text(stand_in)
        environment["PYTHONPATH"] = f"{clip.parent}:{os.environ.get('PYTHONPATH', '')}"
    done = videohe("preview", clip, env=environment)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert cause in line
    assert "videohe serve" in line


def test_the_display_and_the_room_change_while_it_plays(peers, stripes):
    window = Window(peers, stripes, "--loop", "--method", "none", "--panel", "oled").find()
    window.shows(lambda s: plain(s, 400) and plain(s, 560))
    for key in "piiii":  # a laptop in the sun
        window.press(key)
    screen = window.shows(lambda s: plain(s, 400) and gain(s, 560) < 0.3)
    assert screen[300, 560].min() > 190


def test_hdr_is_tone_mapped_on_both_sides_and_bars_are_cropped(peers, tmp_path):
    white = f"-vf geq=180:128:128,pad=160:130:0:20 {HLG} -c:v ffv1"  # as SDR, it would be 191
    source = make_clip(tmp_path / "hlg.mkv", white, size="160x90", seconds=0.2)
    window = Window(peers, source, "--loop", "--crop", "auto", "--strength", "0").find()
    window.shows(lambda screen: screen[[300, 300, 470], [300, 700, 700], 1].min() > 225)
