"""Pictures for the methods' tests. The photographs ship with scikit-image."""

import numpy as np
from skimage import data

from videohe.methods import METHODS

NAMED = [name for name in METHODS if name not in ("auto", "none")]
TABLES = [name for name in NAMED if METHODS[name].scope == "levels" and not METHODS[name].denoises]

PHOTOS = {
    "camera": data.camera(),  # the whole range, two humps
    "coins": data.coins(),
    "moon": data.moon(),  # one narrow hump, with empty bins
    "dim": data.camera()[::2, ::2] // 3 + 20,
}


def colour_photo():
    return data.astronaut()[::4, ::4] // 2 + 60


def noise(shape, low=0, high=256, seed=0):
    dtype = np.uint8 if high <= 256 else np.uint16
    return np.random.default_rng(seed).integers(low, high, shape, dtype)


def largest_difference(a, b):
    return np.abs(np.asarray(a, float) - b).max()
