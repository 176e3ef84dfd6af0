"""Tracks the exposure of the whole picture, through fades, flicker and a camera's auto-exposure.

Each cell of the thumbnail gives a ratio between two frames. A change of exposure moves all the
ratios alike, whereas motion only scatters them.
"""

import math

from videohe._ext.curves import exposure_ratios
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.ramps import ramp

_SCATTER_WEIGHT = 0.25  # of one frame, in the moving average of the scatter
# Ratios that spread by this many times the usual scatter mean a light in one part of the picture.
_UNEVEN = (6, 4)
_DEAD_BAND = 0.15  # levels; noise and compression move the mean of a still picture this much


class ExposureTracker:
    def __init__(self) -> None:
        self._scatter = 0.0  # by how much motion usually makes the log ratios differ
        self._pending = 0.0  # change that has not yet left the dead band

    def log_exposure(self, before: FrameStats, stats: FrameStats) -> float:
        """Return the log exposure of `stats`, given the frame before it."""
        low, median, high = exposure_ratios(before.signature, stats.signature)
        # This is positive if even the outlying cells moved the same way, and says how far.
        common = max(low, -high)
        scatter = self._scatter + 1e-3
        is_global = max(ramp((high - low) / scatter, *_UNEVEN), ramp(common / scatter, -0.3, 0.3))
        largest = max(common, 0.0) + 1.5 * self._scatter * is_global
        step = math.copysign(min(abs(median), largest), median)
        step *= ramp(abs(median) / (self._scatter + 1e-9), 0.2, 0.6)  # less is only motion
        if not (stats.flash or before.flash or stats.scene_score):
            self._scatter += _SCATTER_WEIGHT * ((high - low) / 2 - self._scatter)
        dead_band, moved = _DEAD_BAND / max(stats.mean, 8), self._pending + step
        self._pending = min(max(moved, -dead_band), dead_band)
        return before.log_exposure + moved - self._pending
