"""`lift`: exposure and a black point for dark footage."""

import numpy as np

from videohe.picture.ramps import ramp
from videohe.picture.smoothing import RunningMedian
from videohe.picture.stages.grade.correction import Correction
from videohe.picture.stages.grade.model import Grade, gain_for, luma_of, rational_gain
from videohe.planes import Singles
from videohe.settings import Settings

# The mean to aim for. Footage with nothing bright in it was underexposed, and gets the mean of
# daylight. Footage with lamps in it shows a night, and should still look like one.
_DAY, _NIGHT = 0.49, 0.27
# Underexposed footage is raised to at least this mean, even if its highlights then wash out. Beyond
# that mean, the gain stops when the 97th percentile reaches _HIGHLIGHT.
_MIN_DAY, _HIGHLIGHT = 0.33, 0.86
# Small lamps are known by how far the brightest 0.3 % of the cells stand above the brightest tenth.
# A lit doorway is too large for that, and is known by how far it stands above the mean.
_SMALL_LAMPS, _OVER_TENTH = (0.2, 0.32), (1.55, 2.0)
_LARGE_LAMPS, _OVER_MEAN = (0.3, 0.55), (3.0, 4.5)
# A torch or a car that passes does not turn the scene into a night. So lamps count only if most of
# this many measurements found them, which is eight seconds' worth.
_LAMP_MEASUREMENTS = 96
_LAMP = 0.8  # luma from which a cell is a light, and no part of the scene's exposure
_GAINS = np.geomspace(1, 24, 24, dtype=np.float32)
_SIGNAL = (0.012, 0.03)  # the 95th percentile; below these, it is a capped lens or a title
# The mean of a picture that is clearly dark, its 97th percentile, and the mean of one that may be.
_DARK, _NO_HIGHLIGHTS, _DIM = (0.32, 0.18), (0.7, 0.42), (0.44, 0.3)
_DUSK = (0.12, 0.2)  # with lamps in it, a picture of this mean was exposed as it was meant to be

_DARKEST = 0.03  # the share of the cells that is taken to show the sensor's black
_SUBTRACTED = 0.45  # only this share of their level, since they may show dark objects
_NOISE_FLOOR = 0.012  # a level this low holds nothing but noise and rounding
# A ramp on the 33rd percentile less the darkest cells' level. If that is small, the shadows hold no
# detail.
_EMPTY = (0.008, 0.003)
_MAX_BLACK, _MAX_TINT = 0.04, 0.015


class Exposure(Correction):
    setting, mode = "lift", "night"

    def __init__(self, settings: Settings, strength: float) -> None:
        super().__init__(settings, strength)
        self._lamps = RunningMedian(_LAMP_MEASUREMENTS)

    def forget(self) -> None:
        self._lamps.clear()

    def correct(self, grade: Grade, picture: Singles) -> float:
        cells = grade.applied(picture).reshape(3, -1)
        luma = luma_of(cells)
        ordered = np.sort(luma)
        scene = ordered[: max(int(np.searchsorted(ordered, _LAMP)), len(ordered) * 2 // 3)]
        mean, bright = float(scene.mean()), float(scene[len(scene) * 97 // 100])
        tenth, upper, top = (float(ordered[int(len(luma) * q)]) for q in (0.9, 0.95, 0.997))
        has_signal = ramp(upper, *_SIGNAL)
        small = ramp(top, *_SMALL_LAMPS) * ramp(top / (tenth + 0.01), *_OVER_TENTH)
        large = ramp(top, *_LARGE_LAMPS) * ramp(top / (mean + 0.01), *_OVER_MEAN)
        has_lamps = self._lamps.add(max(small, large))
        confidence = has_signal * ramp(mean, *_DARK) * ramp(bright, *_NO_HIGHLIGHTS)
        confidence *= 1 - has_lamps * ramp(mean, *_DUSK)
        if amount := self.amount_for(confidence, has_signal * ramp(mean, *_DIM)):
            black = _black_point(cells, luma, ordered, mean)
            level = float(luma_of(black))
            gain = _gain(np.maximum(scene[::32] - level, 0), bright - level, has_lamps) ** amount
            grade.matrix[:, 3] -= black * ramp(gain, 1, 3) / grade.gain
            grade.gain *= gain
            grade.levelling = max(grade.levelling, ramp(gain, 1, 2))
            grade.hue_preservation = 0.6 * ramp(gain, 1, 1.5)
            # The gain magnifies the errors in colour too, and most of all in the deepest shadows.
            grade.saturation = 1 - 0.1 * ramp(gain, 2, 8)
            grade.shadow_desaturation = 0.7 * ramp(gain, 3, 10)
            self.record(grade, amount, gain)
        return confidence


def _black_point(cells: Singles, luma: Singles, ordered: Singles, mean: float) -> Singles:
    """Return the R'G'B' to take away, so that black stays black and neutral under the gain."""
    darkest = cells.compress(luma <= ordered[int(len(luma) * _DARKEST)], axis=1).mean(axis=1)
    level = float(luma_of(darkest))
    # If a third of the picture lies at that level, there is nothing in it to show.
    emptiness = ramp(ordered[len(luma) // 3] - level, *_EMPTY)
    black = max(
        min(_SUBTRACTED * level, _MAX_BLACK, mean / 3), emptiness * min(level, _NOISE_FLOOR)
    )
    # A strong tint is the colour of a thing, and not of the sensor's black.
    tint = darkest - np.float32(level)
    point: Singles = black + tint * ramp(np.abs(tint).max(), 2 * _MAX_TINT, _MAX_TINT)
    return point


def _gain(scene: Singles, bright: float, has_lamps: float) -> float:
    means = rational_gain(scene, _GAINS[:, None]).mean(axis=1)
    # A night that is bright already, such as a city's, still gets some of the way to daylight.
    night = max(_NIGHT, (2 * float(means[0]) + _DAY) / 3)
    for_night, least, most = np.interp((night, _MIN_DAY, _DAY), means, _GAINS)
    for_day = min(max(gain_for(bright, _HIGHLIGHT), least), most)
    return float(for_day * (min(for_night / for_day, 1)) ** has_lamps)
