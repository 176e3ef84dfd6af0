"""Partition points as state of their own, so that boundaries slide and do not hop."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Levels = NDArray[np.intp]

_MATCH_REACH = 8  # levels that a peak may move between frames and still be the same peak
_APPEAR, _VANISH = 0.7, 0.3  # presence at which a peak starts and stops to count
_FORGOTTEN = 0.01


@dataclass
class _Peak:
    position: float
    presence: float = 0.0
    counts: bool = False


class Partition:
    """Follows a method's partition points from one histogram to the next.

    A method passes the points it found, and cuts at those it gets back. A new partition, as for a
    still, gives them back as they are.
    """

    def __init__(self) -> None:
        self.points: list[int] = []  # all that were given back since `advance`
        self._weight = 1.0
        self._sliding: dict[str, NDArray[np.float64]] = {}
        self._peaks: list[_Peak] = []

    def advance(self, weight: float) -> None:
        """Start on the next histogram, whose own points will count by `weight`."""
        self._weight = weight
        self.points = []

    def slide(self, found: ArrayLike, name: str = "points") -> Levels:
        """Follow points whose number is fixed, such as means and quantiles."""
        now = np.asarray(found, np.float64)
        was = self._sliding.get(name, now)
        self._sliding[name] = now if self._weight == 1 else was + self._weight * (now - was)
        return self._give(self._sliding[name])

    def match(self, found: Levels) -> Levels:
        """Follow peaks or valleys, which come and go, by pairing each with a near earlier one."""
        if self._weight == 1:
            self._peaks = []
        unclaimed = self._peaks.copy()
        for position in found.tolist():
            peak = min(unclaimed, key=lambda p: abs(p.position - position), default=None)
            if peak is None or abs(peak.position - position) > _MATCH_REACH:
                peak = _Peak(position)
                self._peaks.append(peak)
            else:
                unclaimed.remove(peak)
            peak.position += self._weight * (position - peak.position)
            peak.presence += self._weight * (1 - peak.presence)
            peak.counts |= peak.presence > _APPEAR
        for peak in unclaimed:
            peak.presence *= 1 - self._weight
            peak.counts &= peak.presence > _VANISH
            if peak.presence < _FORGOTTEN:
                self._peaks.remove(peak)
        return self._give(np.unique([p.position for p in self._peaks if p.counts]))

    def _give(self, positions: NDArray[np.float64]) -> Levels:
        levels = np.rint(positions).astype(np.intp)
        self.points += levels.tolist()
        return levels
