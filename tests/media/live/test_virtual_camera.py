"""Through the real pyvirtualcam, with a backend in place of the system's driver."""

import sys

import pytest
import pyvirtualcam

import videohe
from tests.clips import make_clip, pixels
from videohe import Encoding, VideoHEError


@pytest.fixture
def sent(monkeypatch):
    frames = []

    class Backend:
        def __init__(self, **mode):
            self.send = frames.append

        def device(self):
            return "Stand-in"

        def close(self):
            frames.append("closed")

    monkeypatch.setattr(pyvirtualcam.camera, "BACKENDS", {"stand-in": Backend})
    return frames


def test_it_gets_what_the_recording_gets(tmp_path, sent):
    clip, output = make_clip(tmp_path / "in.mp4", seconds=0.4), tmp_path / "a.mkv"
    videohe.enhance(clip, output, encoding=Encoding(lossless=True), virtual_camera=True)
    assert sent.pop() == "closed"
    assert (pixels(output, (96 * 64 * 3 // 2,), "yuv420p") == sent).all()
    assert len(sent) == 10


def test_it_needs_no_other_output_and_takes_any_size(tmp_path, sent):
    clip = make_clip(
        tmp_path / "in.mkv", "-c:v ffv1 -vf scale=97:63,setsar=1,format=yuv444p10le", seconds=0.2
    )
    report = videohe.enhance(clip, virtual_camera=True)
    assert (report.output, report.width, report.height) == ("Stand-in", 100, 64)
    assert list(tmp_path.iterdir()) == [clip]


def test_a_missing_driver_or_package_is_named(clip, monkeypatch):
    def refuse(**mode):
        raise RuntimeError("No loopback device.\nLoad its module.")

    monkeypatch.setattr(pyvirtualcam.camera, "BACKENDS", {"stand-in": refuse})
    with pytest.raises(VideoHEError, match=r"No loopback device\. Load its module"):
        videohe.enhance(clip, virtual_camera=True)
    monkeypatch.setitem(sys.modules, "pyvirtualcam", None)
    with pytest.raises(VideoHEError, match=r"videohe\[camera\]"):
        videohe.enhance(clip, virtual_camera=True)
