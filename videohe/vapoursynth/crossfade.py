"""A crossfade between two renderings of one frame."""

import numpy as np
import vapoursynth as vs

from videohe._ext.pixels import dither_pattern

_RANKS = (16 * dither_pattern()).astype(np.uint8)  # from 0 to 15


class Crossfade:
    """It is dithered: `std.Merge` would step all pixels that differ by a code on the same frame."""

    def __init__(self, clip: vs.VideoNode) -> None:
        blank = clip.std.BlankClip(length=1)
        self._dither = blank.std.ModifyFrame(blank, _thresholds)

    def __call__(self, old: vs.VideoNode, new: vs.VideoNode, progress: float) -> vs.VideoNode:
        weight = progress * progress * (3 - 2 * progress)
        formula = f"x y x - {weight:.6f} * + z 7.5 - 16 / +"
        return vs.core.std.Expr([old, new, self._dither], formula)


def _thresholds(n: int, f: vs.VideoFrame) -> vs.VideoFrame:
    frame = f.copy()
    for index in range(frame.format.num_planes):
        plane = np.asarray(frame[index])
        height, width = plane.shape
        plane[...] = np.tile(_RANKS, (height // 16 + 1, width // 16 + 1))[:height, :width]
    return frame
