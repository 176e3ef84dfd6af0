"""Tracks the exposure of the whole picture, through fades, flicker and a camera's auto-exposure.

Each cell of the thumbnail gives a ratio between two frames. A change of exposure moves all the
ratios alike, whereas motion only scatters them.
"""

import math

from videohe._ext.curves import exposure_ratios
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.ramps import ramp

_SCATTER_WEIGHT = 0.25  # of one frame, in the moving average of the scatter
# These three are in multiples of the usual scatter.
_EVEN = (6, 4)  # the spread of the ratios; a wider one means a light in only part of the picture
_ONE_WAY = (-0.3, 0.3)  # how far even the outlying cells moved in the direction of the rest
_BEYOND_MOTION = (0.2, 0.6)  # the median ratio; a smaller one may be nothing but motion
_DEAD_BAND = 0.15  # levels; noise and compression move the mean of a still picture this much


class ExposureTracker:
    def __init__(self) -> None:
        self._scatter = 0.0  # by how much motion usually makes the log ratios differ
        self._calm_frames = 0  # that have gone into that average
        self._pending = 0.0  # change that has not yet left the dead band

    def log_exposure(self, before: FrameStats, stats: FrameStats) -> float:
        """Return the log exposure of `stats`, given the frame before it."""
        # The logarithms of the ratios at their 15th, 50th and 85th percentiles.
        low, median, high = exposure_ratios(before.signature, stats.signature)
        shared_change = max(low, -high)  # negative if some cells rose and others fell
        scatter = self._scatter + 1e-3
        globality = max(
            ramp((high - low) / scatter, *_EVEN), ramp(shared_change / scatter, *_ONE_WAY)
        )
        # The median is believed as far as all cells share it, give or take their motion.
        max_step = max(shared_change, 0.0) + 1.5 * self._scatter * globality
        step = math.copysign(min(abs(median), max_step), median)
        step *= ramp(abs(median) / (self._scatter + 1e-9), *_BEYOND_MOTION)
        is_calm = not (stats.flash or before.flash or stats.scene_score)
        self._calm_frames += is_calm
        # A video that begins amid flicker may have no calm frames for seconds.
        if is_calm or (self._calm_frames < 1 / _SCATTER_WEIGHT and not stats.scene_score):
            self._scatter += _SCATTER_WEIGHT * ((high - low) / 2 - self._scatter)
        dead_band, moved = _DEAD_BAND / max(stats.mean, 8), self._pending + step
        self._pending = min(max(moved, -dead_band), dead_band)
        return before.log_exposure + moved - self._pending
