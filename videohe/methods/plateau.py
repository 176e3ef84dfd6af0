"""Methods that clip the histogram, or each part of it, at a plateau."""

import numpy as np

from videohe.methods import steps
from videohe.methods.bisection import bisect
from videohe.methods.partition import Partition
from videohe.methods.whole import ghe
from videohe.planes import Floats


def che(histogram: Floats, partition: Partition, limit: float) -> Floats:
    """Takes one histogram, or one for each tile."""
    clipped = np.minimum(histogram, limit * histogram.mean(axis=-1, keepdims=True))
    return ghe(clipped + (histogram - clipped).mean(axis=-1, keepdims=True), partition)


def bhepl(histogram: Floats, partition: Partition) -> Floats:
    edges = bisect(histogram, partition, steps.means)
    return steps.equalize_in_place(steps.clip_at_mean_bin(histogram, edges), edges, centred=True)


def dqhepl(histogram: Floats, partition: Partition) -> Floats:
    """Khalid and Kamran, eqs. 5-18."""
    return _quantile_plateaus(histogram, partition, parts=4)


def edqhepl(histogram: Floats, partition: Partition) -> Floats:
    """Khalid and Kamran, eqs. 19-33."""
    return _quantile_plateaus(histogram, partition, parts=8)


def _quantile_plateaus(histogram: Floats, partition: Partition, parts: int) -> Floats:
    first, last = partition.slide(steps.extent(histogram), "extent")
    points = partition.slide(steps.quantiles(histogram, np.arange(1, parts) / parts))
    points = points.clip(first, last)
    median, white = points[parts // 2 - 1], len(histogram) - 1
    # Each half is stretched away from the median. As printed, eqs. 28-33 can run backwards.
    down = median / max(median - first, 1)
    up = (white - median) / max(last - median, 1)
    inner = median + (points - median) * np.where(points < median, down, up)
    bounds = np.concatenate([[0], inner, [white]])
    edges = steps.edges_of(points, first, last)
    return steps.equalize(steps.clip_at_mean_bin(histogram, edges), edges, bounds)
