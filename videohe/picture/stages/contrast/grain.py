"""Measures grain, so that local contrast can avoid amplifying it."""

import numpy as np

from videohe.planes import Planes

_SAMPLES = 48  # each way
_EDGE = 6.0  # levels: a larger difference is the picture's own
_CLEAN = 1.7  # the difference that fine texture leaves, or grain too faint to see
_GAIN = 1.5  # so that grain with a deviation of 2 codes gives a result of 2
_MAX_GRAIN = 3.0


def measure_grain(planes: Planes) -> float:
    """Return by how many 8-bit codes grain moves a pixel, beyond what fine texture would."""
    return min(max(_GAIN * (_mean_diagonal_difference(planes) - _CLEAN), 0), _MAX_GRAIN)


def _mean_diagonal_difference(planes: Planes) -> float:
    """Return the mean of |a - b - c + d| over 2x2 blocks, which is 1.6 sigma for white noise."""
    luma = planes.luma
    if min(luma.shape) < 2:
        return 0.0
    down, across = (size // _SAMPLES | 1 for size in luma.shape)  # odd, to miss any block grid
    upper, lower = luma[:-1:down], luma[1::down]
    diagonal = upper[:, :-1:across].astype(np.int32) + lower[:, 1::across]
    diagonal -= upper[:, 1::across]
    diagonal -= lower[:, :-1:across]
    code = 1 << (planes.coding.depth - 8)
    return float(np.minimum(np.abs(diagonal), _EDGE * code).mean()) / code
