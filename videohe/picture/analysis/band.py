"""Finds the narrow band of codes that a thermal or scientific camera uses of its 16 bits."""

import math

import numpy as np

from videohe.picture.ramps import ramp
from videohe.planes import Planes

_SAMPLES = 64  # each way
_TAIL = 0.002
_MARGIN = 0.08  # of the band, left free at each end for hot spots and the contrast curve
_NARROW = (0.2, 0.1)  # shares of the range between which spreading sets in
_LEAST_CODES = 64  # in a band: less is noise on a blank picture
_LEAST_DEPTH = 12


class BandFinder:
    """It comes before all other analysis, which would see such a picture as one flat grey."""

    def __init__(self, amount: float, smoothing: float) -> None:
        self._amount, self._smoothing = amount, smoothing
        self._band: tuple[float, float] | None = None
        self._time = 0.0

    def find(self, planes: Planes, time: float) -> tuple[float, float] | None:
        """Return the start and the width of what to spread, as shares of the range, if anything."""
        coding = planes.coding
        if planes.chroma or coding.depth < _LEAST_DEPTH or coding.hdr:
            return None
        down, across = (size // _SAMPLES | 1 for size in planes.luma.shape)
        codes = np.sort(planes.luma[::down, ::across], axis=None)
        codes = codes[min(np.searchsorted(codes, coding.black, "right"), len(codes) - 1) :]  # bars
        tail = int(len(codes) * _TAIL)
        span = coding.white - coding.black
        low, high = ((int(codes[i]) - coding.black) / span for i in (tail, -1 - tail))
        low, high = self._follow(low, max(high, low + _LEAST_CODES / span), time)
        if not (amount := self._amount * ramp(high - low, *_NARROW)):
            return None
        margin = _MARGIN * (high - low)
        start = max(low - margin, 0)
        width = (high + margin - start) ** amount
        return start * (1 - width) / max(1 - (high + margin - start), 1e-6), width

    def _follow(self, low: float, high: float, time: float) -> tuple[float, float]:
        seconds, self._time = abs(time - self._time), time
        if self._band and self._smoothing:
            old_low, old_high = self._band
            if low < old_high and old_low < high:  # or else it is another scene
                weight = 1 - math.exp(-seconds / self._smoothing)
                low, high = (
                    old_low + weight * (low - old_low),
                    old_high + weight * (high - old_high),
                )
        self._band = low, high
        return low, high
