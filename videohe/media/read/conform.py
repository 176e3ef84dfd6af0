"""Brings every frame of a video to one planar format and one size, converting at most once."""

from collections.abc import Callable
from fractions import Fraction

import av

from videohe.matrices import BT601_MATRICES, UNSPECIFIED
from videohe.media.filters import FilterChain
from videohe.media.info import FULL, VideoInfo, range_of
from videohe.media.pixel_formats import layout_of
from videohe.planes import Box

_MATRICES = {1: "bt709", 5: "bt470", 6: "smpte170m", 7: "smpte240m", 9: "bt2020"}
_PADDING = 4  # an encoder may need this many pixels less one added to a side
_DELETE_MATRIX = "sidedata=mode=delete:type=DISPLAYMATRIX"
# By the signs of a display matrix's a, b, c and d.
_ROTATIONS = {
    (-1, 0, 0, 1): ["hflip"],
    (1, 0, 0, -1): ["vflip"],
    (-1, 0, 0, -1): ["hflip", "vflip"],
    (0, 1, -1, 0): ["transpose=clock"],
    (0, -1, 1, 0): ["transpose=cclock"],
    (0, 1, 1, 0): ["transpose=cclock_flip"],
    (0, -1, -1, 0): ["transpose=clock_flip"],
}


def rotation_filters(matrix: tuple[int, ...] | None) -> list[str]:
    """Return the filters that do to the pixels what a display matrix asks of a player."""
    return _ROTATIONS.get(signs_of(matrix), [])


def signs_of(matrix: tuple[int, ...] | None) -> tuple[int, int, int, int]:
    """Return the signs of a display matrix's a, b, c and d. An oblique turn counts as none."""
    a, b, c, d = ((matrix[i] > 0) - (matrix[i] < 0) if matrix else 0 for i in (0, 1, 3, 4))
    return (a, b, c, d) if (a, b, c, d) in _ROTATIONS else (1, 0, 0, 1)


def is_sideways(matrix: tuple[int, ...] | None) -> bool:
    return any(name.startswith("transpose") for name in rotation_filters(matrix))


class Conformer:
    """Turns the frames of a video that begins like `source` into frames like `target`.

    They come out with the matrix that players assume, even where `target` states none.
    `crop` is the part of the source's frame to keep.
    """

    def __init__(
        self,
        source: VideoInfo,
        target: VideoInfo,
        warn: Callable[[str], None] = lambda text: None,
        crop: Box | None = None,
    ) -> None:
        self._source, self._target, self._warn, self.crop = source, target, warn, crop
        is_stated = source.colorspace not in (0, 3) and not source.layout.rgb
        self._assumed_matrix = source.matrix if is_stated else target.matrix
        self._rotation = source.display_matrix if target.display_matrix is None else None
        self._kind: object = None
        self._chain: FilterChain | None = None

    def conform(self, frame: av.VideoFrame, sar: Fraction = Fraction(0)) -> av.VideoFrame:
        target = self._target
        frame.color_range = range_of(frame)
        if not layout_of(frame.format.name).rgb and frame.colorspace in (0, UNSPECIFIED, 3):
            frame.colorspace = self._assumed_matrix
        kind = (frame.width, frame.height, frame.format.name, frame.color_range, frame.colorspace)
        if kind != self._kind:
            filters = self._filters(frame, sar)
            self._kind, self._chain = kind, FilterChain(frame, filters) if filters else None
        if self._chain:
            duration = frame.duration
            (frame,) = self._chain.run(frame)
            frame.duration = duration
        frame.color_range, frame.colorspace = target.color_range, target.matrix
        frame.color_primaries, frame.color_trc = target.color_primaries, target.color_trc
        return frame

    def _filters(self, frame: av.VideoFrame, sar: Fraction) -> list[str]:
        target = self._target
        size = (frame.width, frame.height)
        if size == (self._source.width, self._source.height):
            sar = self._source.sar
        else:
            self._warn(f"the frame size changes: all are fitted to {target.width}x{target.height}")
        shape, filters = sar or self._source.sar or Fraction(1), []
        if self.crop:
            left, top, size = self._cropped(self.crop, *size)
            filters += [f"crop={size[0]}:{size[1]}:{left}:{top}:exact=1"]
        if is_sideways(self._rotation):
            size, shape = (size[1], size[0]), 1 / shape
        fitted = self._fit(size, shape)
        colours = self._colour_options(frame)
        filters += [*rotation_filters(self._rotation), _DELETE_MATRIX] if self._rotation else []
        if fitted != size or colours or frame.format.name != target.format:
            range_ = "pc" if target.color_range == FULL else "tv"
            # Chroma that is only doubled can be halved again exactly, for a lossless output.
            doubles = layout_of(frame.format.name).is_quartered and fitted == size
            method = "neighbor" if doubles else "bicubic"
            options = [f"out_range={range_}", "interl=-1", f"flags={method}+accurate_rnd", *colours]
            filters += [f"scale={fitted[0]}:{fitted[1]}:{':'.join(options)}"]
        filters += self._border_filters(*fitted)
        return [*filters, f"format={target.format}"] if filters else []

    def _cropped(self, box: Box, width: int, height: int) -> tuple[int, int, tuple[int, int]]:
        """Return the corner and the size of the box, on a frame that may be of another size."""
        left, right = (x * width // self._source.width for x in (box.left, box.right))
        top, bottom = (y * height // self._source.height for y in (box.top, box.bottom))
        return left, top, (max(right - left, 1), max(bottom - top, 1))

    def _fit(self, size: tuple[int, int], shape: Fraction) -> tuple[int, int]:
        """Return the size at which a picture fills most of the target with its aspect kept."""
        target = self._target
        stretch = shape / (target.sar or 1)
        spare = (target.width - size[0], target.height - size[1])
        if stretch == 1 and all(0 <= pixels < _PADDING for pixels in spare):
            return size
        scale = min(target.width / (size[0] * stretch), Fraction(target.height, size[1]))
        width, height = size[0] * stretch * scale, size[1] * scale
        if target.width - width < _PADDING and target.height - height < _PADDING:
            return target.width, target.height
        return max(2, int(width) // 2 * 2), max(2, int(height) // 2 * 2)

    def _colour_options(self, frame: av.VideoFrame) -> list[str]:
        target = self._target
        matrix = _MATRICES.get(target.matrix)
        is_rgb = layout_of(frame.format.name).rgb
        options = []
        is_same = {frame.colorspace, target.matrix} <= {*BT601_MATRICES}
        if matrix and not is_same and (is_rgb or _MATRICES.get(frame.colorspace, matrix) != matrix):
            options.append(f"out_color_matrix={matrix}")
        if not is_rgb and (frame.color_range == FULL) != (target.color_range == FULL):
            options.append(f"in_range={'pc' if frame.color_range == FULL else 'tv'}")
        return options

    def _border_filters(self, width: int, height: int) -> list[str]:
        target = self._target
        right, bottom = target.width - width, target.height - height
        size = f"{target.width}:{target.height}"
        if max(right, bottom) >= _PADDING:
            return [f"format={target.format}", f"pad={size}:-1:-1"]
        if right or bottom:
            # `pad` would cut an odd row or column off subsampled planes.
            full = target.layout._replace(chroma="444").planar
            smear = f"fillborders=right={right}:bottom={bottom}:mode=smear"
            return [f"format={full}", f"pad={size}", smear, "scale=interl=-1"]
        return []
