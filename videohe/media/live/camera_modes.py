"""Opens a camera in the mode nearest to what is wanted, and says plainly why when it cannot."""

import errno
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import av
from av.container import InputContainer

from videohe.errors import VideoHEError
from videohe.media.compat import fraction, reason
from videohe.media.live import driver
from videohe.media.live.cameras import Camera
from videohe.reception import Reception

_USUAL_SIZES = [(1280, 720), (640, 480)]
_USUAL_RATE = 30.0
_FULL_RATE = 0.95  # of what was asked: 29.97 will do for 30
_AVFOUNDATION_RATE = Fraction(30000, 1001)  # when none is asked for
_NONBLOCK = "+4"  # AVFMT_FLAG_NONBLOCK, for which `fflags` has no name
_MOST_TRIES = 8  # of the modes that a camera lists

_AVFOUNDATION_MODE = re.compile(r"(\d+)x(\d+)@\[[\d.]+ ([\d.]+)\]fps")
_DSHOW_MODE = re.compile(r"fps=([\d.]+) max s=(\d+)x(\d+) fps=([\d.]+)")

_BUSY = "is in use by another program"
_GONE = "is not plugged in"
_SILENT = "sends no picture"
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


def open_camera(camera: Camera, wanted: Reception) -> tuple[InputContainer, Fraction]:
    """Take the first mode that gives the full frame rate, or else the fastest.

    Returns:
        The camera, and its frame rate, which is 0 if nobody knows it.
    """
    full_rate = (wanted.fps or _USUAL_RATE) * _FULL_RATE
    is_v4l2 = driver.NAME == "v4l2"  # which alone slows down unasked
    slow: dict[Mode, Fraction] = {}
    cause = ""
    for mode in _v4l2_modes(wanted) if is_v4l2 else _exact_modes(camera, wanted):
        try:
            container = _open(camera, mode, wanted.timeout)
        except _RefusedError as refusal:
            cause = str(refusal)
            continue
        rate = _rate(container, mode)
        if not (is_v4l2 and 0 < rate < full_rate):
            return container, rate
        container.close()
        slow[mode] = rate
    try:
        if slow:
            fastest = max(slow, key=slow.__getitem__)
            return _open(camera, fastest, wanted.timeout), slow[fastest]
    except _RefusedError as refusal:
        cause = str(refusal)
    raise VideoHEError(f"{camera} cannot be started in any mode: {cause}")


def _v4l2_modes(wanted: Reception) -> Iterator[Mode]:
    """Its drivers take the nearest size and rate. USB 2 cannot carry raw HD at full rate."""
    for size in [wanted.size] if wanted.size else _USUAL_SIZES:
        for compressed in (True, False):
            yield Mode(size, wanted.fps or _USUAL_RATE, compressed)
    yield Mode()


def _exact_modes(camera: Camera, wanted: Reception) -> Iterator[Mode]:
    """AVFoundation and DirectShow take only a mode that the camera lists, and pick the format."""
    (width, height), rate = wanted.size or _USUAL_SIZES[0], wanted.fps or _USUAL_RATE
    yield Mode((width, height), rate)

    def distance(mode: Mode) -> tuple[float, ...]:
        assert mode.size
        assert mode.fps
        resizing = abs(mode.size[0] - width) + abs(mode.size[1] - height)
        shortfall = max(rate * _FULL_RATE - mode.fps, 0)
        return resizing if wanted.size else 0, shortfall, resizing, abs(mode.fps - rate)

    listed = dict.fromkeys(_listed_modes(camera, rate, wanted.timeout))
    for mode in sorted(listed, key=distance)[:_MOST_TRIES]:
        yield mode
        if driver.NAME == "dshow":  # whose log rounds a rate, at times out of its range
            yield Mode(mode.size)
    yield Mode()


def _listed_modes(camera: Camera, rate: float, timeout: float) -> Iterator[Mode]:
    if driver.NAME == "dshow":
        log = driver.listing(_spelt(camera), {"list_options": "1"}, timeout)
        for least, width, height, most in _DSHOW_MODE.findall(log):
            yield Mode((int(width), int(height)), min(max(rate, float(least)), float(most)))
    else:  # it lists them when it refuses one, and takes only the top of a range of rates
        log = driver.listing(_spelt(camera), {"video_size": "1x1"}, timeout)
        for width, height, most in _AVFOUNDATION_MODE.findall(log):
            yield Mode((int(width), int(height)), float(most))


def _rate(container: InputContainer, mode: Mode) -> Fraction:
    if driver.NAME == "avfoundation":  # which states none
        rate = Fraction(mode.fps or _AVFOUNDATION_RATE)
    else:
        rate = fraction(container.streams.video[0].average_rate) or Fraction(mode.fps or 0)
    return rate.limit_denominator(1001)


def _options(mode: Mode) -> dict[str, str]:
    # Start at once, and never wait in the driver, where no time-out reaches.
    options = {"fpsprobesize": "0", "fflags": _NONBLOCK}
    if mode.size:
        options["video_size"] = "{}x{}".format(*mode.size)
    if mode.fps:
        options["framerate"] = f"{mode.fps:g}"
    if mode.compressed:
        options["input_format"] = "mjpeg"
    if driver.NAME == "dshow":
        options["rtbufsize"] = "64M"  # the default holds less than one raw 1080p frame
    return options


def _spelt(camera: Camera) -> str:
    spelling = {"dshow": "video={}", "avfoundation": "{}:none"}.get(driver.NAME, "{}")
    return spelling.format(camera.device)


def _open(camera: Camera, mode: Mode, timeout: float) -> InputContainer:
    device, options = _spelt(camera), _options(mode)
    with driver.captured_log() as log:
        try:
            return driver.bounded(2 * timeout, lambda: driver.open_device(device, options, timeout))
        except av.FFmpegError as error:
            if trouble := _trouble(error, log()):
                raise VideoHEError(f"{camera} {trouble}") from None
            raise _RefusedError(reason(error)) from None
        except TimeoutError:
            raise VideoHEError(f"{camera} {_SILENT}") from None


def _trouble(error: av.FFmpegError, log: str) -> str | None:
    """Name what no other mode would cure. Windows and macOS tell it only to FFmpeg's log."""
    if error.errno == errno.EBUSY or re.search("in use by|Could not lock device", log):
        return _BUSY
    if isinstance(error, PermissionError) or re.search("AV capture input|BindToObject", log):
        return _FORBIDDEN[driver.NAME]
    is_missing = re.search("not (find|enumerate) video device|Invalid device index", log)
    if is_missing or error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return _GONE
    return _SILENT if isinstance(error, av.ExitError) else None
