"""Lays a frame and its original out in a window."""

from typing import NamedTuple

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from videohe.media.frames import blank_like, planes_of
from videohe.planes import Pixels

_LINE = 235  # the divider's grey
_GRIP = (3, 18)  # half its handle's width and height


class Place(NamedTuple):
    """A rectangle in the window."""

    left: int
    top: int
    width: int
    height: int

    def of(self, canvas: Pixels) -> Pixels:
        return canvas[self.top : self.top + self.height, self.left : self.left + self.width]


def fit(width: int, height: int, window_size: tuple[int, int]) -> Place:
    """Return the largest place of this shape in the middle of `window_size`, with even sides."""
    scale = min(window_size[0] / width, window_size[1] / height)
    width, height = (max(2, round(side * scale) // 2 * 2) for side in (width, height))
    return Place((window_size[0] - width) // 2, (window_size[1] - height) // 2, width, height)


class Composition(NamedTuple):
    """BGR pictures with their places, ready to be copied to the screen."""

    window_size: tuple[int, int]
    parts: list[tuple[Place, Pixels]]

    def paint(self, canvas: Pixels) -> None:
        first, last = self.parts[0][0], self.parts[-1][0]
        canvas[: first.top] = canvas[first.top + first.height :] = 0
        canvas[:, : first.left] = canvas[:, last.left + last.width :] = 0
        for place, pixels in self.parts:
            place.of(canvas)[...] = pixels


class Composer:
    def __init__(self) -> None:
        self._scaler, self._converter = VideoReformatter(), VideoReformatter()

    def compose(
        self,
        before: av.VideoFrame,
        after: av.VideoFrame,
        view: str,
        divider: float,
        window_size: tuple[int, int],
    ) -> Composition:
        if view == "side-by-side":
            both = fit(2 * after.width, after.height, window_size)
            left = both._replace(width=both.width // 2)
            right = left._replace(left=left.left + left.width)
            parts = [(left, self._to_bgr(before, left)), (right, self._to_bgr(after, right))]
            return Composition(window_size, parts)
        place = fit(after.width, after.height, window_size)
        if view == "enhanced":
            return Composition(window_size, [(place, self._to_bgr(after, place))])
        pixels = self._to_bgr(_joined(before, after, divider), place)
        _draw_divider(pixels, round(divider * place.width))
        return Composition(window_size, [(place, pixels)])

    def _to_bgr(self, frame: av.VideoFrame, place: Place) -> Pixels:
        """Two steps are faster than one, since each has its own vector code."""
        scaled = self._scaler.reformat(frame, place.width, place.height, threads=1)
        pixels: Pixels = self._converter.reformat(scaled, format="bgr24", threads=1).to_ndarray()
        return pixels


def _joined(before: av.VideoFrame, after: av.VideoFrame, divider: float) -> av.VideoFrame:
    """Join the planes, so that only one picture has to be scaled and converted."""
    joined = blank_like(after)
    planes = planes_of(joined)
    column = round(divider * after.width / 2) * 2
    whole = planes.whole
    for frame, box in [
        (before, whole._replace(right=column)),
        (after, whole._replace(left=column)),
    ]:
        if box.left < box.right:
            planes.crop(box).copy_from(planes_of(frame).crop(box))
    return joined


def _draw_divider(pixels: Pixels, x: int) -> None:
    middle = len(pixels) // 2
    pixels[:, max(x - 1, 0) : x + 1] = _LINE
    grip = np.s_[max(middle - _GRIP[1], 0) : middle + _GRIP[1], max(x - _GRIP[0], 0) : x + _GRIP[0]]
    pixels[grip] = _LINE
