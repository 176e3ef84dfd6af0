"""Measures grain, so that local contrast holds back as much of it as there is and no more."""

import numpy as np

from videohe.planes import Planes

_SAMPLES = 48  # each way
_EDGE = 6.0  # levels: a larger difference is the picture's own
_CLEAN = 1.7  # the difference that fine texture leaves, or grain too faint to see
_GAIN = 1.5  # so that grain of deviation 2 is held back by 2
_MOST = 3.0


def measure_grain(planes: Planes) -> float:
    """Return by how many 8-bit codes grain moves a pixel, from differences across 2x2 blocks."""
    luma = planes.luma
    if min(luma.shape) < 2:
        return 0.0
    down, across = (size // _SAMPLES | 1 for size in luma.shape)  # odd, to miss any block grid
    upper, lower = luma[:-1:down], luma[1::down]
    diagonal = upper[:, :-1:across].astype(np.int32) + lower[:, 1::across]
    diagonal -= upper[:, 1::across]
    diagonal -= lower[:, :-1:across]
    code = 1 << (planes.coding.depth - 8)
    difference = float(np.minimum(np.abs(diagonal), _EDGE * code).mean()) / code
    return min(max(_GAIN * (difference - _CLEAN), 0), _MOST)
