"""Decides how much each frame counts against the memory of the frames before it."""

import math
from typing import NamedTuple

from videohe.picture.analysis.stats import FrameSignature, FrameStats, brightness_gap, ease
from videohe.planes import Floats

FRAME = 1 / 30  # seconds a frame, where time is missing or runs backwards
MEAN_LAG = 1 / 5  # in smoothing times; short, because lag in the mean is a shift in brightness
_STILL, _MOVING = 0.6, 2.0  # levels of drift: below one the curve holds, above the other it adapts
_LEASH = 5.0  # levels by which the memory may trail a fade or a change of exposure


class Pace(NamedTuple):
    elapsed: float  # in smoothing times
    scene_score: float
    catch_up: float = 0.0  # the least weight that keeps the memory on its leash

    def weight(self, lag: float = 1.0) -> float:
        """Return the new frame's weight in a memory of `lag` smoothing times; 1 forgets all."""
        return max(1 - (1 - self.scene_score) * math.exp(-self.elapsed / lag), self.catch_up)


ALONE = Pace(0.0, scene_score=1.0)
HOLD = Pace(0.0, scene_score=0.0)


class Pacer:
    """Stops the clock while the scene stands still, so that nothing small can move the curve."""

    def __init__(self, smoothing: float) -> None:
        self._smoothing = smoothing
        self._time = 0.0
        self._scene: FrameSignature | None = None  # what the curve has adapted to
        self._recent: Floats | None = None  # the thumbnail whose mean it keeps

    def pace(self, stats: FrameStats) -> Pace:
        seconds = stats.time - self._time if stats.time >= self._time else FRAME
        self._time = stats.time
        now = stats.signature
        if self._scene is None or self._recent is None or not self._smoothing:
            self._scene, self._recent = now, now.thumbnail
            return ALONE
        moving = min((now.distance(self._scene) - _STILL) / (_MOVING - _STILL), 1)
        if stats.flash or (moving <= 0 and not stats.scene_score):
            return HOLD
        trail = brightness_gap(now.thumbnail, self._recent)
        elapsed = max(moving, 0) * seconds / self._smoothing
        pace = Pace(elapsed, stats.scene_score, 1 - _LEASH / max(trail, _LEASH))
        self._scene = self._scene.toward(now, pace.weight())
        self._recent = ease(self._recent, now.thumbnail, pace.weight(MEAN_LAG))
        return pace
