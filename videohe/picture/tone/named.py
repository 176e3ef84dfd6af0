"""Traces the curves of the papers' methods through time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from videohe.methods import Method, steps
from videohe.methods.guard import guard
from videohe.methods.partition import Partition
from videohe.picture.analysis.stats import FrameStats, average, ease
from videohe.picture.tone.smoothing import MEAN_LAG, Pace
from videohe.planes import Floats

LAG = 2 / 3  # in smoothing times, and twice over: before the method and after it


class NamedCurveFilter:
    """A method from the papers, on a smoothed histogram with smoothed partition points.

    The curve is eased too. That fades over a boundary's step to the next level, and over a peak's
    coming or going.
    """

    def __init__(self, method: Method, parameters: dict[str, Any], guarded: bool) -> None:
        self.points: list[float] = []  # as shares of the range
        self._method = method.bind(parameters)
        self._guarded = guarded
        self._partition = Partition()
        self._histogram: Floats | None = None
        self._recent: Floats | None = None
        self._curve: Floats | None = None

    def update(self, window: Sequence[FrameStats], pace: Pace) -> Floats:
        """Return a curve for each histogram that the readings hold: one, or a grid of tiles."""
        now = average([stats.counts for stats in window if stats.counts is not None])
        weight = pace.weight(LAG)
        if weight or self._curve is None:
            self._histogram = ease(self._histogram, now, weight)
            self._partition.advance(weight)
            self._curve = ease(self._curve, self._curve_for(self._histogram), weight)
            self.points = (self._partition.points / (now.shape[-1] - 1)).tolist()
        if not self._guarded:
            return self._curve
        self._recent = ease(self._recent, now, pace.weight(MEAN_LAG))
        pairs = zip(_rows(self._curve), _rows(self._recent), strict=True)
        return np.array([guard(*pair) for pair in pairs]).reshape(now.shape)

    def _curve_for(self, histogram: Floats) -> Floats:
        if np.count_nonzero(_rows(histogram).sum(axis=0)) > 1:
            return self._method(histogram, self._partition)
        return np.zeros_like(histogram) + steps.identity(histogram.shape[-1])


def _rows(array: Floats) -> Floats:
    return array.reshape(-1, array.shape[-1])
