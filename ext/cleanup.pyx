"""Noise reduction, debanding and sharpening, through the kernels of cleanup/kernels/.

Planes are 2-D uint16 arrays of the working depth, whose rows are contiguous. A function that takes
`top` and `bottom` does only that part of the work, so that threads can share it, and the result is
the same however it is divided. Every loop runs without the GIL.
"""

from libc.limits cimport INT_MAX
from libc.math cimport lrint
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t
from libc.string cimport memcpy

import numpy as np

from videohe._ext.pixels import cpu_level

include "cache.pxi"
include "cleanup/dispatch.pxi"
include "cleanup/plane.pxi"
include "cleanup/spectra.pxi"
include "cleanup/motion.pxi"
include "cleanup/denoise.pxi"
include "cleanup/cells.pxi"
include "cleanup/sharpen.pxi"
