"""Makes any curve safe to watch. ext/curves/guard.pxi has the maths."""

import numpy as np

from videohe._ext.curves import guard_slopes
from videohe.methods.auto import GLOBAL
from videohe.planes import Floats


def guard(curve: Floats, histogram: Floats) -> Floats:
    """Return the nearest curve with bounded slopes that keeps black, white and the mean."""
    wanted = np.maximum(np.diff(curve), 0.05)  # a slope of 0 could never be scaled up
    slopes = guard_slopes(wanted, histogram, GLOBAL.min_slope, GLOBAL.max_slope)
    return np.append(0.0, slopes).cumsum(dtype=np.float64).clip(max=len(curve) - 1)
