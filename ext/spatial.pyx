"""The pixel loops of the methods that are not one table of levels.

Planes are 2-D arrays whose rows are contiguous and any distance apart. `coding` is a
`videohe.planes.Coding`; codes outside its range pass through. Every loop runs without the GIL.
There is one version of each, in plain arithmetic, so every CPU gives the same pixels.
"""

from libc.math cimport fabsf
from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libc.string cimport memset

import numpy as np

include "spatial/plane.pxi"
include "spatial/subbins.pxi"
include "spatial/windows.pxi"
include "spatial/wavelet.pxi"
include "spatial/lab.pxi"
include "spatial/palette.pxi"
include "spatial/lightness.pxi"
