"""Methods that cut the histogram where its shape suggests: at peaks, valleys or clusters."""

import numpy as np

from videohe._ext.curves import merge_clusters, split_dominated
from videohe.methods import steps
from videohe.methods.partition import Levels, Partition
from videohe.planes import Floats


def dhe(histogram: Floats, partition: Partition, power: float) -> Floats:
    return steps.equalize(histogram, *_dhe_parts(histogram, partition, power))


def mmbedhe(histogram: Floats, partition: Partition, power: float) -> Floats:
    """Each part is split again where its own mean moves least, and its range in proportion."""
    edges, bounds = _dhe_parts(histogram, partition, power)
    splits = partition.match(_least_error_splits(histogram, edges, bounds), "splits")
    finer = np.sort(np.concatenate([edges, np.clip(splits + 1, edges[0], edges[-1])]))
    return steps.equalize(histogram, finer, np.interp(finer, edges, bounds))


def mmbedhe_lab(histogram: Floats, partition: Partition, ranges: str) -> Floats:
    """Varshini et al., section 2, on a histogram of lightness."""
    valleys = steps.minima(steps.smooth(histogram, steps.gaussian(0.5)))
    edges = _cut(histogram, partition, valleys)
    if ranges == "own":  # eq. 7, which ignores the ranges that section 2.4 has just allotted
        return steps.equalize(histogram, edges, np.maximum(edges - 1.0, edges[0]))
    return steps.equalize(histogram, edges, steps.allot(histogram, edges, np.diff(edges) - 1))


def bpdhe(histogram: Floats, partition: Partition, sigma: float) -> Floats:
    peaks = steps.maxima(steps.smooth(steps.fill_gaps(histogram), steps.gaussian(sigma)))
    edges = _cut(histogram, partition, peaks)
    curve = steps.equalize(histogram, edges, steps.allot(histogram, edges, np.diff(edges) - 1))
    return steps.restore_mean(curve, histogram)


def bpdfhe(histogram: Floats, partition: Partition, width: int) -> Floats:
    """Sheet et al., section II."""
    fuzzy = steps.smooth(histogram, 1 - np.abs(np.arange(1 - width, width)) / width)
    edges = _cut(fuzzy, partition, _fuzzy_maxima(fuzzy))
    curve = steps.equalize(fuzzy, edges, steps.allot(fuzzy, edges, np.diff(edges) - 1))
    return steps.restore_mean(curve, histogram)


def bpwche(
    histogram: Floats, partition: Partition, weight: float, ratio: float, width: float
) -> Floats:
    present = np.where(histogram >= steps.PRESENT, histogram, 0)
    ends = merge_clusters(present, weight * histogram.sum(), ratio, width * len(histogram))
    edges = _cut(histogram, partition, ends[:-1])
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
    return edges, steps.allot(histogram, edges, np.diff(edges), power)


def _least_error_splits(histogram: Floats, edges: Levels, bounds: Floats) -> Levels:
    """Try every level as the last of its part's lower side, and return the best of each part."""
    widths = np.diff(edges)
    part = np.repeat(np.arange(len(widths)), widths)
    trials = np.arange(edges[0], edges[-1]) + 1
    middles = np.interp(trials, edges, bounds)
    lower = steps.equalized_sums(histogram, edges[part], trials, bounds[part], middles)
    upper = steps.equalized_sums(histogram, trials, edges[part + 1], middles, bounds[part + 1])
    before = steps.masses(histogram * steps.identity(len(histogram)), edges)[part]
    best_first = np.lexsort((np.abs(lower + upper - before), part))
    splits: Levels = edges[0] + best_first[edges[:-1][widths > 1] - edges[0]]
    return splits


def _fuzzy_maxima(fuzzy: Floats) -> Levels:
    """Eqs. 3-5. Of two neighbours that both qualify, the higher stays."""
    slope = (fuzzy[2:] - fuzzy[:-2]) / 2
    bend = fuzzy[2:] - 2 * fuzzy[1:-1] + fuzzy[:-2]
    found = np.flatnonzero((slope[2:] * slope[:-2] < 0) & (bend[1:-1] < 0)) + 2
    pairs = np.flatnonzero(np.diff(found) == 1)
    return np.delete(found, pairs + (fuzzy[found[pairs]] >= fuzzy[found[pairs + 1]]))
