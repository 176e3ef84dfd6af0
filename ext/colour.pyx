"""Colour transforms, through the kernels of colour/kernels/.

A transform is a list of steps, which videohe/picture/colour/steps.py makes. A batch of pixels goes
through all of them before the next is read, so a picture is read once and written once. Each chroma
sample serves all the pixels that it covers, and becomes their mean again. Every loop runs without
the GIL.
"""

from cpython.buffer cimport PyBUF_STRIDED, PyBUF_STRIDED_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport uint8_t, uint16_t, uintptr_t
from libc.string cimport memcpy, memset

import numpy as np

from videohe._ext.pixels import cpu_level, dither_pattern

include "colour/dispatch.pxi"
include "colour/picture.pxi"
include "colour/transform.pxi"
include "colour/sites.pxi"
include "colour/measure.pxi"
