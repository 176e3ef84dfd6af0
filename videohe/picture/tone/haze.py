"""`dehaze`: takes away the veil of fog, haze or murky water, after the dark channel prior."""

import numpy as np

from videohe.picture.ramps import ramp
from videohe.picture.tone.grade import Correction, Grade, blurred, luma_of, quantiles, unclipped
from videohe.planes import Singles

_LEAST_AIR = 0.7
_MOST_RELIEF = 0.12  # by which the veil may exceed the thinnest, so a sky is not taken for fog
_REMOVED = 0.9  # of the veil; without any, distance looks flat
_LEAST_TRANSMISSION = 0.35
_REACH = 3  # cells around each, among which something is taken to be black
_BLUR = 0.08  # of the picture: so wide that no edge gets a halo


class Haze(Correction):
    setting, mode = "dehaze", "fog"

    def correct(self, grade: Grade, picture: Singles) -> float:
        levelled = grade.levelled(picture)
        cells = unclipped(levelled)
        floor, air = quantiles(cells.min(axis=0), 0.01, 0.995)
        air = max(air, _LEAST_AIR)
        sure = ramp(_floor_after_stretch(cells), 0.05, 0.17) * ramp(floor, 0.1, 0.2)
        if amount := self.wanted(sure):
            veil = np.minimum(_eroded(levelled.min(axis=0)), floor + min(floor, _MOST_RELIEF))
            transmission = 1 - amount * _REMOVED / air * blurred(veil, _BLUR)
            grade.air[:] = air
            grade.clearing = 1 / np.maximum(transmission, _LEAST_TRANSMISSION, dtype=np.float32)
        return sure


def _floor_after_stretch(cells: Singles) -> float:
    """Return what is left of the veil once the contrast is stretched about the mean."""
    mean = float(luma_of(cells).mean())
    (low,), (high,) = quantiles(cells.min(axis=0), 0.005), quantiles(cells.max(axis=0), 0.995)
    return mean - (mean - low) * min((1 - mean) / max(high - mean, 1e-3), 2.4)


def _eroded(cells: Singles) -> Singles:
    for _ in range(2):
        least = cells.copy()
        for step in range(1, _REACH + 1):
            np.minimum(least[step:], cells[:-step], out=least[step:])
            np.minimum(least[:-step], cells[step:], out=least[:-step])
        cells = least.T
    return cells
