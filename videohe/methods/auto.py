"""The default method: a fuzzy histogram of detail, a plateau limit and a preserved mean."""

from typing import NamedTuple

import numpy as np

from videohe._ext.curves import auto_curves
from videohe.methods import steps
from videohe.methods.partition import Partition
from videohe.planes import Floats

LEVELS = 220  # the survey's scale, on which all of a recipe's levels are given


class Recipe(NamedTuple):
    blur: float  # sigma across levels; less, and the curve grows kinks that posterize faces
    power: float  # of the detail density: 1 is plain equalization, 0 the identity
    faint: float  # detail granted to every picture, so that a blank one is left alone
    min_slope: float  # less, and shadows and highlights lose their texture
    max_slope: float
    flat_slope: float  # the limit on levels without detail: sky and walls, where bands show
    textured: float  # mean detail weight from which a level may have max_slope
    toe: float  # no gain this near black, and the full gain from twice as far
    anchor: float  # extra weight of flat levels in the mean that is kept; it prevents halos


GLOBAL = Recipe(6, 0.85, 0.002, 0.42, 2.2, 1.0, 0.17, 6, 0)
LOCAL = Recipe(6, 1.0, 0.004, 0.22, 3.9, 1.1, 0.1, 6, 20)


def auto(histogram: Floats, partition: Partition) -> Floats:
    """Return the curve for a histogram alone, as if every pixel held detail."""
    levels = np.linspace(0, LEVELS - 1, len(histogram))
    shares = np.zeros((1, LEVELS))
    np.add.at(shares[0], np.rint(levels).astype(int), histogram / histogram.sum())
    curves = auto_curves(steps.identity(LEVELS), shares, shares, shares, GLOBAL)
    return steps.resample(curves[0], len(histogram))
