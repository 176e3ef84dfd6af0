"""The camera path, with a stand-in for the driver that sends paced YUYV or MJPEG from ffmpeg."""

import errno
import json
import math
import os
import subprocess
import sys
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import av
import pytest

import videohe
from tests import tools
from tests.clips import ffmpeg, pixels, probe
from tests.peers import repeated_after_a_stall, until
from videohe import Reception, UsageError, VideoHEError
from videohe.cli.cameras import cameras as print_cameras
from videohe.media.live import cameras, driver
from videohe.media.live.cameras import Camera, find_camera
from videohe.media.live.feed import Feed

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in reads a pipe")

WEBCAM = Camera(0, "Integrated Webcam", "/dev/video0")
BRIO = Camera(2, "Logitech Webcam BRIO", "/dev/video2")
CODINGS = {"mjpeg": "-c:v mjpeg -pix_fmt yuvj422p", "yuyv": "-c:v rawvideo -pix_fmt yuyv422"}


def failure(code):
    try:
        av.error.err_check(-code)
    except av.FFmpegError as error:
        return error


def say(*lines, level=av.logging.INFO):
    for line in lines:
        av.logging.log(level, driver.NAME, line)


class V4l2:
    """It lowers a rate that it cannot reach."""

    name = "v4l2"

    def __init__(self, peers, modes):
        self.peers, self.modes = peers, modes
        self.asked = []

    def __call__(self, device, options, timeout):
        self.asked.append((device, options))
        coding, size, rate = self.agree(options)
        self.process = self.peers.ffmpeg(
            f"-re -f lavfi -i testsrc2=s={size}:r={rate} {CODINGS[coding]} -allow_raw_vfw 1 "
            "-f matroska -cluster_time_limit 1 -",
            stdout=subprocess.PIPE,
        )
        url = f"pipe:{self.process.stdout.fileno()}"
        return av.open(url, format="matroska", container_options={"analyzeduration": "1"})

    def agree(self, options):
        coding, size = options.get("input_format", "yuyv"), options.get("video_size", "64x48")
        if not (most := self.modes.get((coding, size))):
            raise failure(errno.EINVAL)
        return coding, size, min(float(options.get("framerate", 30)), most)


class AvFoundation(V4l2):
    """It takes the top of a range of rates, lists its modes when it refuses, and states no rate."""

    name = "avfoundation"

    def agree(self, options):
        rate = float(options.get("framerate", 29.97))
        for size, most in self.modes:
            if options.get("video_size", size) == size and abs(rate - most) < 0.01:
                return "yuyv", size, 100  # so that the stream cannot tell
        say("Supported modes:\n", level=av.logging.ERROR)
        for size, most in self.modes:
            say(f"  {size}@[1.000000 {most:f}]fps\n", level=av.logging.ERROR)
        raise failure(errno.EIO)


class DirectShow(V4l2):
    """Its modes have the shortest and longest time of a frame, in units of 100 ns."""

    name = "dshow"

    def agree(self, options):
        for size, shortest, longest in self.modes:
            if "list_options" in options:
                least, most = 1e7 / longest, 1e7 / shortest
                say("  pixel_format=yuyv422")
                say(f"  min s={size} fps={least:g} max s={size} fps={most:g}", "\n")
            elif options.get("video_size", size) == size:
                rate = options.get("framerate")
                if shortest <= (time := int(1e7 / float(rate)) if rate else shortest) <= longest:
                    return "yuyv", size, f"10000000/{time}"
        raise failure(errno.EIO)


@pytest.fixture(autouse=True)
def two_cameras(monkeypatch):
    monkeypatch.setattr(driver, "NAME", "v4l2")
    monkeypatch.setattr(cameras, "list_cameras", lambda: [WEBCAM, BRIO])
    monkeypatch.setattr("videohe.media.live.camera_modes._USUAL_SIZES", [(160, 96), (64, 48)])


@pytest.fixture
def plug_in(peers, monkeypatch):
    def plug(modes, kind=V4l2):
        monkeypatch.setattr(driver, "NAME", kind.name)
        monkeypatch.setattr(driver, "open_device", kind(peers, modes))
        return driver.open_device

    return plug


@pytest.mark.parametrize(
    ("modes", "wanted", "agreed"),
    [
        ({("mjpeg", "160x96"): 30, ("yuyv", "160x96"): 30}, {}, "160x96 mjpeg at 30"),
        ({("yuyv", "160x96"): 10, ("yuyv", "64x48"): 30}, {}, "64x48 yuyv422 at 30"),
        ({("yuyv", "160x96"): 20, ("yuyv", "64x48"): 20}, {}, "160x96 yuyv422 at 20"),
        ({("mjpeg", "96x64"): 60}, {"size": (96, 64), "fps": 50}, "96x64 mjpeg at 50"),
        ({("yuyv", "64x48"): 30}, {"size": (96, 64)}, "64x48 yuyv422 at 30"),
    ],
)
def test_the_mode_with_the_full_rate_is_agreed(plug_in, modes, wanted, agreed):
    plug_in(modes)
    with Feed(None, Reception(**wanted)) as feed:
        assert str(feed.capture) == f"camera 0 (Integrated Webcam): {agreed} fps"
        assert feed.newest.frame.format.name in ("yuv422p", "yuvj422p")


@pytest.mark.parametrize(
    ("modes", "wanted", "size", "rate"),
    [
        ([("160x96", 25), ("160x96", 50)], {}, 160, 50),
        ([("160x96", 59.940060), ("160x96", 29.970030)], {}, 160, Fraction(30000, 1001)),
        ([("320x180", 24), ("320x180", 7.5)], {}, 320, 24),
        ([("160x96", 15), ("64x48", 30.000030)], {}, 64, 30),
        ([("160x96", 15), ("64x48", 30)], {"size": (160, 96)}, 160, 15),
        ([("160x96", 30), ("160x96", 60)], {"fps": 60}, 160, 60),
    ],
)
def test_macos_is_asked_for_a_listed_mode_whose_rate_is_kept(plug_in, modes, wanted, size, rate):
    asked = plug_in(modes, AvFoundation).asked
    with Feed("2", Reception(**wanted)) as feed:
        assert (feed.capture.info.width, feed.capture.info.rate) == (size, rate)
    assert {name for name, _ in asked} == {f"{BRIO.device}:none"}
    assert not any("input_format" in options for _, options in asked)  # V4L2 alone has it


@pytest.mark.parametrize(
    ("modes", "agreed"),
    [
        ([("160x96", 400000, 400000), ("160x96", 200000, 200000)], "160x96 yuyv422 at 50"),
        ([("160x96", 333667, 333667)], "160x96 yuyv422 at 29.97"),
        ([("64x48", 2000000, 2000000), ("160x96", 166667, 166667)], "160x96 yuyv422 at 60"),
        ([("320x180", 166666, 2000000)], "320x180 yuyv422 at 30"),
    ],
)
def test_windows_is_asked_for_a_listed_mode(plug_in, modes, agreed):
    asked = plug_in(modes, DirectShow).asked
    with Feed("2") as feed:
        assert str(feed.capture).endswith(f"{agreed} fps")
    assert {name for name, _ in asked} == {f"video={BRIO.device}"}


@pytest.mark.parametrize("coding", CODINGS)
def test_a_camera_is_recorded_as_players_expect(plug_in, tmp_path, caplog, coding):
    plug_in({(coding, "160x96"): 30})
    with caplog.at_level(25):
        report = videohe.enhance("brio", tmp_path / "a.mp4", duration=0.5)
    assert caplog.messages[0].startswith("camera 2 (Logitech Webcam BRIO): 160x96")
    video = probe(tmp_path / "a.mp4").video
    assert (video["pix_fmt"], video["color_range"]) == ("yuv420p", "tv")
    assert len(pixels(tmp_path / "a.mp4", (96, 160))) == report.frames == 15


def test_unplugging_is_told_and_the_recording_is_kept(plug_in, tmp_path):
    camera = plug_in({("yuyv", "160x96"): 30})
    with pytest.raises(VideoHEError, match=r"^camera 0 \(Integrated Webcam\) was unplugged$"):
        videohe.enhance("0", tmp_path / "a.mp4", progress=lambda step: camera.process.kill())
    assert probe(tmp_path / "a.mp4").frames


@pytest.mark.skipif(sys.platform != "linux", reason="V4L2 is Linux's")
@repeated_after_a_stall
def test_a_silent_camera_ends_and_its_recording_is_kept(tmp_path):
    source, library = Path(__file__).with_name("v4l2_camera.c"), tmp_path / "camera.so"
    subprocess.run([tools.need("cc"), "-shared", "-fPIC", source, "-o", library], check=True)
    environment = os.environ | {"LD_PRELOAD": str(library)}
    arguments = ["/dev/video99", "-o", tmp_path / "a.mp4", "--timeout", "0.5"]
    done = tools.videohe("enhance", *arguments, env=environment)
    assert done.returncode == 1
    assert done.stderr.endswith("/dev/video99: nothing came for 0.5 s\n")
    assert len(probe(tmp_path / "a.mp4").frames) == 10


@pytest.fixture
def falling_silent(monkeypatch):
    """A Mac's camera that sends a few frames at each opening. Nothing interrupts the next read."""
    options = f"-f lavfi -i testsrc2=s=32x32:d=0.2 {CODINGS['mjpeg']} -f matroska -"
    frames = ffmpeg(*options.split())  # made beforehand: no time-out should cover ffmpeg's start

    def open_device(device, options, timeout):
        ours, theirs = os.pipe()
        cleanup.callback(os.close, ours)
        cleanup.callback(os.close, theirs)
        os.write(theirs, frames)
        return av.open(f"pipe:{ours}", "r", "matroska", container_options={"analyzeduration": "1"})

    monkeypatch.setattr(driver, "NAME", "avfoundation")
    monkeypatch.setattr(driver, "open_device", open_device)
    with ExitStack() as cleanup:
        yield


@repeated_after_a_stall
def test_a_read_that_macos_never_ends_is_given_up(falling_silent, tmp_path):
    with pytest.raises(VideoHEError, match=r"^camera 0 .*: nothing came for 0\.5 s$"):
        videohe.enhance("0", tmp_path / "a.mp4", reception=Reception(timeout=0.5))
    assert probe(tmp_path / "a.mp4").frames


def test_a_first_frame_that_macos_waits_for_in_vain_is_given_up(monkeypatch):
    over = Event()
    monkeypatch.setattr(driver, "NAME", "avfoundation")
    monkeypatch.setattr(driver, "open_device", lambda *arguments: over.wait())
    with pytest.raises(VideoHEError, match=r"^camera 0 .* sends no picture$"):
        Feed("0", Reception(timeout=0.1))
    over.set()


@repeated_after_a_stall
def test_a_feed_opens_a_silent_camera_again(falling_silent):
    with Feed("0", Reception(timeout=0.5, reconnect=math.inf)) as feed:
        assert until(lambda: feed.capture.trouble).endswith("nothing came for 0.5 s; reconnecting")
        assert feed.newer_than(feed.newest.number, 60)


@pytest.mark.parametrize(
    ("name", "code", "logged", "told"),
    [
        ("v4l2", errno.EBUSY, "", "is in use by another program"),
        ("v4l2", errno.EACCES, "", "no permission; join the group `video`"),
        ("v4l2", errno.ENODEV, "", "is not plugged in"),
        ("v4l2", errno.EINVAL, "", "cannot be started in any mode: invalid argument"),
        ("dshow", errno.EIO, "a device already in use by other application", "is in use"),
        ("avfoundation", errno.EIO, "Failed to create AV capture input device", "no permission"),
        ("avfoundation", errno.EIO, "Invalid device index", "is not plugged in"),
    ],
)
def test_each_refusal_has_its_own_message(monkeypatch, name, code, logged, told):
    def refuse(device, options, timeout):
        say(logged, level=av.logging.ERROR)
        raise failure(code)

    monkeypatch.setattr(driver, "NAME", name)
    monkeypatch.setattr(driver, "open_device", refuse)
    for _ in range(2):  # PyAV would skip a line that repeats
        with pytest.raises(VideoHEError, match=f"^camera 0 .*{told}"):
            Feed()
    assert av.logging.get_level() is None


def test_a_camera_is_found_by_number_name_or_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [find_camera(text) for text in ("2", "brio", "/dev/video2")] == [BRIO] * 3
    assert find_camera("holiday.mp4") is None
    with pytest.raises(UsageError, match="give its number"):
        find_camera("webcam")
    with pytest.raises(VideoHEError, match="no camera 1 found: there is only camera 0"):
        find_camera("1")
    (tmp_path / "2").touch()
    assert find_camera("2") is None


def test_no_camera(monkeypatch, capsys):
    monkeypatch.setattr(cameras, "list_cameras", list)
    with pytest.raises(VideoHEError, match=r"^no camera found"):
        Feed()
    print_cameras(as_json=True)
    assert json.loads(capsys.readouterr().out) == []


def test_the_command_lists_them(capsys):
    print_cameras()
    assert capsys.readouterr().out.splitlines() == [
        " 0  Integrated Webcam     /dev/video0",
        " 2  Logitech Webcam BRIO  /dev/video2",
    ]


def test_linux_lists_capture_nodes_in_order(tmp_path, monkeypatch):
    def answer(card, abilities):
        return bytes(16) + card.ljust(72, b"\0") + abilities.to_bytes(4, sys.byteorder) + bytes(12)

    (tmp_path / "video10").write_bytes(answer(b"Capture card", 0x04200001))
    (tmp_path / "video2").write_bytes(answer(b"Webcam", 0x04200001))
    (tmp_path / "video3").write_bytes(answer(b"Webcam", 0x04A00000))  # its metadata
    monkeypatch.setattr(cameras, "_DEVICES", tmp_path)
    monkeypatch.setattr("fcntl.ioctl", lambda device, request, room: device.read(len(room)))
    found = [(camera.number, camera.name) for camera in cameras._video_nodes()]
    assert found == [(2, "Webcam"), (10, "Capture card")]


def test_macos_lists_neither_screens_nor_microphones_nor_ids(monkeypatch):
    monkeypatch.undo()
    devices = [
        ("0", "FaceTime", "video"),
        ("1", "Cam Link  [uid:0x1100000fd90066] [serial:0004]", "video"),
        ("2", "Capture screen 0", "video"),
        ("0", "Mic", "audio"),
    ]
    found = [SimpleNamespace(name=n, description=d, media_types=[kind]) for n, d, kind in devices]
    monkeypatch.setattr(driver, "NAME", "avfoundation")
    monkeypatch.setattr(av, "enumerate_input_devices", lambda name: found)
    assert cameras.list_cameras() == [Camera(0, "FaceTime", "0"), Camera(1, "Cam Link", "1")]


def test_windows_lists_cameras_without_a_microphone(monkeypatch):
    def list_devices(device, options, timeout):
        assert options == {"list_devices": "1"}
        kinds = {"USB (2) Cam": [" (video"], "Barred": [" (none"], "Card": [" (audio", ", video"]}
        for number, (name, parts) in enumerate(kinds.items()):
            say(f'"{name}"', *parts, ")", "\n", f'  Alternative name "@device_pnp_{number}"\n')
        say("Could not enumerate audio only devices (or none found).\n", level=av.logging.ERROR)
        raise failure(errno.EIO)

    monkeypatch.undo()
    monkeypatch.setattr(driver, "NAME", "dshow")
    monkeypatch.setattr(driver, "open_device", list_devices)
    found = [Camera(0, "USB (2) Cam", "@device_pnp_0"), Camera(1, "Card", "@device_pnp_2")]
    assert cameras.list_cameras() == [*found, Camera(2, "Barred", "@device_pnp_1")]


def test_windows_gives_advice_for_a_camera_that_it_lists_but_bars(monkeypatch):
    devices = {
        "Microphone": r"@device_cm_{33D9A762-90C8-11D0-BD43-00A0C911CE86}\wave_{0}",
        "Webcam": r"@device_pnp_\\?\usb#vid_046d",
    }

    def refuse(device, options, timeout):
        if "list_devices" in options:
            for name, path in devices.items():
                say(f'"{name}"', " (none)", "\n", f'  Alternative name "{path}"\n')
        else:
            say("Unable to BindToObject for Webcam\n", level=av.logging.ERROR)
        raise failure(errno.EIO)

    monkeypatch.undo()
    monkeypatch.setattr(driver, "NAME", "dshow")
    monkeypatch.setattr(driver, "open_device", refuse)
    with pytest.raises(VideoHEError, match=r"^camera 0 \(Webcam\) .*no permission; see Privacy"):
        Feed()
