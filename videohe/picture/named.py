"""Traces the curves of the papers' methods through time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from videohe.methods import Method, steps
from videohe.methods.guard import guard
from videohe.methods.partition import Partition
from videohe.picture.pace import MEAN_LAG, Pace
from videohe.picture.reading import Reading, average, ease
from videohe.planes import Floats

_LAG = 1 / 2  # in smoothing times, and twice over: before the method and after it


class NamedTracer:
    """A method from the papers, on a smoothed histogram with smoothed partition points.

    The curve is eased too. That fades over a boundary's step to the next level, and over a peak's
    coming or going.
    """

    def __init__(self, method: Method, parameters: dict[str, Any], guarded: bool) -> None:
        self.points: list[float] = []  # as shares of the range
        self._method = method
        self._parameters = parameters
        self._guarded = guarded
        self._partition = Partition()
        self._histogram: Floats | None = None
        self._recent: Floats | None = None
        self._curve: Floats | None = None

    def trace(self, window: Sequence[Reading], pace: Pace) -> Floats:
        now = average([reading.counts for reading in window if reading.counts is not None])
        weight = pace.weight(_LAG)
        self._histogram = ease(self._histogram, now, weight)
        self._partition.advance(weight)
        if np.count_nonzero(self._histogram) > 1:
            curve = self._method.curve(self._histogram, self._partition, **self._parameters)
        else:
            curve = steps.identity(len(now))
        self._curve = ease(self._curve, curve, weight)
        self.points = sorted({point / (len(now) - 1) for point in self._partition.points})
        if not self._guarded:
            return self._curve
        self._recent = ease(self._recent, now, pace.weight(MEAN_LAG))
        return guard(self._curve, self._recent)
