"""Follows the light on the whole picture: fades, flicker and a camera's changes of exposure."""

import math

from videohe._ext.curves import light_ratios
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.ramps import ramp

_MOTION_MEMORY = 0.25  # the weight of one frame
# Times the motion. Cells that differ by more have a light of their own, unless all move one way.
_UNEVEN = (6, 4)
_BACKLASH = 0.15  # levels; noise and compression move a still picture this much


class LightMeter:
    """A change counts as far as all parts of the picture share it, give or take their motion."""

    def __init__(self) -> None:
        self._motion = 0.0  # by how much the cells' ratios usually differ
        self._slack = 0.0

    def measure(self, before: FrameStats, stats: FrameStats) -> float:
        """Return the light of `stats`."""
        low, middle, high = light_ratios(before.signature, stats.signature)
        everywhere, motion = max(low, -high), self._motion + 1e-3
        is_whole = max(ramp((high - low) / motion, *_UNEVEN), ramp(everywhere / motion, -0.3, 0.3))
        shared = max(everywhere, 0.0) + 1.5 * self._motion * is_whole
        step = math.copysign(min(abs(middle), shared), middle)
        step *= ramp(abs(middle) / (self._motion + 1e-9), 0.2, 0.6)
        if not (stats.flash or before.flash or stats.scene_score):
            self._motion += _MOTION_MEMORY * ((high - low) / 2 - self._motion)
        play, moved = _BACKLASH / max(stats.mean, 8), self._slack + step
        self._slack = min(max(moved, -play), play)
        return before.light + moved - self._slack
