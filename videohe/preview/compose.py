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


class Composer:
    def __init__(self) -> None:
        self._scaler, self._converter = VideoReformatter(), VideoReformatter()

    def paint(
        self, canvas: Pixels, before: av.VideoFrame, after: av.VideoFrame, view: str, divider: float
    ) -> None:
        """Fill the BGR canvas with the view, and with black around it."""
        pictures = 2 if view == "side-by-side" else 1
        place = fit(pictures * after.width, after.height, (canvas.shape[1], canvas.shape[0]))
        area = place.of(canvas)
        canvas[: place.top] = canvas[place.top + place.height :] = 0
        canvas[:, : place.left] = canvas[:, place.left + place.width :] = 0
        if view == "side-by-side":
            left, right = np.hsplit(area, 2)
            self._scale_into(left, before)
            self._scale_into(right, after)
        elif view == "enhanced":
            self._scale_into(area, after)
        else:
            self._scale_into(area, _joined(before, after, divider))
            _draw_divider(area, round(divider * place.width))

    def _scale_into(self, area: Pixels, frame: av.VideoFrame) -> None:
        """Two steps are faster than one, since each has its own vector code."""
        scaled = self._scaler.reformat(frame, area.shape[1], area.shape[0], threads=1)
        area[...] = self._converter.reformat(scaled, format="bgr24", threads=1).to_ndarray()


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
