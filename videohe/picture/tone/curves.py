"""Joins the method, local contrast, lift and strength into the curves for one frame."""

from collections.abc import Sequence

import numpy as np

from videohe.methods import auto, choose_method, steps
from videohe.picture.analysis.stats import FrameStats, brightness_gap, ease
from videohe.picture.tone.auto import AutoCurveFilter, TileCurveFilter
from videohe.picture.tone.named import NamedCurveFilter
from videohe.picture.tone.smoothing import ALONE, Pacer
from videohe.planes import Floats
from videohe.settings import Settings

_FADING = 1.5  # levels of change within the look ahead
_WATCHABLE = 0.4  # the mean, as a share of the range, toward which dark footage is lifted
_MAX_LIFT = 4.0  # gain in the shadows
_LIFT_TOE = (0.02, 0.08)  # lift sets in between these, so black and the noise on it stay black
_HDR_STRENGTH = 0.35  # a step in PQ or HLG is several times the light of the same step in SDR


class Tone:
    """All that is remembered from frame to frame."""

    def __init__(self, settings: Settings, hdr: bool) -> None:
        method, parameters = choose_method(settings.method)
        self.filter = (
            AutoCurveFilter()
            if method.is_auto
            else NamedCurveFilter(method, parameters, settings.guard)
        )
        self.pace = ALONE  # of the latest frame
        self.strength = settings.strength * (_HDR_STRENGTH if hdr else 1)
        self._settings = settings
        self._hdr = hdr
        self._pacer = Pacer(settings.smoothing)
        self._tiles = TileCurveFilter()
        self._histogram: Floats | None = None

    def curves(self, window: Sequence[FrameStats]) -> Floats:
        """Return curves indexed [tile row, tile column, level]; without local contrast, one."""
        settings = self._settings
        self.pace = pace = self._pacer.pace(window[0])
        if len(window) > 1 and _fades(window):
            window = window[:1]
        curve = self.filter.update(window, pace)
        curves = curve if curve.ndim == 3 else curve[None, None]
        if settings.local:
            base = steps.resample(curve, auto.LEVELS)
            curves = ease(base, self._tiles.update(window, pace, base), settings.local)
        if settings.lift or self._hdr:
            self._histogram = ease(self._histogram, window[0].whole[0], pace.weight())
            if settings.lift:
                curves = _lifted(curves, self._histogram, settings.lift)
            if self._hdr:
                curves = _gentle(curves, self._histogram)
        return ease(steps.identity(curves.shape[-1]), curves, settings.strength)


def _fades(window: Sequence[FrameStats]) -> bool:
    """Say whether the brightness is about to change. To anticipate that would be to fight it."""
    return brightness_gap(window[0].signature.thumbnail, window[-1].signature.thumbnail) > _FADING


def _lifted(curves: Floats, histogram: Floats, amount: float) -> Floats:
    """Brighten by g * x / (1 + (g - 1) * x), which leaves black and white in place."""
    mean = max(steps.mean(histogram) / (len(histogram) - 1), 0.01)
    needed = _WATCHABLE * (1 - mean) / (mean * (1 - _WATCHABLE))
    # Short of what is needed, so that darker stays darker and a fade is not undone.
    gain = min(max(needed, 1) ** 0.8, _MAX_LIFT) ** amount
    straight = steps.identity(curves.shape[-1])
    x = ease(straight, curves, gain**-0.5) / straight[-1]  # lift brings contrast of its own
    onset = np.interp(straight / straight[-1], _LIFT_TOE, (0, 1))
    lifted: Floats = (x + onset * (gain * x / (1 + (gain - 1) * x) - x)) * straight[-1]
    return lifted


def _gentle(curves: Floats, histogram: Floats) -> Floats:
    """Weaken the curves, and let no level rise by more than half its way to the highlights."""
    straight = steps.identity(curves.shape[-1])
    peak = steps.quantiles(histogram, 0.9999) * straight[-1] / (len(histogram) - 1)
    headroom = np.maximum(peak - straight, 0) / 2
    moves: Floats = np.minimum((curves - straight) * _HDR_STRENGTH, headroom)
    return straight + moves
