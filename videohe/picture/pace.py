"""Decides how much each frame counts against the memory of the frames before it."""

import math
from typing import NamedTuple

from videohe.picture.reading import Likeness, Reading

FRAME = 1 / 30  # seconds a frame, where time is missing or runs backwards
MEAN_LAG = 1 / 6  # in smoothing times; short, because lag in the mean is a shift in brightness
_STILL, _MOVING = 0.6, 2.0  # levels of drift: below one the curve holds, above the other it adapts


class Pace(NamedTuple):
    elapsed: float  # in smoothing times
    novelty: float

    def weight(self, lag: float = 1.0) -> float:
        """Return the new frame's weight in a memory of `lag` smoothing times; 1 forgets all."""
        return 1 - (1 - self.novelty) * math.exp(-self.elapsed / lag)


ALONE = Pace(0.0, 1.0)


class Pacer:
    """Stops the clock while the scene stands still, so that nothing small can move the curve."""

    def __init__(self, smoothing: float) -> None:
        self._smoothing = smoothing
        self._time = 0.0
        self._scene: Likeness | None = None  # what the curve has adapted to

    def pace(self, reading: Reading) -> Pace:
        seconds = reading.time - self._time if reading.time >= self._time else FRAME
        self._time = reading.time
        if self._scene is None or not self._smoothing:
            self._scene = reading.likeness
            return ALONE
        drift = 0 if reading.flash else reading.likeness.distance(self._scene)
        moving = min(max((drift - _STILL) / (_MOVING - _STILL), 0), 1)
        pace = Pace(moving * seconds / self._smoothing, reading.novelty)
        self._scene = self._scene.toward(reading.likeness, pace.weight())
        return pace
