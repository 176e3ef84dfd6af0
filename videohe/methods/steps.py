"""The steps from which methods are composed: smooth, cut, clip, allot ranges, equalize, restore.

A point is the last level of a part. Edges are where parts begin, with one more for the end.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from videohe._ext.curves import equalize_parts
from videohe.methods.partition import Levels
from videohe.planes import Floats

_PRESENT = 0.01  # of a pixel: a histogram smoothed in time never quite empties a bin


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
    used = np.flatnonzero(histogram >= min(_PRESENT, histogram.max()))
    return int(used[0]), int(used[-1])


def smooth(histogram: Floats, kernel: Floats) -> Floats:
    reach = len(kernel) // 2
    return np.convolve(histogram, kernel)[reach : reach + len(histogram)]


def edges_of(points: Levels, first: int, last: int) -> Levels:
    """Return the edges of the parts that `points` cut from the levels `first` to `last`."""
    return np.concatenate([[first], np.clip(points, first - 1, last) + 1, [last + 1]])


def masses(histogram: Floats, edges: Levels) -> Floats:
    return np.diff(np.concatenate([[0], np.cumsum(histogram)])[edges])


def clip_at_mean_bin(histogram: Floats, edges: Levels) -> Floats:
    """Limit each part to a plateau: the mean height of its bins."""
    widths = np.diff(edges)
    plateaus = np.repeat(masses(histogram, edges) / np.maximum(widths, 1), widths)
    clipped = histogram.copy()
    inside = clipped[edges[0] : edges[-1]]
    np.minimum(inside, plateaus, out=inside)
    return clipped


def allot_by_mass(histogram: Floats, edges: Levels) -> Floats:
    """Share the whole range by span * log10(mass). Return the bounds of the output ranges."""
    spans = np.maximum(np.diff(edges) - 1, 0)
    factors = spans * np.log10(np.maximum(masses(histogram, edges), 1))
    ends = np.cumsum(factors if factors.any() else np.diff(edges))
    return np.concatenate([[0], ends / ends[-1] * (len(histogram) - 1)])


def equalize(histogram: Floats, edges: Levels, bounds: Floats) -> Floats:
    """Equalize each part onto its range; the ranges lie end to end between `bounds`."""
    return equalize_parts(histogram, edges, bounds[:-1], bounds[1:])


def restore_mean(curve: Floats, histogram: Floats) -> Floats:
    """Scale the curve so that the mean is the input's, then clip it."""
    after = mean(histogram, curve)
    return np.minimum(curve * (mean(histogram) / after if after > 0 else 1), len(curve) - 1)
