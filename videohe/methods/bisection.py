"""Methods that cut the histogram in two, once or again, and equalize each part in place."""

from collections.abc import Callable

import numpy as np

from videohe._ext.curves import least_error_splits
from videohe.methods import steps
from videohe.methods.partition import Levels, Partition
from videohe.planes import Floats

Cut = Callable[[Floats, Levels], Levels]  # from a histogram and its edges to a point in each part


def bbhe(histogram: Floats, partition: Partition, depth: int = 1) -> Floats:
    """With a greater depth, this is RMSHE."""
    return steps.equalize_in_place(histogram, bisect(histogram, partition, steps.means, depth))


def dsihe(histogram: Floats, partition: Partition, depth: int = 1) -> Floats:
    """Baqer, eqs. 6-12. With a greater depth, this is RSIHE."""
    return steps.equalize_in_place(histogram, bisect(histogram, partition, steps.medians, depth))


def mmbebhe(histogram: Floats, partition: Partition) -> Floats:
    return steps.equalize_in_place(histogram, bisect(histogram, partition, _least_mean_error))


def bisect(histogram: Floats, partition: Partition, cut: Cut, depth: int = 1) -> Levels:
    """Return the edges of the 2 ** depth parts that are left when every part is cut in turn."""
    edges = np.array([0, len(histogram)], np.intp)
    for turn in range(depth):
        inner = partition.slide(_within(cut(histogram, edges) + 1, edges) - 1, f"turn {turn}") + 1
        edges = np.sort(np.concatenate([edges, _within(inner, edges)]))
    return edges


def _within(inner: Levels, edges: Levels) -> Levels:
    return np.minimum(np.maximum(inner, edges[:-1]), edges[1:])


def _least_mean_error(histogram: Floats, edges: Levels) -> Levels:
    return least_error_splits(histogram, edges, edges.astype(np.float64), gap=1)
