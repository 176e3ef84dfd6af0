"""The curve maths that runs every frame, where NumPy's overhead would cost more than the pixels."""

from libc.math cimport ceil, exp, fabs, floor, pow, sqrt
from libc.string cimport memmove, memset

import numpy as np

include "curves/guard.pxi"
include "curves/auto.pxi"
include "curves/overlap.pxi"
include "curves/parts.pxi"
include "curves/cuts.pxi"
include "curves/peaks.pxi"
