"""Methods that cut the histogram at its peaks or valleys and give each part a new range."""

import numpy as np

from videohe.methods import steps
from videohe.methods.partition import Levels, Partition
from videohe.planes import Floats


def bpdfhe(histogram: Floats, partition: Partition, width: int) -> Floats:
    """Sheet et al., section II."""
    fuzzy = steps.smooth(histogram, 1 - np.abs(np.arange(1 - width, width)) / width)
    first, last = partition.slide(steps.extent(fuzzy), "extent")
    edges = steps.edges_of(partition.match(_fuzzy_maxima(fuzzy)), first, last)
    curve = steps.equalize(fuzzy, edges, steps.allot_by_mass(fuzzy, edges))
    return steps.restore_mean(curve, histogram)


def _fuzzy_maxima(fuzzy: Floats) -> Levels:
    """Eqs. 3-5. Of two neighbours that both qualify, the higher stays."""
    slope = (fuzzy[2:] - fuzzy[:-2]) / 2
    bend = fuzzy[2:] - 2 * fuzzy[1:-1] + fuzzy[:-2]
    found = np.flatnonzero((slope[2:] * slope[:-2] < 0) & (bend[1:-1] < 0)) + 2
    pairs = np.flatnonzero(np.diff(found) == 1)
    return np.delete(found, pairs + (fuzzy[found[pairs]] >= fuzzy[found[pairs + 1]]))
