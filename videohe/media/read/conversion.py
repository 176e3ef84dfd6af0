"""What is done to a video besides enhancing it: to its fields, its size and its dynamic range."""

from dataclasses import dataclass, replace
from fractions import Fraction

from videohe.encoding import Encoding, parse_crop, parse_scale
from videohe.errors import UsageError
from videohe.matrices import BT601_MATRICES, BT709, UNSPECIFIED, assumed_matrix
from videohe.media.info import VideoInfo
from videohe.media.limits import MAX_SIDE, Limits
from videohe.media.read.conform import is_sideways, signs_of
from videohe.media.read.deinterlace import Weave
from videohe.media.scan import Scan
from videohe.planes import Box

_SHARED = (1080, 1920)  # the most pixels on the shorter and the longer side of a copy to share


@dataclass(frozen=True)
class Conversion:
    """The decisions for one video. They are made once, and hold for any part of it.

    Attributes:
        weave: How to undo its fields; None leaves them as they are.
        crop: The pixels to keep, as they are stored; None keeps all.
        size: The width and height to scale those to, as stored, with square pixels.
        sdr: Its HDR is tone-mapped.
    """

    weave: Weave | None = None
    crop: Box | None = None
    size: tuple[int, int] | None = None
    sdr: bool = False

    def check_size(self, limits: Limits) -> None:
        """A small source may not be enlarged beyond what the job could have read."""
        if self.size:
            limits.check_size("the scaled picture", *self.size)

    def unscaled(self, source: VideoInfo) -> VideoInfo:
        """Return what the video is like once it is deinterlaced and cropped."""
        info = source
        if self.weave:
            rate = source.rate * self.weave.frames_per_frame(source.rate)
            info = replace(info, rate=rate, time_base=self.weave.time_base(source))
            info = info.with_scan(Scan(info.sar, "prog"))
        if box := self.crop:
            info = replace(info, width=box.right - box.left, height=box.bottom - box.top)
            info = replace(info, presentation=replace(info.presentation, crop=(0, 0, 0, 0)))
        if info.matrix != source.matrix:  # at its new size, players would guess wrongly
            info = replace(info, colorspace=source.matrix)
        return info

    def result(self, source: VideoInfo) -> VideoInfo:
        """Return what the video is like when all is done."""
        info = self.unscaled(source)
        if self.size:
            # Some players go by the size alone, so the matrix becomes the one that they assume.
            before, after = assumed_matrix(source.width, source.height), assumed_matrix(*self.size)
            if before != after and info.colorspace in (UNSPECIFIED, BT709, *BT601_MATRICES):
                info = replace(info, colorspace=source.matrix if info.hdr else after)
            info = replace(info, width=self.size[0], height=self.size[1], sar=Fraction(1))
        return info.as_sdr() if self.sdr else info

    def names(self, source: VideoInfo) -> tuple[str, ...]:
        """Return what it really changes in this video, as `Report.conversions` names it."""
        weave = self.weave or Weave("prog")
        done = {
            "deinterlace": weave.order != "prog" and not weave.film,
            "film": weave.film,
            "crop": self.crop not in (None, visible_box(source)),
            "sdr": self.sdr and source.hdr,
        }
        return tuple(filter(done.get, done))


UNCHANGED = Conversion()


def visible_box(info: VideoInfo) -> Box:
    """Return the frame without what its container tells players to hide."""
    left, top, right, bottom = info.presentation.crop
    box = Box(top, info.height - bottom, left, info.width - right)
    return box if box.top < box.bottom and box.left < box.right else _whole(info)


def plan_geometry(
    info: VideoInfo, encoding: Encoding, weave: Weave | None = None, picture: Box | None = None
) -> Conversion:
    """Return the conversion that crops and scales as asked. `picture` is what `auto` found."""
    if not (encoding.crop or encoding.scale or encoding.share):
        return Conversion(weave)
    keeps_fields = info.interlaced and not weave
    box = visible_box(info)
    if picture:
        box = _on_chroma_lines(picture, info, keeps_fields)
    elif encoding.crop and (asked := parse_crop(encoding.crop)):
        box = _stored_box(asked, box, info, encoding.crop)
        if keeps_fields and box.top % 2:
            raise UsageError(f"crop {encoding.crop} would swap the fields: start on an even row")
    cropped = Conversion(weave, None if box == _whole(info) else box)
    return replace(cropped, size=_scaled_size(cropped.unscaled(info), encoding))


def _whole(info: VideoInfo) -> Box:
    return Box(0, info.height, 0, info.width)


def _on_chroma_lines(box: Box, info: VideoInfo, keeps_fields: bool) -> Box:
    """Widen a box to where chroma can be cut with it, in any format that it may be written in.

    The height is a multiple of four, so that the result can be coded as fields or as frames.
    """
    top = box.top - box.top % (4 if keeps_fields else 2)
    return Box(
        top,
        min(box.bottom + (top - box.bottom) % 4, info.height),
        box.left - box.left % 2,
        min(box.right + -box.right % 2, info.width),
    )


def _stored_box(viewed: Box, within: Box, info: VideoInfo, asked: str) -> Box:
    """Turn a box on the picture as it is viewed into one on the stored frame."""
    a, b, c, d = signs_of(info.display_matrix)
    width, height = within.right - within.left, within.bottom - within.top
    shown = (height, width) if b else (width, height)
    if viewed.right > shown[0] or viewed.bottom > shown[1]:
        raise UsageError(f"crop {asked} reaches outside the picture, of {shown[0]}x{shown[1]}")

    def stored(start: int, end: int, sign: int, first: int, last: int) -> tuple[int, int]:
        return (first + start, first + end) if sign > 0 else (last - end, last - start)

    across, down = (viewed.left, viewed.right), (viewed.top, viewed.bottom)
    columns, rows = (down, across) if b else (across, down)
    return Box(
        *stored(*rows, c + d, within.top, within.bottom),
        *stored(*columns, a + b, within.left, within.right),
    )


def _scaled_size(info: VideoInfo, encoding: Encoding) -> tuple[int, int] | None:
    width, height = info.width * (info.sar or Fraction(1)), Fraction(info.height)
    shorter, longer = sorted([width, height])
    if encoding.scale:
        sides = parse_scale(encoding.scale)
        if isinstance(sides, int):
            factor = sides / shorter
        else:
            across, down = sides[::-1] if is_sideways(info.display_matrix) else sides
            factor = min(across / width, down / height)
    elif encoding.share:
        factor = min(Fraction(1), _SHARED[0] / shorter, _SHARED[1] / longer)
    else:
        return None
    if factor == 1 and info.sar in (0, 1):
        return None
    # A side that was asked for is exact. The other is made even, as most codecs need.
    size = [
        int(side) if side in _sides_of(encoding) else max(2 * round(side / 2), 2)
        for side in (width * factor, height * factor)
    ]
    if max(size) > MAX_SIDE:
        raise UsageError(f"scale {encoding.scale} gives over {MAX_SIDE} pixels a side")
    return size[0], size[1]


def _sides_of(encoding: Encoding) -> tuple[int, ...]:
    sides = parse_scale(encoding.scale) if encoding.scale else ()
    return (sides,) if isinstance(sides, int) else sides
