"""The curve maths that runs every frame, where NumPy's overhead would cost more than the pixels."""

from libc.math cimport ceil, exp, fabs, floor, log, pow, sqrt
from libc.string cimport memmove, memset

import numpy as np

include "arrays.pxi"
include "curves/guard.pxi"
include "curves/auto.pxi"
include "curves/stretch.pxi"
include "curves/smoothing.pxi"
include "curves/signature.pxi"
include "curves/overlap.pxi"
include "curves/blur.pxi"
include "curves/parts.pxi"
include "curves/cuts.pxi"
include "curves/peaks.pxi"
