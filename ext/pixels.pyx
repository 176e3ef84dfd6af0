"""Whole planes through the row kernels of pixels/kernels/, at the best level this CPU has.

Planes are 2-D arrays whose rows are contiguous and any distance apart. `coding` is a
`videohe.planes.Coding`. Every loop runs without the GIL.
"""

from libc.limits cimport INT_MAX
from libc.math cimport floor
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

import os

import numpy as np

from videohe.errors import UsageError

include "arrays.pxi"
include "cache.pxi"
include "pixels/dispatch.pxi"
include "pixels/plane.pxi"
include "pixels/picture.pxi"
include "pixels/depth.pxi"
include "pixels/histogram.pxi"
include "pixels/chroma.pxi"
include "pixels/lookup.pxi"
include "pixels/polyline.pxi"
include "pixels/sweep.pxi"
include "pixels/statistics.pxi"
include "pixels/letterbox.pxi"
include "pixels/tiles.pxi"
include "pixels/grade.pxi"
include "pixels/rgb.pxi"
