"""Joins the method, local contrast and strength into the tone curves for one frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from videohe._ext.curves import blend
from videohe.methods import auto, choose_method, steps
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.stage import HDR_STRENGTH, FrameContext
from videohe.picture.stages.contrast.auto import AutoCurveFilter, TileCurveFilter
from videohe.picture.stages.contrast.papers import LAG, PaperCurveFilter
from videohe.planes import Floats, Saturation
from videohe.settings import Settings

_AFTER_GRADE = 0.8  # `auto` is weakened by this share once a grade has set black and white


class FrameCurves(NamedTuple):
    """What was decided for one frame's contrast."""

    tables: Floats  # [tile row, tile column, level], with the strength applied
    saturation: Saturation
    strength: float  # for a method's spatial step, which the tables do not hold
    weight: float  # of this frame, in an applier's own moving averages
    counts: Floats | None  # what the applier counted in this frame
    points: list[float]  # the partition points, from 0 (black) to 1 (white)
    mean: float  # the frame's mean level

    def on_greys(self, levels: Floats) -> Floats:
        return steps.looked_up(self.tables.mean(axis=(0, 1)), levels)


class CurveMaker:
    def __init__(self, settings: Settings) -> None:
        method, values = choose_method(settings.method)
        self._filter: AutoCurveFilter | PaperCurveFilter = (
            AutoCurveFilter(values["full"])
            if method.is_auto
            else PaperCurveFilter(method, values, settings.guard)
        )
        self._tiles = TileCurveFilter()
        self._hdr_histogram: Floats | None = None

    def curves(self, window: Sequence[FrameStats], frame: FrameContext, hdr: bool) -> FrameCurves:
        """`window` describes the picture that the curves are for, and then the frames to come."""
        settings, weight, stats = frame.settings, frame.weight, window[0]
        tables = self._filter.update(window, weight, frame.log_exposure)
        share = 1.0
        if frame.grade and frame.grade.levelling and isinstance(self._filter, AutoCurveFilter):
            share -= _AFTER_GRADE * frame.grade.levelling
            tables = _weakened(tables, share)
        if settings.local:
            base = steps.resample(tables[0, 0], auto.LEVELS)
            local = self._tiles.update(window, weight, frame.log_exposure, base)
            tables = base + settings.local * (local - base)
        if hdr:
            self._hdr_histogram = blend(self._hdr_histogram, stats.histograms[0], weight.alpha())
            tables = _for_hdr(tables, self._hdr_histogram)
        if settings.strength < 1:
            tables = _weakened(tables, settings.strength)
        # PQ and HLG are nearly logarithmic, so there a change of luma leaves saturation alone.
        saturation = Saturation(0) if hdr else self._saturation(settings, share)
        strength = settings.strength * (HDR_STRENGTH if hdr else 1)
        points = self._filter.points
        return FrameCurves(
            tables, saturation, strength, weight.alpha(LAG), stats.counts, points, stats.mean
        )

    def _saturation(self, settings: Settings, share: float) -> Saturation:
        """Return how chroma follows this share of the filter's curve."""
        if not (strength := share * settings.strength):
            return Saturation(0)
        stretch = 1 + strength * (self._filter.stretch - 1)
        # A weaker stretch about the same mean takes a lower input to black.
        floor = self._filter.floor * strength * self._filter.stretch / stretch
        return Saturation(settings.saturation, max(stretch, 1), min(floor, 1))


def _weakened(tables: Floats, strength: float) -> Floats:
    identity = steps.identity(tables.shape[-1])
    return identity + strength * (tables - identity)


def _for_hdr(tables: Floats, histogram: Floats) -> Floats:
    """Weaken the curves, and let no level rise by more than half its way to the highlights."""
    identity = steps.identity(tables.shape[-1])
    peak = steps.quantiles(histogram, 0.9999) * identity[-1] / (len(histogram) - 1)
    headroom = np.maximum(peak - identity, 0) / 2
    moves: Floats = np.minimum((tables - identity) * HDR_STRENGTH, headroom)
    return identity + moves
