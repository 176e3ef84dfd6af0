"""Finds the black or grey bars that a video has in every frame, so that they can be cut off."""

from collections.abc import Iterable

import av
import numpy as np

from videohe.media.frames import planes_of
from videohe.planes import Box, Pixels

# These are in 8-bit codes.
_LIGHTEST = 160  # of a grey bar
_TINT = 5  # of its chroma
_DRIFT = 2.5  # of a line's mean from the outermost line's
_SPECK = 24  # of any one pixel, as noise and ringing reach
_STEP = 3  # from one line to the next at an edge, in a piece of the lines
# A tape's bars are noisy. There the last three grow to these many deviations of a line's mean, of a
# pixel and of a piece's mean, for noise of up to _MAX_NOISE.
_DRIFT_SIGMAS, _SPECK_SIGMAS, _STEP_SIGMAS, _MAX_NOISE = 7, 7, 2.6, 8

_BLUR = 3  # lines over which scaling and coding smear that edge
_STRAIGHT = 0.75  # the share of the edge along which picture must show in some frame
_STAINED = 0.1  # the share of the bar beside that edge which may differ as much
_PIECE = 8  # pixels, over which noise averages out
_THINNEST = 2  # lines


def find_picture(frames: Iterable[av.VideoFrame], within: Box) -> Box:
    """Return the part of a box that is picture in any of the planar frames.

    It takes no more frames once no side can have a bar.
    """
    height, width = within.bottom - within.top, within.right - within.left
    sides = [_Side(size // 2) for size in (height, height, width, width)]
    for frame in frames:
        planes = planes_of(frame).crop(within)
        views = zip(*map(_from_each_side, (planes.luma, *planes.chroma)), strict=True)
        ends = [sides[2:], sides[2:], sides[:2], sides[:2]]
        unit = 1 << planes.coding.depth - 8
        for side, view in zip(sides, views, strict=True):
            side.narrow(unit, *view)
        for side, lines, (first, last) in zip(
            sides, _from_each_side(planes.luma), ends, strict=True
        ):
            side.look_for_edge(unit, lines[:, first.depth : lines.shape[1] - last.depth])
        if all(side.depth < _THINNEST for side in sides):
            break
    top, bottom, left, right = (side.bar for side in sides)
    return Box(within.top + top, within.bottom - bottom, within.left + left, within.right - right)


class _Side:
    """One side of the frame. Its planes are viewed so that their first line is the outermost.

    Attributes:
        depth: The lines that have been plain in every frame so far.
    """

    def __init__(self, deepest: int) -> None:
        self.depth = deepest
        self._edge = -1  # the depth at which a straight edge was last seen

    @property
    def bar(self) -> int:
        """A night sky is plain too, but only a bar ends in a straight edge."""
        has_edge = 0 <= self._edge - self.depth <= _BLUR
        return self.depth if has_edge and self.depth >= _THINNEST else 0

    def narrow(self, unit: int, luma: Pixels, *chroma: Pixels) -> None:
        """Take in a frame, in which an 8-bit code is worth `unit`."""
        level = float(luma[0].mean())
        is_grey = all(abs(plane[0].mean() / unit - 128) <= _TINT for plane in chroma)
        if not is_grey or level > _LIGHTEST * unit:
            self.depth = 0
        lines, noise = luma[: self.depth], _noise_of(luma[0], unit)
        drift = max(_DRIFT * unit, _DRIFT_SIGMAS * noise / luma.shape[1] ** 0.5)
        speck = max(_SPECK * unit, _SPECK_SIGMAS * noise)
        is_picture = np.abs(lines.mean(axis=1, dtype=np.float32) - level) > drift
        is_picture |= lines.max(axis=1) > level + speck
        is_picture |= lines.min(axis=1) < level - speck
        if is_picture.any():
            self.depth = int(is_picture.argmax())

    def look_for_edge(self, unit: int, luma: Pixels) -> None:
        """An edge has picture along its inner side, and an even bar along its outer side."""
        count = luma.shape[1] // _PIECE
        if self.depth < _THINNEST or not count:
            return
        outer = max(self.depth - _BLUR - 1, 0)
        lines = luma[[0, outer, *range(self.depth - 1, min(self.depth + _BLUR + 1, len(luma)))]]
        pieces = lines[:, : count * _PIECE].reshape(len(lines), count, _PIECE).mean(axis=2)
        step = max(_STEP * unit, _STEP_SIGMAS * _noise_of(luma[0], unit) / _PIECE**0.5)
        is_stained = np.abs(pieces[:2] - pieces[0].mean()) > step
        # A sky that brightens evenly also leaves the bar's level, but never in one step.
        is_step = np.abs(np.diff(pieces[2:], axis=0)) > step
        if is_stained.any(axis=0).mean() <= _STAINED and is_step.any(axis=0).mean() >= _STRAIGHT:
            self._edge = self.depth


def _noise_of(line: Pixels, unit: int) -> float:
    """Return the deviation of a line's noise. The median keeps the edges of things out of it."""
    steps = np.abs(np.diff(line.astype(np.float32), prepend=line[0]))
    # For Gaussian noise, the median step between neighbours is very nearly its deviation.
    return min(float(np.median(steps)), _MAX_NOISE * unit)


def _from_each_side(plane: Pixels) -> tuple[Pixels, ...]:
    return plane, plane[::-1], plane.T, plane.T[::-1]
