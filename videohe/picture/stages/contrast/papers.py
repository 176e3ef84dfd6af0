"""The tone curves of the papers' methods, smoothed in time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from videohe._ext.curves import blend, reexpose_curves
from videohe.methods import Method, steps
from videohe.methods.guard import guard
from videohe.methods.partition import Partition
from videohe.picture.analysis.stats import FrameStats, average
from videohe.picture.smoothing import MEAN_LAG, ExposureAverage, FrameWeight
from videohe.planes import Floats

LAG = 2 / 3  # shorter than 1, since two averages run in series: the histogram's and the curve's


class PaperCurveFilter:
    """A method from the papers, on a smoothed histogram with smoothed partition points.

    The curve is smoothed too, because it would jump when a partition point moved to the next
    level, or when a peak of the histogram appeared or vanished.
    """

    stretch, floor = 1.0, 0.0  # these methods do not stretch the colour with the contrast

    def __init__(self, method: Method, parameters: dict[str, Any], guarded: bool) -> None:
        self.points: list[float] = []  # as shares of the range
        self._method = method.bind(parameters)
        self._guarded = guarded
        self._partition = Partition()
        self._histogram: Floats | None = None
        self._recent: Floats | None = None  # a quicker average, whose mean the guard keeps
        self._curve: Floats | None = None
        self._exposure = ExposureAverage()

    def update(
        self, window: Sequence[FrameStats], weight: FrameWeight, log_exposure: float
    ) -> Floats:
        """Return a curve for each histogram that the frames hold: one, or a grid of tiles."""
        now = average([stats.counts for stats in window if stats.counts is not None])
        share = weight.alpha(LAG)
        if share or self._curve is None:
            self._histogram = blend(self._histogram, now, share)
            self._partition.advance(share)
            self._curve = blend(self._curve, self._curve_for(self._histogram), share)
            self.points = (self._partition.points / (now.shape[-1] - 1)).tolist()
        curve = self._curve
        if self._guarded:
            share = weight.alpha(MEAN_LAG)  # the guard moves the curve's mean at this pace
            self._recent = blend(self._recent, now, share)
            pairs = zip(_rows(curve), _rows(self._recent), strict=True)
            curve = np.array([guard(*pair) for pair in pairs]).reshape(now.shape)
        self._exposure.add(log_exposure, share)
        grid = curve if curve.ndim == 3 else curve[None, None]
        return reexpose_curves(grid, self._exposure.gain_to(log_exposure))

    def _curve_for(self, histogram: Floats) -> Floats:
        if np.count_nonzero(_rows(histogram).sum(axis=0)) > 1:
            return np.ascontiguousarray(self._method(histogram, self._partition), np.float64)
        # A picture of one level has no contrast to equalize.
        return np.zeros_like(histogram) + steps.identity(histogram.shape[-1])


def _rows(array: Floats) -> Floats:
    return array.reshape(-1, array.shape[-1])
