"""`dehaze`: takes away the veil of fog, haze or murky water, after the dark channel prior."""

import numpy as np
from numpy.typing import NDArray

from videohe._ext.curves import blurred
from videohe.picture.ramps import ramp
from videohe.picture.stages.grade.correction import Correction, quantiles, unclipped
from videohe.picture.stages.grade.model import Grade, luma_of
from videohe.planes import Singles

_MIN_AIR = 0.7
_MAX_RELIEF = 0.1  # by which the veil may exceed the thinnest, so a sky is not taken for fog
_REMOVED = 0.83  # of the veil; without any, distance looks flat
_MIN_TRANSMISSION = 0.35
_MAX_TINT = 0.06
_DENSE = (0.27, 0.33)  # a floor this high is a veil, even if a stretch could reach black
_REACH = 3  # cells around each, among which something is taken to be black
_BLUR = 0.08  # of the picture: so wide that no edge gets a halo


class Haze(Correction):
    setting, mode = "dehaze", "fog"

    def correct(self, grade: Grade, picture: Singles) -> float:
        levelled = grade.before_gain(picture)
        cells = unclipped(levelled)
        dark_channel, luma = cells.min(axis=0), luma_of(cells)
        blackest, floor, sky, air = quantiles(dark_channel, 0.005, 0.01, 0.9, 0.995)
        air = max(air, _MIN_AIR)
        low, high = quantiles(luma, 0.1, 0.9)
        veiled = _floor_after_stretch(cells, float(luma.mean()), blackest)
        confidence = ramp(veiled, 0.05, 0.17) * ramp(floor, 0.1, 0.2)
        confidence = max(
            confidence, ramp(floor, *_DENSE), _is_deep_and_grey(cells, floor, high - low)
        )
        confidence = confidence and confidence * _is_no_surface(cells, high - low)
        if amount := self.amount_for(confidence):
            veil = np.minimum(_eroded(levelled.min(axis=0)), floor + min(floor, _MAX_RELIEF))
            transmission = 1 - amount * _REMOVED / air * blurred(veil, _BLUR)
            grade.airlight[:] = air * (
                1 + _tint(cells, dark_channel >= sky) * ramp(floor, 0.05, 0.15)
            )
            grade.inverse_transmission = np.reciprocal(
                transmission.clip(_MIN_TRANSMISSION), dtype=np.float32
            )
            grade.levelling = max(grade.levelling, amount * ramp(floor, 0.02, 0.15))
        return confidence


def _is_deep_and_grey(cells: Singles, floor: float, span: float) -> float:
    """Fog that thickens into a white sky spans much of the range, but lacks black and colour."""
    if not (lacks_black := ramp(floor, 0.13, 0.18)):
        return 0.0
    colour = float(np.ptp(cells, axis=0).mean())
    return lacks_black * ramp(span, 0.45, 0.52) * ramp(colour, 0.1, 0.07)


def _is_no_surface(cells: Singles, span: float) -> float:
    """A bare road or a brown wall has no black either. Fog has depth, and is grey or blue."""
    (red,), (blue,) = quantiles(cells[0], 0.02), quantiles(cells[2], 0.02)
    return ramp(span, 0.11, 0.17) * ramp(2 * (red - blue) / (red + blue + 1e-3), 0.2, 0.12)


def _tint(cells: Singles, brightest: NDArray[np.bool_]) -> Singles:
    """Return the veil's colour less one. The brightest tenth is nearly all veil."""
    sky = cells.compress(brightest, axis=1).mean(axis=1)
    # Under a blue sky or among leaves, that has the scene's own colour.
    confidence = ramp(float(np.ptp(np.median(cells[:, ::2], axis=1))), 0.16, 0.08)
    tint: Singles = np.clip(sky / max(float(sky.mean()), 0.05) - 1, -_MAX_TINT, _MAX_TINT)
    return confidence * tint


def _floor_after_stretch(cells: Singles, mean: float, low: float) -> float:
    """Return what is left of the veil once the contrast is stretched about the mean."""
    (high,) = quantiles(cells.max(axis=0), 0.995)
    return mean - (mean - low) * min((1 - mean) / max(high - mean, 1e-3), 2.4)


def _eroded(cells: Singles) -> Singles:
    for _ in range(2):
        least = cells.copy()
        for step in range(1, _REACH + 1):
            np.minimum(least[step:], cells[:-step], out=least[step:])
            np.minimum(least[:-step], cells[step:], out=least[:-step])
        cells = least.T
    return cells
