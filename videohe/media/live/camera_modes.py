"""Opens a camera in the mode nearest to what is wanted, and says plainly why when it cannot."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import av
from av.container import InputContainer

from videohe.errors import VideoHEError
from videohe.media.compat import fraction, reason
from videohe.media.live import cameras
from videohe.media.live.cameras import Camera
from videohe.reception import Reception

_USUAL_SIZES = [(1280, 720), (640, 480)]
_USUAL_RATE = 30.0
_OTHER_RATES = [30.0, 60.0, 25.0, 15.0]
_FULL_RATE = 0.95  # of what was asked: 29.97 will do for 30
_WAKING = 10.0  # seconds for the first frames

_BUSY = "is in use by another program"
_GONE = "is not plugged in"
_FORBIDDEN = {
    "v4l2": "may not be used: no permission; join the group `video` and log in again",
    "avfoundation": "may not be used: no permission; see Privacy & Security in System Settings",
    "dshow": "may not be used: no permission; see Privacy & security in Settings",
}


class Mode(NamedTuple):
    """What to ask of a camera. None leaves the choice to it."""

    size: tuple[int, int] | None = None
    fps: float | None = None
    compressed: bool = False


class _RefusedError(Exception):
    """The camera lacks this mode, but may have another."""


def open_camera(camera: Camera, wanted: Reception) -> InputContainer:
    """Take the first mode that gives the full frame rate, or else the fastest."""
    full_rate = (wanted.fps or _USUAL_RATE) * _FULL_RATE
    slow: dict[Mode, float] = {}
    cause = ""
    for mode in _modes(wanted):
        try:
            container = _open(camera, mode)
        except _RefusedError as refusal:
            cause = str(refusal)
            continue
        video = container.streams.video[0]
        rate = float(fraction(video.average_rate) or mode.fps or full_rate)
        if rate >= full_rate or cameras.DRIVER != "v4l2":  # only V4L2 slows down unasked
            return container
        container.close()
        slow[mode] = rate
    try:
        if slow:
            return _open(camera, max(slow, key=slow.__getitem__))
    except _RefusedError as refusal:
        cause = str(refusal)
    raise VideoHEError(f"{camera} cannot be started in any mode: {cause}")


def _modes(wanted: Reception) -> list[Mode]:
    """List the modes to try, best first."""
    rate = wanted.fps or _USUAL_RATE
    sizes = [wanted.size] if wanted.size else _USUAL_SIZES
    if cameras.DRIVER == "v4l2":
        # Its drivers take the nearest size and rate. USB 2 cannot carry raw HD at full rate.
        modes = [Mode(size, rate, compressed) for size in sizes for compressed in (True, False)]
    else:
        # These refuse all but an exact match, and pick a format that reaches it.
        rates = [rate, *_OTHER_RATES]
        modes = [Mode(size, rate) for size in sizes]
        modes += [Mode(size, fps) for size in [*sizes, *_USUAL_SIZES, None] for fps in rates]
    return list(dict.fromkeys([*modes, Mode()]))


def _options(mode: Mode) -> dict[str, str]:
    options = {"fpsprobesize": "0"}  # start at once
    if mode.size:
        options["video_size"] = "{}x{}".format(*mode.size)
    if mode.fps:
        options["framerate"] = f"{mode.fps:g}"
    if mode.compressed:
        options["input_format"] = "mjpeg"
    if cameras.DRIVER == "dshow":
        options["rtbufsize"] = "64M"  # the default holds less than one raw 1080p frame
    return options


def _open(camera: Camera, mode: Mode) -> InputContainer:
    spelling = {"dshow": "video={}", "avfoundation": "{}:none"}.get(cameras.DRIVER, "{}")
    with _ffmpeg_errors() as lines:
        try:
            return open_device(spelling.format(camera.device), _options(mode))
        except av.FFmpegError as error:
            if trouble := _trouble(error, " ".join(line for *_, line in lines)):
                raise VideoHEError(f"{camera} {trouble}") from None
            raise _RefusedError(reason(error)) from None


def open_device(device: str, options: dict[str, str]) -> InputContainer:
    return av.open(device, "r", cameras.DRIVER, container_options=options, timeout=_WAKING)


def _trouble(error: av.FFmpegError, log: str) -> str | None:
    """Name what no other mode would cure. Windows and macOS tell it only to FFmpeg's log."""
    if error.errno == errno.EBUSY or re.search("in use by|Could not lock device", log):
        return _BUSY
    if isinstance(error, PermissionError) or re.search("AV capture input|BindToObject", log):
        return _FORBIDDEN[cameras.DRIVER]
    if error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "not find video device" in log:
        return _GONE
    return "sends no picture" if isinstance(error, av.ExitError) else None


@contextmanager
def _ffmpeg_errors() -> Iterator[list[tuple[int, str, str]]]:
    level = av.logging.get_level()
    av.logging.set_level(av.logging.ERROR)
    try:
        with av.logging.Capture() as lines:
            yield lines
    finally:
        av.logging.set_level(level)
