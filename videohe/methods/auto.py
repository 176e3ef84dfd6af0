"""The default method: as much of a stretch and of histogram equalization as the picture lacks."""

from typing import NamedTuple

import numpy as np

from videohe._ext.curves import keep_mean, needed_curve
from videohe.methods import steps
from videohe.methods.partition import Partition
from videohe.planes import Floats

LEVELS = 220  # the sampled histograms' scale, on which all of a recipe's levels are given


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


class Need(NamedTuple):
    tail: float  # share of the pixels, at each end, that the stretch may compress
    most_stretch: float
    least_slope: float  # of the toe and the shoulder, so that nothing clips
    most_slope: float
    margin: float  # levels kept free at each end
    # Three deviations of the stretched luma, and the share of the equalization that each gets.
    flat_spread: float
    usual_spread: float
    wide_spread: float  # here, faces and shadows would pay for the highlights
    flat_share: float
    usual_share: float
    wide_share: float


NEED = Need(0.001, 2.4, 0.2, 2.6, 1.0, 14, 36, 56, 0.7, 0.3, 0.12)
GLOBAL = Recipe(6, 0.85, 0.002, 0.42, 2.2, 1.0, 0.17, 6, 0)
LOCAL = Recipe(6, 1.0, 0.004, 0.25, 3.8, 1.1, 0.1, 6, 20)


def auto(histogram: Floats, partition: Partition, full: float) -> Floats:
    """Return the curve for a histogram alone, as if every pixel held detail."""
    levels = np.linspace(0, LEVELS - 1, len(histogram))
    shares = np.zeros((1, LEVELS))
    np.add.at(shares[0], np.rint(levels).astype(int), histogram / histogram.sum())
    wanted, _, _ = needed_curve(shares.repeat(4, axis=0), GLOBAL, NEED, full)
    return steps.resample(keep_mean(wanted, shares, NEED)[0, 0], len(histogram))
