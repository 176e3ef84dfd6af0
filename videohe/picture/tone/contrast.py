"""Joins the method, local contrast and strength into the tone curves for one frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from videohe._ext.curves import ease
from videohe.methods import auto, choose_method, steps
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.tone.auto import AutoCurveFilter, TileCurveFilter
from videohe.picture.tone.named import LAG, NamedCurveFilter
from videohe.picture.tone.smoothing import FrameWeight
from videohe.planes import Floats, Saturation
from videohe.settings import Settings

HDR_STRENGTH = 0.35  # a step in PQ or HLG is several times the light of the same step in SDR
_YIELD = 0.8  # the share of its curve that `auto` gives up to a grade that has set the levels
_FADING = 1.5  # levels of change in the light within the look-ahead


class FrameCurves(NamedTuple):
    """What was decided for one frame's contrast."""

    curves: Floats  # [tile row, tile column, level], with strength and all else applied
    saturation: Saturation
    strength: float  # for what a method does beyond its curves
    weight: float  # of this frame, against an applier's memory of earlier ones
    counts: Floats | None  # what the applier counted in this frame
    points: list[float]  # the partition points, from 0 (black) to 1 (white)
    mean: float  # the frame's, in the survey's levels


class Contrast:
    def __init__(self, settings: Settings, hdr: bool) -> None:
        method, values = choose_method(settings.method)
        self.filter: AutoCurveFilter | NamedCurveFilter = (
            AutoCurveFilter(values["full"])
            if method.is_auto
            else NamedCurveFilter(method, values, settings.guard)
        )
        self._settings, self._hdr = settings, hdr
        self._tiles = TileCurveFilter()
        self._histogram: Floats | None = None

    def curves(
        self, window: Sequence[FrameStats], weight: FrameWeight, light: float, levelling: float
    ) -> FrameCurves:
        """`levelling` is the grade's."""
        settings, stats = self._settings, window[0]
        # To anticipate a change of the light would be to fight it.
        for later in window[1:]:
            if abs(later.light - stats.light) * stats.mean > _FADING:
                window = window[:1]
        curves, share = self.filter.update(window, weight, light), 1.0
        if levelling and isinstance(self.filter, AutoCurveFilter):
            share -= _YIELD * levelling
            curves = _weakened(curves, share)
        if settings.local:
            base = steps.resample(curves[0, 0], auto.LEVELS)
            curves = base + settings.local * (
                self._tiles.update(window, weight, light, base) - base
            )
        if self._hdr:
            self._histogram = ease(self._histogram, stats.whole[0], weight.of())
            curves = _gentle(curves, self._histogram)
        if settings.strength < 1:
            curves = _weakened(curves, settings.strength)
        strength = settings.strength * (HDR_STRENGTH if self._hdr else 1)
        points, saturation = self.filter.points, self._saturation(share * settings.strength)
        return FrameCurves(
            curves, saturation, strength, weight.of(LAG), stats.counts, points, stats.mean
        )

    def _saturation(self, strength: float) -> Saturation:
        settings, whole = self._settings, self.filter.stretch
        # PQ and HLG are near logarithmic, so there a change of luma leaves saturation alone.
        if self._hdr or not strength:
            return Saturation(0)
        stretch = 1 + strength * (whole - 1)
        floor = self.filter.floor * strength * whole / stretch
        return Saturation(settings.saturation, max(stretch, 1), min(floor, 1))


def _weakened(curves: Floats, strength: float) -> Floats:
    straight = steps.identity(curves.shape[-1])
    return straight + strength * (curves - straight)


def _gentle(curves: Floats, histogram: Floats) -> Floats:
    """Weaken the curves, and let no level rise by more than half its way to the highlights."""
    straight = steps.identity(curves.shape[-1])
    peak = steps.quantiles(histogram, 0.9999) * straight[-1] / (len(histogram) - 1)
    headroom = np.maximum(peak - straight, 0) / 2
    moves: Floats = np.minimum((curves - straight) * HDR_STRENGTH, headroom)
    return straight + moves
