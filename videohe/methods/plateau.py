"""Methods that clip each part of the histogram at a plateau."""

import numpy as np

from videohe.methods import steps
from videohe.methods.partition import Partition
from videohe.planes import Floats


def edqhepl(histogram: Floats, partition: Partition) -> Floats:
    """Khalid and Kamran, eqs. 19-33."""
    return _quantile_plateaus(histogram, partition, parts=8)


def _quantile_plateaus(histogram: Floats, partition: Partition, parts: int) -> Floats:
    first, last = partition.slide(steps.extent(histogram), "extent")
    points = partition.slide(steps.quantiles(histogram, np.arange(1, parts) / parts))
    points = np.clip(points, first, last)
    median, white = points[parts // 2 - 1], len(histogram) - 1
    # Each half is stretched away from the median. As printed, eqs. 28-33 can run backwards.
    down = median / max(median - first, 1)
    up = (white - median) / max(last - median, 1)
    inner = median + (points - median) * np.where(points < median, down, up)
    bounds = np.clip(np.concatenate([[0], inner, [white]]), 0, white)
    edges = steps.edges_of(points, first, last)
    return steps.equalize(steps.clip_at_mean_bin(histogram, edges), edges, bounds)
