"""The curve maths that runs every frame, where NumPy's overhead would cost more than the pixels."""

from libc.math cimport exp, fabs, pow
from libc.string cimport memset

import numpy as np

include "curves/guard.pxi"
include "curves/auto.pxi"
include "curves/parts.pxi"
