"""Finds the narrow range of codes that a thermal or scientific camera uses of its 16 bits.

The range is spread out before any other analysis, which would see such a picture as one flat grey.
That is the same fault as haze, a picture with no black or white, so `dehaze` turns it on.
"""

import math

import numpy as np

from videohe._ext.pixels import apply_curve
from videohe.picture.ramps import ramp
from videohe.planes import Planes
from videohe.settings import Settings

_SAMPLES = 64  # each way
_TAIL = 0.002  # the share of the samples at each end that may lie outside the range
_MARGIN = 0.08  # of the range, left free at each end for hot spots and for the contrast curve
_NARROW = (0.2, 0.1)  # shares of all codes: spreading begins at the first, is full at the second
_MIN_CODES = 64  # a range that is narrower than this is the noise of a blank picture
_MIN_DEPTH = 12


class CodeRangeFinder:
    def __init__(self) -> None:
        self._range: tuple[float, float] | None = None
        self._time = 0.0

    def find(self, planes: Planes, time: float, settings: Settings) -> tuple[float, float] | None:
        """Return the start and the width of what to spread, as shares of all codes, if anything."""
        coding, amount = planes.coding, settings.dehaze * settings.strength
        if not amount or planes.chroma or coding.depth < _MIN_DEPTH or coding.hdr:
            return None
        down, across = (size // _SAMPLES | 1 for size in planes.luma.shape)  # odd, to miss stripes
        codes = np.sort(planes.luma[::down, ::across], axis=None)
        first_above_black = np.searchsorted(codes, coding.black, "right")  # skips any bars
        codes = codes[min(first_above_black, len(codes) - 1) :]
        tail, span = int(len(codes) * _TAIL), coding.white - coding.black
        low, high = (max(int(codes[i]) - coding.black, 0) / span for i in (tail, -1 - tail))
        high = max(high, low + _MIN_CODES / span)
        low, high = self._smoothed(low, high, time, settings.smoothing)
        if not (amount := amount * ramp(high - low, *_NARROW)):
            return None
        margin = _MARGIN * (high - low)
        start = max(low - margin, 0)
        full_width = high + margin - start
        width = full_width**amount  # from 1 at an amount of 0, so that the gain grows evenly
        # A partial amount widens the range toward both ends, each in proportion to its room.
        return start * (1 - width) / max(1 - full_width, 1e-6), width

    def _smoothed(
        self, low: float, high: float, time: float, smoothing: float
    ) -> tuple[float, float]:
        seconds, self._time = abs(time - self._time), time
        if self._range and smoothing:
            old_low, old_high = self._range
            if low < old_high and old_low < high:  # ranges that do not overlap are a new scene
                weight = 1 - math.exp(-seconds / smoothing)
                low = old_low + weight * (low - old_low)
                high = old_high + weight * (high - old_high)
        self._range = low, high
        return low, high


def spread_range(planes: Planes, start: float, width: float) -> Planes:
    """Return a grey picture with this part of its codes spread from black to white."""
    codes = planes.coding.white - planes.coding.black
    curve = np.clip((np.arange(codes + 1) - start * codes) / width, 0, codes)
    spread = planes.blank()
    apply_curve(planes.luma, spread.luma, curve, planes.coding)
    return spread
