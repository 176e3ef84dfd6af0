"""The steps from which methods are composed: smooth, cut, clip, allot ranges, equalize, restore.

A point is the last level of a part. Edges are where parts begin, with one more for the end.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from videohe._ext.curves import equalize_parts
from videohe.methods.partition import Levels
from videohe.planes import Floats

PRESENT = 0.01  # of a pixel: a histogram smoothed in time never quite empties a bin
_TINY = 1e-12  # stands in for the mass of an empty part


@cache
def identity(levels: int) -> Floats:
    curve = np.arange(levels, dtype=np.float64)
    curve.flags.writeable = False
    return curve


def resample(curve: Floats, levels: int) -> Floats:
    """Return the same curve for a histogram of another length."""
    scale = (levels - 1) / (len(curve) - 1)
    return np.minimum(
        np.interp(identity(levels) / scale, identity(len(curve)), curve) * scale, levels - 1
    )


def mean(histogram: Floats, curve: Floats | None = None) -> float:
    """Return the mean level, after the curve if one is given."""
    levels = identity(len(histogram)) if curve is None else curve
    return float((histogram * levels).sum() / histogram.sum())


def quantiles(histogram: Floats, shares: ArrayLike) -> Levels:
    """Return the first levels at which the CDF reaches each share."""
    below = np.cumsum(histogram)
    return np.asarray(np.searchsorted(below, np.asarray(shares) * below[-1]))


def extent(histogram: Floats) -> tuple[int, int]:
    """Return the darkest and the brightest level in use."""
    used = _occupied(histogram)
    return int(used[0]), int(used[-1])


def smooth(histogram: Floats, kernel: Floats) -> Floats:
    reach = len(kernel) // 2
    return np.convolve(histogram, kernel)[reach : reach + len(histogram)]


def gaussian(sigma: float) -> Floats:
    """Return a kernel of nine taps, as the papers have it."""
    return np.exp((identity(9) - 4) ** 2 / (-2 * sigma**2))


def fill_gaps(histogram: Floats) -> Floats:
    """Bridge the empty bins between occupied ones with straight lines."""
    used = _occupied(histogram)
    return np.interp(identity(len(histogram)), used, histogram[used], left=0, right=0)


def maxima(values: Floats) -> Levels:
    """Return where a rise turns into a fall; of a flat top, its middle."""
    slopes = values[1:] - values[:-1]
    moving = slopes.nonzero()[0]
    rising = slopes[moving] > 0
    turns = (rising[:-1] > rising[1:]).nonzero()[0]
    return (moving[turns] + 1 + moving[turns + 1]) // 2


def minima(values: Floats) -> Levels:
    return maxima(-values)


def means(histogram: Floats, edges: Levels) -> Levels:
    """Return the point that cuts each part at its mean, which goes to the lower side."""
    moments = masses(histogram * identity(len(histogram)), edges)
    return (moments / np.maximum(masses(histogram, edges), _TINY)).astype(np.intp)


def medians(histogram: Floats, edges: Levels) -> Levels:
    """Return the point that cuts each part at its median, which goes to the upper side."""
    below = _below(histogram)
    halves = (below[edges[:-1]] + below[edges[1:]]) / 2
    return np.searchsorted(below[1:], halves) - 1


def edges_of(points: Levels, first: int, last: int) -> Levels:
    """Return the edges of the parts that `points` cut from the levels `first` to `last`."""
    edges = np.empty(len(points) + 2, np.intp)
    edges[0], edges[1:-1], edges[-1] = first, points + 1, last + 1
    return np.minimum(np.maximum(edges, first), last + 1)


def widths(edges: Levels) -> Levels:
    return edges[1:] - edges[:-1]


def masses(histogram: Floats, edges: Levels) -> Floats:
    below = _below(histogram)[edges]
    return below[1:] - below[:-1]


def clip_at_mean_bin(histogram: Floats, edges: Levels) -> Floats:
    """Limit each part to a plateau: the mean height of its bins."""
    bins = widths(edges)
    plateaus = np.repeat(masses(histogram, edges) / np.maximum(bins, 1), bins)
    clipped = histogram.copy()
    inside = clipped[edges[0] : edges[-1]]
    np.minimum(inside, plateaus, out=inside)
    return clipped


def allot(histogram: Floats, edges: Levels, spans: Levels, power: float = 1) -> Floats:
    """Share the whole range by span * log10(mass) ** power. Return the bounds of the shares."""
    factors = np.maximum(spans, 0) * np.log10(np.maximum(masses(histogram, edges), 1)) ** power
    ends = _below(factors if factors.any() else widths(edges))
    bounds: Floats = ends / ends[-1] * (len(histogram) - 1)
    return bounds


def equalize(histogram: Floats, edges: Levels, bounds: Floats) -> Floats:
    """Equalize each part onto its range; the ranges lie end to end between `bounds`."""
    return equalize_parts(histogram, edges, bounds[:-1], bounds[1:])


def equalize_in_place(histogram: Floats, edges: Levels, centred: bool = False) -> Floats:
    """Equalize each part onto its own levels. `centred` maps by cdf - pdf / 2."""
    bounds = edges.astype(np.float64)
    return equalize_parts(histogram, edges, bounds[:-1], bounds[1:] - 1, centred)


def restore_mean(curve: Floats, histogram: Floats) -> Floats:
    """Scale the curve so that the mean is the input's, then clip it."""
    after = mean(histogram, curve)
    return np.minimum(curve * (mean(histogram) / after if after > _TINY else 1), len(curve) - 1)


def _occupied(histogram: Floats) -> Levels:
    return (histogram >= min(PRESENT, histogram.max())).nonzero()[0]


def _below(histogram: Floats | Levels) -> Floats:
    """Return the mass before each edge."""
    below = np.zeros(len(histogram) + 1)
    np.add.accumulate(histogram, out=below[1:])
    return below


def looked_up(curve: Floats, shares: Floats) -> Floats:
    """Return what a curve makes of values that run from 0 to 1, on the same scale."""
    last = len(curve) - 1
    return np.interp(shares * last, identity(len(curve)), curve) / last
