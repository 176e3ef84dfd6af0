"""Debanding: smooths the steps in skies and walls, and leaves texture.

The work is done on cells of 4x4 pixels. A cell moves to a blur of its surroundings if those are
smooth, and if none of its pixels is further from the blur than a band's step would be.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from videohe._ext.cleanup import (
    add_cells,
    blur_cells,
    cell_means,
    dilate_cells,
    mix_cells,
    reduce_plane,
)
from videohe.picture.analysis.noise import CODE
from videohe.picture.ramps import ramp
from videohe.picture.slices import in_parallel
from videohe.picture.stage import FrameContext, Stage
from videohe.planes import Pixels, Planes
from videohe.settings import Settings

Cells = NDArray[np.int16]

# The greatest distance from the blur that is still a band, in 8-bit codes. Where the grade will
# magnify the picture, small differences are real detail, so it falls toward a single code.
_MAX_DISTANCE, _MIN_DISTANCE = 3.6, 1.0
_SMOOTH = (0.42, 0.25)  # the share of neighbouring pixels that differ by a code or more
_MAGNIFIED = (1.1, 1.5)  # the grade's gain, from which `selective` expects bands
_STEPS_IN_CELL = 32  # each of its 16 pixels is compared with two neighbours
_FULL = 127  # the weight of a cell that moves all the way; times 256, the kernel's 15 bits


class Deband(Stage):
    @staticmethod
    def is_on(settings: Settings) -> bool:
        return bool(settings.deband and settings.strength)

    def is_active(self, frame: FrameContext) -> bool:
        settings = frame.settings
        need = 1 + settings.selective * (ramp(frame.gain, *_MAGNIFIED) - 1)
        if amount := settings.deband * settings.strength * need:
            frame.amounts["deband"] = amount
        return amount > 0

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        amount = frame.amounts["deband"]
        # A deeper source may have been made from 8 bits, so its bands are taken as half a code.
        code = CODE if frame.source.coding.unpadded().depth == 8 else CODE // 2
        distance = max(_MAX_DISTANCE * amount / max(frame.gain, 1), _MIN_DISTANCE) * code
        weight = min(2 * amount, 1)
        # A code of chroma is a larger step to the eye, and real differences are smaller.
        for_chroma = max(distance / 2, 0.8 * _MIN_DISTANCE * code)
        tasks = [partial(_deband, source.luma, target.luma, code, distance, weight)]
        for plane, result in zip(source.chroma, target.chroma, strict=True):
            tasks.append(partial(_deband, plane, result, code, for_chroma, weight))
        in_parallel(tasks, source.luma.size)


def _deband(source: Pixels, target: Pixels, code: int, distance: float, weight: float) -> None:
    """`code` is the size of the source's finest step. Like `distance`, it is in working codes."""
    means, lows, highs, steps = reduce_plane(source, code // 2).view(np.int16)

    def nearness(blur: Cells) -> Cells:
        """A cell's neighbours count too, since the enlarged map reaches into them."""
        furthest = dilate_cells(np.maximum(highs - blur, blur - lows))
        return _ramp(furthest, distance, 0.6 * distance)

    # The wide blur spans the broadest bands, but fails near an edge. There the narrow one serves.
    narrow, wide = blur_cells(means), _enlarged(blur_cells(blur_cells(_reduced(means))), means)
    # An edge leaks into the wide blur from two of its cells away, and would get a faint halo.
    edgeless = reduce_plane(nearness(narrow).view(np.uint16))[1].view(np.int16)
    by_wide = _enlarged(-dilate_cells(dilate_cells(-edgeless)), means)
    goal = narrow + (np.clip(wide - narrow, -255, 255) * by_wide >> 7)
    roughness = _enlarged(_reduced(steps), means)
    smoothness = _ramp(roughness, *(share * _STEPS_IN_CELL * code / 2 for share in _SMOOTH))
    weights = np.minimum(nearness(goal), smoothness) * np.int16(256 * weight)
    mix_cells(source, target, goal, weights)


def _ramp(cells: Cells, off: float, on: float) -> Cells:
    """Return 0 from `off` upward, and _FULL from `on` downward."""
    span = int(off - on)
    ramped: Cells = np.clip(int(off) - cells, 0, span) * np.int16(_FULL * 256 // span) >> 8
    return ramped


def _reduced(cells: Cells) -> Cells:
    means: Cells = cell_means(cells.view(np.uint16)).view(np.int16)
    return means


def _enlarged(coarse: Cells, like: Cells) -> Cells:
    cells = np.zeros_like(like)
    add_cells(cells.view(np.uint16), coarse)
    return cells
