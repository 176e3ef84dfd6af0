"""Methods that cut the histogram where its shape suggests: at peaks, valleys or clusters."""

import numpy as np

from videohe._ext.curves import least_error_splits, merge_clusters, split_dominated
from videohe.methods import steps
from videohe.methods.partition import Levels, Partition
from videohe.planes import Floats


def dhe(histogram: Floats, partition: Partition, power: float) -> Floats:
    return steps.equalize(histogram, *_dhe_parts(histogram, partition, power))


def mmbedhe(histogram: Floats, partition: Partition, power: float) -> Floats:
    """Each part is split again where its own mean moves least, and its range in proportion."""
    edges, bounds = _dhe_parts(histogram, partition, power)
    splits = partition.match(least_error_splits(histogram, edges, bounds, gap=0), "splits")
    finer = np.sort(np.concatenate([edges[1:-1], steps.edges_of(splits, edges[0], edges[-1] - 1)]))
    return steps.equalize(histogram, finer, np.interp(finer, edges, bounds))


def mmbedhe_lab(histogram: Floats, partition: Partition, ranges: str) -> Floats:
    """Varshini et al., section 2, on a histogram of lightness."""
    valleys = steps.minima(steps.smooth(histogram, steps.gaussian(0.5)))
    edges = _cut(histogram, partition, valleys)
    if ranges == "own":  # eq. 7, which ignores the ranges that section 2.4 has just allotted
        return steps.equalize(histogram, edges, np.maximum(edges - 1.0, edges[0]))
    return steps.equalize(histogram, edges, steps.allot(histogram, edges, steps.widths(edges) - 1))


def bpdhe(histogram: Floats, partition: Partition, sigma: float) -> Floats:
    peaks = steps.maxima(steps.smooth(steps.fill_gaps(histogram), steps.gaussian(sigma)))
    edges = _cut(histogram, partition, peaks)
    curve = steps.equalize(histogram, edges, steps.allot(histogram, edges, steps.widths(edges) - 1))
    return steps.restore_mean(curve, histogram)


def bpdfhe(histogram: Floats, partition: Partition, width: int) -> Floats:
    """Sheet et al., section II."""
    fuzzy = steps.smooth(histogram, 1 - np.abs(np.arange(1 - width, width)) / width)
    edges = _cut(fuzzy, partition, _fuzzy_maxima(fuzzy))
    curve = steps.equalize(fuzzy, edges, steps.allot(fuzzy, edges, steps.widths(edges) - 1))
    return steps.restore_mean(curve, histogram)


def bpwche(
    histogram: Floats, partition: Partition, weight: float, ratio: float, width: float
) -> Floats:
    present = np.where(histogram >= steps.PRESENT, histogram, 0)
    ends = merge_clusters(present, weight * histogram.sum(), ratio, width * len(histogram))
    # A small change can move a cluster's end far. It is still the same cluster.
    points = partition.match(ends[:-1], reach=width * len(histogram))
    edges = steps.edges_of(points, *partition.slide(steps.extent(histogram), "extent"))
    return steps.equalize_in_place(histogram, np.concatenate([[0], edges, [len(histogram)]]))


def _cut(histogram: Floats, partition: Partition, points: Levels) -> Levels:
    """Return the edges of the parts that `points` cut from the levels in use."""
    first, last = partition.slide(steps.extent(histogram), "extent")
    return steps.edges_of(partition.match(points), first, last)


def _dhe_parts(histogram: Floats, partition: Partition, power: float) -> tuple[Levels, Floats]:
    valleys = steps.minima(steps.smooth(histogram, np.ones(3)))
    points = split_dominated(histogram, steps.edges_of(valleys, *steps.extent(histogram)))
    edges = _cut(histogram, partition, points)
    # Many parts hold one level. Spans count levels here, or all of those would get no range.
    return edges, steps.allot(histogram, edges, steps.widths(edges), power)


def _fuzzy_maxima(fuzzy: Floats) -> Levels:
    """Eqs. 3-5. Of two neighbours that both qualify, the higher stays."""
    slope = (fuzzy[2:] - fuzzy[:-2]) / 2
    bend = fuzzy[2:] - 2 * fuzzy[1:-1] + fuzzy[:-2]
    found = np.flatnonzero((slope[2:] * slope[:-2] < 0) & (bend[1:-1] < 0)) + 2
    pairs = np.flatnonzero(np.diff(found) == 1)
    return np.delete(found, pairs + (fuzzy[found[pairs]] >= fuzzy[found[pairs + 1]]))
