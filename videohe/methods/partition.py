"""Partition points as state of their own, so that boundaries slide and do not hop."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from videohe._ext.curves import follow_peaks
from videohe.planes import Floats

Levels = NDArray[np.intp]

_MATCH_REACH = 8  # levels that a peak may move between frames and still be the same peak
_NO_PEAKS = np.empty((0, 3))


class Partition:
    """Follows a method's partition points from one histogram to the next.

    A method passes the points it found, and cuts at those it gets back. A new partition, as for a
    still, gives them back as they are. Each set of points that a method has needs its own `name`.
    """

    def __init__(self) -> None:
        self._given: list[Levels] = []
        self._weight = 1.0
        self._sliding: dict[str, Floats] = {}
        self._peaks: dict[str, Floats] = {}  # rows as ext/curves/peaks.pxi has them

    @property
    def points(self) -> Levels:
        """All that were given back since `advance`, in order."""
        if not self._given:
            return np.empty(0, np.intp)
        return np.bincount(np.maximum(np.concatenate(self._given), 0)).nonzero()[0]

    def advance(self, weight: float) -> None:
        """Start on the next histogram, whose own points will count by `weight`."""
        self._weight = weight
        self._given = []
        if weight == 1:
            self._sliding, self._peaks = {}, {}

    def slide(self, found: ArrayLike, name: str = "points") -> Levels:
        """Follow points whose number is fixed, such as means and quantiles."""
        now = np.asarray(found, np.float64)
        was = self._sliding.get(name, now)
        self._sliding[name] = was + self._weight * (now - was)
        return self._give(self._sliding[name])

    def match(self, found: Levels, name: str = "points", reach: float = _MATCH_REACH) -> Levels:
        """Follow peaks or valleys, which come and go, by pairing each with a near earlier one."""
        earlier = self._peaks.get(name, _NO_PEAKS)
        self._peaks[name] = follow_peaks(earlier, found, self._weight, reach)
        positions, _, counts = self._peaks[name].T
        return self._give(positions[counts > 0])

    def _give(self, positions: Floats) -> Levels:
        levels = np.rint(positions).astype(np.intp)
        self._given.append(levels)
        return levels
