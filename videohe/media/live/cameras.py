"""Finds the cameras of this machine."""

import os
import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import av

from videohe.errors import UsageError, VideoHEError
from videohe.media.live import driver

_DEVICES = Path("/dev")
_V4L2_PATH = re.compile(r"/dev/(video\d+|v4l/.+)")
_QUERY_CAPABILITIES = 0x80685600  # VIDIOC_QUERYCAP
_CAPABILITIES = struct.Struct("16x32s40xI12x")  # of v4l2_capability: card and device_caps
_CAPTURES = 0x1001  # V4L2_CAP_VIDEO_CAPTURE and its multi-planar twin
_DSHOW_DEVICE = re.compile(r'"(.*)" \(([\w, ]+)\)\s+Alternative name "(.*)"')
_DSHOW_MICROPHONE = "{33D9A762-90C8-11D0-BD43-00A0C911CE86}"  # CLSID_AudioInputDeviceCategory
_IDS = re.compile(r"\s+\[uid:.*")  # FFmpeg 9 puts them after an AVFoundation camera's name
_LISTING = 10.0  # seconds


@dataclass(frozen=True)
class Camera:
    """One camera. `device` is what its driver calls it; on Linux, /dev/video and its number."""

    number: int | None
    name: str
    device: str

    def __str__(self) -> str:
        return self.device if self.number is None else f"camera {self.number} ({self.name})"


def list_cameras() -> list[Camera]:
    if driver.NAME == "v4l2":
        return _video_nodes()
    found = _dshow_cameras() if driver.NAME == "dshow" else _avfoundation_cameras()
    return [Camera(number, name, device) for number, (name, device) in enumerate(found)]


def first_camera() -> Camera:
    if cameras := list_cameras():
        return cameras[0]
    raise VideoHEError("no camera found: plug one in, or name a file or a stream URL")


def find_camera(text: str) -> Camera | None:
    """Return the camera with this number, name or path, or None if `text` means a file."""
    if _V4L2_PATH.fullmatch(text):
        known = (each for each in list_cameras() if each.device == os.path.realpath(text))
        return next(known, Camera(None, text, text))
    if not text.strip() or os.path.lexists(text):
        return None
    cameras = list_cameras()
    if text.isdecimal():
        return _numbered(text, cameras)
    exact = [each for each in cameras if text.casefold() == each.name.casefold()]
    found = exact or [each for each in cameras if text.casefold() in each.name.casefold()]
    if len(found) > 1:
        raise UsageError(f"{text!r} fits {' and '.join(map(str, found))}: give its number")
    return found[0] if found else None


def _numbered(number: str, cameras: list[Camera]) -> Camera:
    for camera in cameras:
        if str(camera.number) == number:
            return camera
    others = f"there is only {', '.join(map(str, cameras))}" if cameras else "none is plugged in"
    raise VideoHEError(f"no camera {number} found: {others}")


def _dshow_cameras() -> list[tuple[str, str]]:
    """Go by the log, since FFmpeg's own list fails on a PC without a microphone.

    A device that FFmpeg cannot open, as when permission is denied, has the media type `none`.
    Such a camera is listed last, so that opening it can say what is wrong.
    """
    devices = _DSHOW_DEVICE.findall(driver.listing("dummy", {"list_devices": "1"}, _LISTING))
    usable = [(name, device) for name, types, device in devices if "video" in types]
    return usable + [
        (name, device)
        for name, types, device in devices
        if types == "none" and _DSHOW_MICROPHONE not in device.upper()
    ]


def _avfoundation_cameras() -> list[tuple[str, str]]:
    try:
        devices = av.enumerate_input_devices("avfoundation")
    except (av.FFmpegError, ValueError):
        return []
    return [
        (_IDS.sub("", device.description), device.name)
        for device in devices
        if "video" in device.media_types and not device.description.startswith("Capture screen")
    ]


def _video_nodes() -> list[Camera]:
    """FFmpeg's own list has each webcam's metadata node, and lacks cameras that are locked."""
    cameras = []
    for node in _DEVICES.glob("video*"):
        number = node.name.removeprefix("video")
        with suppress(OSError):
            if number.isdecimal() and (name := _name_if_camera(node)):
                cameras.append(Camera(int(number), name, str(node)))
    return sorted(cameras, key=lambda camera: camera.number or 0)


def _name_if_camera(node: Path) -> str | None:
    import fcntl  # which Windows lacks

    try:
        with node.open("rb", buffering=0) as device:
            answer = fcntl.ioctl(device, _QUERY_CAPABILITIES, bytes(_CAPABILITIES.size))
    except PermissionError:
        return "no permission"
    card, abilities = _CAPABILITIES.unpack(answer)
    name: str = card.partition(b"\0")[0].decode(errors="replace")
    return (name or node.name) if abilities & _CAPTURES else None
