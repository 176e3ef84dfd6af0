"""The curve maths that runs every frame, where NumPy's overhead would cost more than the pixels."""

from libc.math cimport exp, fabs, pow

import numpy as np

include "curves/guard.pxi"
include "curves/auto.pxi"
include "curves/parts.pxi"
