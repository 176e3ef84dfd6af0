"""PyAV frames as planes, and new frames like them."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import av
import numpy as np
from av.video.plane import VideoPlane
from av.video.reformatter import ColorRange

from videohe.errors import UsageError
from videohe.media.filters import FilterChain
from videohe.planes import Coding, Pixels, Planes

PACKED_RGB = {"rgb24", "rgba", "rgb48le", "rgba64le", "bgr24", "bgra", "bgr48le", "bgra64le"}

_PLANAR = re.compile(r"(?:yuv[ja]?4(?:20|22|40|44)p|gray)(?:(9|1[0-6])le)?")
_TAGS = ("colorspace", "color_range", "color_trc", "color_primaries")


def is_planar(pixel_format: av.VideoFormat | str) -> bool:
    """Say whether frames of this format are enhanced in their own planes."""
    name = pixel_format if isinstance(pixel_format, str) else pixel_format.name
    return bool(_PLANAR.fullmatch(name))


def planes_of(frame: av.VideoFrame) -> Planes:
    """Return views of a planar frame. Never write to a decoder's: it still predicts from them."""
    coding = _coding(frame.format.name, frame.color_range, frame.color_trc, frame.colorspace)
    luma, *chroma = (_view(plane, coding.depth) for plane in frame.planes[:3])
    return Planes(luma, tuple(chroma), coding, frame.interlaced_frame)


def blank_like(frame: av.VideoFrame) -> av.VideoFrame:
    """Return a frame with this one's times, tags and planar alpha, and its own planes to fill."""
    if frame.interlaced_frame:
        return _clone(frame)
    blank = av.VideoFrame(frame.width, frame.height, frame.format.name)
    blank.pts, blank.duration = frame.pts, frame.duration
    if frame.time_base:
        blank.time_base = frame.time_base
    for tag in _TAGS:
        setattr(blank, tag, getattr(frame, tag))
    if len(frame.planes) == 4:
        depth = frame.format.components[0].bits
        _view(blank.planes[3], depth)[...] = _view(frame.planes[3], depth)
    return blank


def packed_rgb(frame: av.VideoFrame) -> Pixels:
    """Return an HxWxC view of a frame whose format is in `PACKED_RGB`."""
    components = frame.format.components
    return view_of(frame.planes[0], f"u{components[0].bits // 8}", len(components))


def view_of(plane: VideoPlane, sample: str, channels: int = 0) -> Pixels:
    """Return a plane as HxW, or as HxWxC. `sample` is NumPy's name, such as `u1` or `>u2`."""
    size, stride = int(sample[-1]), plane.line_size
    top = max((1 - plane.height) * stride, 0)  # flipped frames are stored from the bottom up
    shape, strides = (plane.height, plane.width), (stride, size)
    if channels:
        return np.ndarray(
            (*shape, channels), sample, memoryview(plane), top, (stride, channels * size, size)
        )
    return np.ndarray(shape, sample, memoryview(plane), top, strides)


def by_way_of_planar(
    change: Callable[[av.VideoFrame], av.VideoFrame], frame: av.VideoFrame
) -> av.VideoFrame:
    """Apply to a frame of any format a change that takes planar ones."""
    if is_planar(frame.format):
        return change(frame)
    # FFmpeg aborts the process on these two kinds, and raises for others that it cannot convert.
    if not frame.format.is_bayer and not frame.format.name.startswith("yaf32"):
        with suppress(av.FFmpegError):
            return _to_format_of(change(_to_planar(frame)), frame)
    raise UsageError(f"cannot convert a {frame.format.name} frame to planes and back")


def _to_planar(frame: av.VideoFrame) -> av.VideoFrame:
    """Convert so that the least is lost."""
    source = frame.format
    from_rgb = source.is_rgb or source.has_palette
    has_alpha = source.has_palette or any(component.is_alpha for component in source.components)
    halved = (source.chroma_width(2) == 1, source.chroma_height(2) == 1)
    sampling = {(True, True): "420", (True, False): "422"}.get(halved, "444")
    depth = "16le" if source.components[0].bits > 8 else ""
    return frame.reformat(
        format=f"yuv{'a' * has_alpha}{sampling}p{depth}",
        dst_colorspace="itu601" if from_rgb else None,
        dst_color_range=ColorRange.JPEG if from_rgb else None,
    )


def _to_format_of(frame: av.VideoFrame, original: av.VideoFrame) -> av.VideoFrame:
    """Undo `_to_planar`. A palette cannot hold the new colours, so that comes back as RGBA."""
    result = frame.reformat(format="rgba" if original.format.has_palette else original.format.name)
    for tag in _TAGS:
        setattr(result, tag, getattr(original, tag))
    return result


@cache
def _coding(name: str, color_range: int, transfer: int, matrix: int) -> Coding:
    untagged_full = name.startswith("gray") and color_range != ColorRange.MPEG
    full = color_range == ColorRange.JPEG or name.startswith("yuvj") or untagged_full
    depth = av.VideoFormat(name).components[0].bits
    return Coding.tagged(depth, not full, transfer, matrix)


def _view(plane: VideoPlane, depth: int) -> Pixels:
    return view_of(plane, "u2" if depth > 8 else "u1")


def _clone(frame: av.VideoFrame) -> av.VideoFrame:
    """Copy through an empty filter graph: PyAV has no other way to carry the field order."""
    (clone,) = FilterChain(frame, []).run(frame)
    clone.make_writable()
    clone.pict_type = 0
    return clone
