"""Measures noise, so that as much of it is held back as there is, and no more."""

import numpy as np

from videohe.planes import Planes

_SAMPLES = 48  # each way
_EDGE = 6.0  # levels: a larger difference is the picture's own
_CLEAN = 1.7  # the difference that fine texture leaves, or grain too faint to see
_GAIN = 1.5  # so that grain of deviation 2 is held back by 2
_MOST = 3.0


def measure_grain(planes: Planes) -> float:
    """Return by how many 8-bit codes grain moves a pixel, beyond what fine texture would."""
    return min(max(_GAIN * (measure_noise(planes) - _CLEAN), 0), _MOST)


def measure_noise(planes: Planes) -> float:
    """Return the mean difference across 2x2 blocks in 8-bit codes: 1.6 deviations of noise."""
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
