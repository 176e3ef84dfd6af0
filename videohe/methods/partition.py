"""Partition points as state of their own, so that boundaries slide and do not hop."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from videohe.planes import Floats

Levels = NDArray[np.intp]

_MATCH_REACH = 8  # levels that a peak may move between frames and still be the same peak
_APPEAR, _VANISH = 0.7, 0.3  # presence at which a peak starts and stops to count
_FORGOTTEN = 0.01


class _Peaks(NamedTuple):
    positions: Floats
    presence: Floats  # rises to 1 while a peak is found, and falls to 0 while it is not
    counts: NDArray[np.bool_]


class Partition:
    """Follows a method's partition points from one histogram to the next.

    A method passes the points it found, and cuts at those it gets back. A new partition, as for a
    still, gives them back as they are. Each set of points that a method has needs its own `name`.
    """

    def __init__(self) -> None:
        self.points: list[int] = []  # all that were given back since `advance`
        self._weight = 1.0
        self._sliding: dict[str, Floats] = {}
        self._peaks: dict[str, _Peaks] = {}

    def advance(self, weight: float) -> None:
        """Start on the next histogram, whose own points will count by `weight`."""
        self._weight = weight
        self.points = []
        if weight == 1:
            self._sliding, self._peaks = {}, {}

    def slide(self, found: ArrayLike, name: str = "points") -> Levels:
        """Follow points whose number is fixed, such as means and quantiles."""
        now = np.asarray(found, np.float64)
        was = self._sliding.get(name, now)
        self._sliding[name] = was + self._weight * (now - was)
        return self._give(self._sliding[name])

    def match(self, found: Levels, name: str = "points") -> Levels:
        """Follow peaks or valleys, which come and go, by pairing each with a near earlier one."""
        if self._weight < 1 and name in self._peaks:
            peaks = _follow(self._peaks[name], found, self._weight)
        else:
            peaks = _Peaks(found.astype(np.float64), np.ones(len(found)), np.ones(len(found), bool))
        self._peaks[name] = peaks
        return self._give(np.sort(peaks.positions[peaks.counts]))

    def _give(self, positions: Floats) -> Levels:
        levels = np.rint(positions).astype(np.intp)
        self.points += levels.tolist()
        return levels


def _follow(peaks: _Peaks, found: Levels, weight: float) -> _Peaks:
    old, new = _pairs(peaks.positions, found)
    positions, presence = peaks.positions.copy(), peaks.presence * (1 - weight)
    positions[old] += weight * (found[new] - positions[old])
    presence[old] += weight
    counts = presence > np.where(peaks.counts, _VANISH, _APPEAR)
    kept = presence >= _FORGOTTEN
    kept[old] = True
    fresh = np.delete(found, new)
    return _Peaks(
        np.concatenate([positions[kept], fresh]),
        np.concatenate([presence[kept], np.full(len(fresh), weight)]),
        np.concatenate([counts[kept], np.full(len(fresh), weight > _APPEAR)]),
    )


def _pairs(old: Floats, new: Levels) -> tuple[Levels, Levels]:
    """Return the indices of the old and new points that are each other's nearest, within reach."""
    if not (len(old) and len(new)):
        return new[:0], new[:0]
    distances = np.abs(new[:, None] - old)
    nearest, each = distances.argmin(axis=1), np.arange(len(new))
    paired = (distances.argmin(axis=0)[nearest] == each) & (
        distances[each, nearest] <= _MATCH_REACH
    )
    return nearest[paired], each[paired]
