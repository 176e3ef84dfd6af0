"""The camera path, with a stand-in for the driver that sends paced YUYV or MJPEG from ffmpeg."""

import errno
import json
import subprocess
import sys
from types import SimpleNamespace

import av
import pytest

import videohe
from tests.clips import pixels, probe
from videohe import Reception, UsageError, VideoHEError
from videohe.cli.cameras import cameras as print_cameras
from videohe.media.live import camera_modes, cameras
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


class Driver:
    """Like V4L2, it lowers a rate that it cannot reach. An `exact` one refuses instead."""

    def __init__(self, peers, modes, exact):
        self.peers, self.modes, self.exact = peers, modes, exact
        self.asked = []

    def __call__(self, device, options):
        self.asked.append((device, options))
        coding = options.get("input_format", "yuyv")
        size, rate = options.get("video_size", "64x48"), float(options.get("framerate", 30))
        most = self.modes.get((coding, size))
        if not most or (self.exact and rate != most):
            raise failure(errno.EINVAL)
        picture = f"-re -f lavfi -i testsrc2=s={size}:r={min(rate, most)}"
        self.process = self.peers.ffmpeg(
            f"{picture} {CODINGS[coding]} -allow_raw_vfw 1 -f matroska -cluster_time_limit 1 -",
            stdout=subprocess.PIPE,
        )
        return av.open(f"pipe:{self.process.stdout.fileno()}", format="matroska")


@pytest.fixture(autouse=True)
def two_cameras(monkeypatch):
    monkeypatch.setattr(cameras, "DRIVER", "v4l2")
    monkeypatch.setattr(cameras, "list_cameras", lambda: [WEBCAM, BRIO])
    monkeypatch.setattr("videohe.media.live.camera_modes._USUAL_SIZES", [(160, 96), (64, 48)])


@pytest.fixture
def plug_in(peers, monkeypatch):
    def plug(modes, driver="v4l2"):
        monkeypatch.setattr(cameras, "DRIVER", driver)
        monkeypatch.setattr(camera_modes, "open_device", Driver(peers, modes, driver != "v4l2"))
        return camera_modes.open_device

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


@pytest.mark.parametrize(("driver", "device"), [("dshow", "video={}"), ("avfoundation", "{}:none")])
def test_a_driver_that_refuses_a_rate_is_asked_for_others(plug_in, driver, device):
    asked = plug_in({("yuyv", "160x96"): 25}, driver).asked
    with Feed("2") as feed:
        assert str(feed.capture).endswith("160x96 yuyv422 at 25 fps")
    assert {name for name, _ in asked} == {device.format(BRIO.device)}
    assert not any("input_format" in options for _, options in asked)  # V4L2 alone has it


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
    driver = plug_in({("yuyv", "160x96"): 30})
    with pytest.raises(VideoHEError, match=r"^camera 0 \(Integrated Webcam\) was unplugged$"):
        videohe.enhance("0", tmp_path / "a.mp4", progress=lambda step: driver.process.kill())
    assert probe(tmp_path / "a.mp4").frames


@pytest.mark.parametrize(
    ("driver", "code", "logged", "told"),
    [
        ("v4l2", errno.EBUSY, "", "is in use by another program"),
        ("v4l2", errno.EACCES, "", "no permission; join the group `video`"),
        ("v4l2", errno.ENODEV, "", "is not plugged in"),
        ("v4l2", errno.EINVAL, "", "cannot be started in any mode: invalid argument"),
        ("dshow", errno.EIO, "a device already in use by other application", "is in use"),
        ("avfoundation", errno.EIO, "Failed to create AV capture input device", "no permission"),
    ],
)
def test_each_refusal_has_its_own_message(monkeypatch, driver, code, logged, told):
    def refuse(device, options):
        av.logging.log(av.logging.ERROR, driver, logged)
        raise failure(code)

    monkeypatch.setattr(cameras, "DRIVER", driver)
    monkeypatch.setattr(camera_modes, "open_device", refuse)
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


def test_macos_lists_neither_screens_nor_microphones(monkeypatch):
    monkeypatch.undo()
    devices = [
        ("0", "FaceTime", "video"),
        ("1", "Capture screen 0", "video"),
        ("0", "Mic", "audio"),
    ]
    found = [SimpleNamespace(name=n, description=d, media_types=[kind]) for n, d, kind in devices]
    monkeypatch.setattr(cameras, "DRIVER", "avfoundation")
    monkeypatch.setattr(av, "enumerate_input_devices", lambda driver: found)
    assert cameras.list_cameras() == [Camera(0, "FaceTime", "0")]
