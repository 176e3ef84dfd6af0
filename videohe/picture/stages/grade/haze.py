"""`dehaze`: takes away the veil of fog, haze or murky water, after He's dark channel prior.

The dark channel is the least of R, G and B. In clear air it is near black somewhere in every
neighbourhood, so what it has above black measures the veil. Its lowest value is the "floor".
"""

import numpy as np

from videohe._ext.curves import blurred
from videohe.picture.ramps import ramp
from videohe.picture.stages.grade.correction import Correction, has_detail, quantiles, unclipped
from videohe.picture.stages.grade.model import Grade, luma_of
from videohe.planes import Singles

_MIN_AIRLIGHT = 0.7
_MAX_RELIEF = 0.1  # by which the veil may exceed the floor, so that a sky is not taken for fog
_REMOVED = 0.83  # of the veil; with none left, distance would look flat
_MIN_TRANSMISSION = 0.35
_MAX_TINT, _MAX_SMOG_TINT = 0.06, 0.2
_SMOG = (0.1, 0.2)  # by how much the cast is more red than blue
# A bare road or a wall has no black either, but most of it lies at one level. Haze thickens with
# distance, so it spans many levels, and its median lies well above its darkest part.
_SPAN, _DEPTH = (0.11, 0.17), (0.1, 0.15)
_BROWN = (0.2, 0.12)  # but for smog, haze is grey or blue, and so are the shadows in it
_DENSE = (0.27, 0.33)  # a floor this high is a veil, even if a stretch could reach black
_RADIUS = 3  # cells around each, among which something is taken to be black
_BLUR = 0.08  # of the picture: so wide that no edge gets a halo
# A dark foreground, such as a dashboard, is not in the fog. Cells whose dark channel is below _NEAR
# count as foreground if the others are brighter by _GAP, and if they cover under _MAX_NEAR_SHARE.
_NEAR, _GAP = 0.2, (0.08, 0.16)
_MAX_NEAR_SHARE = (0.75, 0.6)


class Haze(Correction):
    setting, mode = "dehaze", "fog"

    def correct(self, grade: Grade, picture: Singles) -> float:
        hazy = grade.before_gain(picture)
        cells = unclipped(hazy)
        dark_channel, luma = cells.min(axis=0), luma_of(cells)
        blackest, floor, sky, airlight = quantiles(dark_channel, 0.005, 0.01, 0.9, 0.995)
        airlight = max(airlight, _MIN_AIRLIGHT)
        lowest, low, median, high = quantiles(luma, 0.02, 0.1, 0.5, 0.9)
        left = _floor_after_stretch(cells, float(luma.mean()), blackest)
        confidence = max(
            ramp(left, 0.05, 0.17) * ramp(floor, 0.1, 0.2),
            ramp(floor, *_DENSE),
            _fades_into_sky(cells, floor, high - low),
        )
        confidence *= ramp(high - low, *_SPAN) * ramp(median - lowest, *_DEPTH)
        sky_cast = _cast(cells.compress(dark_channel >= sky, axis=1).mean(axis=1))
        shadow_cast = _cast(np.array([quantiles(c[::2], 0.02)[0] for c in cells], np.float32))
        # Dust and smog are strongly warm. They are believed if sky and shadows have that cast.
        is_smog = ramp(min(_warmth(sky_cast), _warmth(shadow_cast)), *_SMOG)
        confidence *= max(is_smog, ramp(_warmth(shadow_cast), *_BROWN))
        if amount := self.amount_for(confidence, has_detail(high - low)):
            veil, floor = _veil(hazy.min(axis=0), floor)
            transmission = np.maximum(1 - amount * _REMOVED / airlight * veil, _MIN_TRANSMISSION)
            tint = _tint(cells, sky_cast, is_smog) * ramp(floor, 0.05, 0.15)
            grade.airlight[:] = airlight * (1 + tint)
            grade.inverse_transmission = np.reciprocal(transmission, dtype=np.float32)
            grade.levelling = max(grade.levelling, amount * ramp(floor, 0.02, 0.15))
            self.record(grade, amount, float(grade.inverse_transmission.mean()))
        return confidence


def _veil(dark_channel: Singles, floor: float) -> tuple[Singles, float]:
    """Return a map of the veil, and the floor of the part of the picture that lies in it."""

    def capped(veil: Singles, floor: float) -> Singles:
        return np.minimum(veil, floor + min(floor, _MAX_RELIEF))

    darkest = _eroded(dark_channel, _RADIUS)
    veil = blurred(capped(darkest, floor), _BLUR)
    is_far = darkest > _NEAR
    if floor > _NEAR or not is_far.any():
        return veil, floor
    (far_floor,) = quantiles(darkest[is_far], 0.05)
    (near_top,) = quantiles(np.where(is_far, 0, darkest), 0.98)
    parted = ramp(far_floor - near_top, *_GAP) * ramp(1 - is_far.mean(), *_MAX_NEAR_SHARE)
    if not parted:
        return veil, floor
    # The far veil is blurred by itself, so that no rim of fog is left along what is near. It ends
    # one cell inside the near thing, where a darker rim does not show.
    far = blurred(capped(darkest, far_floor) * is_far, _BLUR)
    far /= blurred(is_far * 1.0, _BLUR) + 1e-4
    far = np.minimum(far, -_eroded(-dark_channel, 1))
    return veil + parted * (far - veil), floor + parted * (far_floor - floor)


def _fades_into_sky(cells: Singles, floor: float, span: float) -> float:
    """Fog that thickens into a white sky spans much of the range, but lacks black and colour."""
    if not (lacks_black := ramp(floor, 0.13, 0.18)):
        return 0.0
    colour = float(np.ptp(cells, axis=0).mean())
    return lacks_black * ramp(span, 0.45, 0.52) * ramp(colour, 0.1, 0.07)


def _tint(cells: Singles, sky: Singles, is_smog: float) -> Singles:
    """Return the veil's colour less one, given the cast of the brightest tenth of the cells."""
    # The sky is nearly all veil, unless the scene is colourful: under a blue sky, or among leaves.
    greyness = ramp(float(np.ptp(np.median(cells[:, ::2], axis=1))), 0.16, 0.08)
    tint: Singles = greyness * np.clip(sky, -_MAX_TINT, _MAX_TINT)
    return tint + is_smog * (np.clip(sky, -_MAX_SMOG_TINT, _MAX_SMOG_TINT) - tint)


def _cast(colour: Singles) -> Singles:
    return colour / max(float(colour.mean()), 0.05) - 1


def _warmth(cast: Singles) -> float:
    return float(cast[0] - cast[2])


def _floor_after_stretch(cells: Singles, mean: float, low: float) -> float:
    """Return what `auto` would leave of the floor, by stretching the contrast about the mean."""
    (high,) = quantiles(cells.max(axis=0), 0.995)
    return mean - (mean - low) * min((1 - mean) / max(high - mean, 1e-3), 2.4)


def _eroded(cells: Singles, radius: int) -> Singles:
    """Return the least value in a square around each cell."""
    for _ in range(2):
        least = cells.copy()
        for step in range(1, radius + 1):
            np.minimum(least[step:], cells[:-step], out=least[step:])
            np.minimum(least[:-step], cells[step:], out=least[:-step])
        cells = least.T
    return cells
