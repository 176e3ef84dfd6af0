"""PyAV frames as planes, and new frames like them."""

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import av
import numpy as np
from av.video.plane import VideoPlane
from av.video.reformatter import ColorRange

from videohe.errors import UsageError
from videohe.matrices import UNSPECIFIED, assumed_matrix
from videohe.media.filters import FilterChain
from videohe.packed import Packed
from videohe.planes import BT709, HDR_TRANSFERS, Coding, Pixels, Planes

PACKED_RGB = {"rgb24", "rgba", "rgb48le", "rgba64le", "bgr24", "bgra", "bgr48le", "bgra64le"}

# What cameras and hardware decoders give, with its layout as `Packed` names it.
_PACKED_YUV = {"nv12": "semi-planar", "p010le": "semi-planar", "yuyv422": "yuyv", "uyvy422": "uyvy"}
_PLANAR = re.compile(r"(?:yuv[ja]?4(?:20|22|40|44)p|gray)(?:(9|1[0-6])le)?")
_POOLED = 3
_COARSE_COLUMNS = 320


def is_planar(pixel_format: av.VideoFormat | str) -> bool:
    """Say whether frames of this format are enhanced in their own planes."""
    name = pixel_format if isinstance(pixel_format, str) else pixel_format.name
    return bool(_PLANAR.fullmatch(name))


def is_packed_yuv(frame: av.VideoFrame) -> bool:
    return frame.format.name in _PACKED_YUV and not frame.width % 2


def planes_of(frame: av.VideoFrame) -> Planes:
    """Return views of planar or packed YUV. Never write to a decoder's: it predicts from them."""
    name, planes = frame.format.name, frame.planes
    coding = _coding(
        name, frame.color_range, frame.color_trc, matrix_of(frame), frame.color_primaries
    )
    sample = "u2" if coding.depth > 8 else "u1"
    if layout := _PACKED_YUV.get(name):
        memory = *(view_of(luma, sample) for luma in planes[:-1]), view_of(planes[-1], sample, 2)
        return Packed.of(layout, coding, *memory, interlaced=frame.interlaced_frame)
    chroma = (view_of(planes[1], sample), view_of(planes[2], sample)) if len(planes) > 2 else ()
    return Planes(view_of(planes[0], sample), chroma, coding, frame.interlaced_frame)


def matrix_of(frame: av.VideoFrame) -> int:
    """Return the matrix that a frame states, or else the one that players assume."""
    if frame.colorspace != UNSPECIFIED:
        return frame.colorspace
    return assumed_matrix(frame.width, frame.height, frame.color_trc in HDR_TRANSFERS)


def coarse_luma(frame: av.VideoFrame) -> Pixels:
    """Return all the rows and some of the columns of any frame's luma, as 8-bit codes in int16."""
    planes = planes_of(frame if is_planar(frame.format) else frame.reformat(format="gray"))
    step = max(frame.width // _COARSE_COLUMNS, 1)
    return (planes.luma[:, ::step] >> planes.coding.depth - 8).astype(np.int16)


def blank_like(frame: av.VideoFrame, pixel_format: str | None = None) -> av.VideoFrame:
    """Return a frame with this one's times, tags and planar alpha, and its own planes to fill."""
    name = pixel_format or frame.format.name
    if frame.interlaced_frame or (name != frame.format.name and name.startswith("yuva")):
        return _clone(frame, name)
    return _dressed_like(frame, av.VideoFrame(frame.width, frame.height, name))


class FramePool:
    """`blank_like` without fresh memory, which the system would have to map and clear."""

    def __init__(self) -> None:
        self._frames: list[av.VideoFrame] = []
        self._format: object = None
        self._unheld = 0  # references to a frame that only the pool holds

    def blank_like(self, frame: av.VideoFrame) -> av.VideoFrame:
        if frame.interlaced_frame or not frame.time_base:  # neither can be set on a used frame
            return blank_like(frame)
        if (form := (frame.width, frame.height, frame.format.name)) != self._format:
            self._format, self._frames = form, [av.VideoFrame(*form)]
            self._unheld = sys.getrefcount(self._frames[0])
        for index in range(len(self._frames)):
            if sys.getrefcount(self._frames[index]) == self._unheld:  # views hold it too
                blank = self._frames[index]
                blank.make_writable()  # an encoder or a filter may still share its memory
                blank.pict_type, blank.opaque = 0, None
                blank.key_frame = False  # type: ignore[misc, unused-ignore]  # av 18's stubs
                return _dressed_like(frame, blank)
        self._frames = [*self._frames[1 - _POOLED :], av.VideoFrame(*form)]
        return _dressed_like(frame, self._frames[-1])


def _dressed_like(frame: av.VideoFrame, blank: av.VideoFrame) -> av.VideoFrame:
    blank.pts, blank.duration = frame.pts, frame.duration
    if time_base := frame.time_base:
        blank.time_base = time_base
    copy_tags(frame, blank)
    if frame.format.name.startswith("yuva"):
        sample = "u2" if frame.format.components[0].bits > 8 else "u1"
        view_of(blank.planes[3], sample)[...] = view_of(frame.planes[3], sample)
    return blank


def tag_as_sdr(frame: av.VideoFrame) -> None:
    """Tag a frame that has been tone-mapped. RGB keeps the tag that says it has no matrix."""
    frame.color_trc = frame.color_primaries = BT709
    if not frame.format.is_rgb:
        frame.colorspace = BT709


def packed_rgb(frame: av.VideoFrame) -> Pixels:
    """Return an HxWxC view of a frame whose format is in `PACKED_RGB`."""
    components = frame.format.components
    return view_of(frame.planes[0], f"u{components[0].bits // 8}", len(components))


def samples_of(frame: av.VideoFrame) -> tuple[Pixels, ...]:
    """Return views of all the samples, or none if the format packs them into bit fields."""
    if frame.format.name in PACKED_RGB:
        return (packed_rgb(frame),)
    if not (is_planar(frame.format) or is_packed_yuv(frame)):
        return ()
    planes = planes_of(frame)
    return planes.memory if isinstance(planes, Packed) else (planes.luma, *planes.chroma)


def view_of(plane: VideoPlane, sample: str, channels: int = 0) -> Pixels:
    """Return a plane as HxW, or as HxWxC. `sample` is NumPy's name, such as `u1` or `>u2`."""
    size, stride = int(sample[-1]), plane.line_size
    shape, strides = (plane.height, plane.width), (stride, size)
    top = (1 - shape[0]) * stride if stride < 0 else 0  # a flipped frame is stored bottom up
    if channels:
        return np.ndarray(
            (*shape, channels), sample, memoryview(plane), top, (stride, channels * size, size)
        )
    return np.ndarray(shape, sample, memoryview(plane), top, strides)


def copy_pixels(source: av.VideoFrame, target: av.VideoFrame) -> None:
    """Copy between frames of one size and format, whichever that is but for a palette."""
    for planes in zip(source.planes, target.planes, strict=True):
        length = min(abs(plane.line_size) for plane in planes)
        theirs, mine = (_rows_of(plane)[:, :length] for plane in planes)
        mine[...] = theirs


def _rows_of(plane: VideoPlane) -> Pixels:
    """Return the bytes of each row, with its padding."""
    rows = np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, -1)
    return rows[::-1] if plane.line_size < 0 else rows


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
    copy_tags(original, result)
    if frame.color_trc != original.color_trc:
        tag_as_sdr(result)
    return result


def copy_tags(source: av.VideoFrame, target: av.VideoFrame) -> None:
    target.colorspace, target.color_range = source.colorspace, source.color_range
    target.color_trc, target.color_primaries = source.color_trc, source.color_primaries


@cache
def _coding(name: str, color_range: int, transfer: int, matrix: int, primaries: int) -> Coding:
    untagged_full = name.startswith("gray") and color_range != ColorRange.MPEG
    full = color_range == ColorRange.JPEG or name.startswith("yuvj") or untagged_full
    depth = av.VideoFormat(name).components[0].bits
    coding = Coding.tagged(depth, not full, transfer, matrix, primaries)
    return coding.widened(16) if name == "p010le" else coding


def _clone(frame: av.VideoFrame, pixel_format: str) -> av.VideoFrame:
    """Copy through a filter graph: PyAV has no other way to carry the field order."""
    (clone,) = FilterChain(frame, [f"format={pixel_format}"]).run(frame)
    clone.make_writable()
    clone.pict_type = 0
    return clone
