"""One picture through deflicker, the grade and the contrast curve. It holds all their memory."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from videohe._ext.pixels import apply_curve, compensate_chroma, rgb_thumbnail
from videohe.methods import steps
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.apply.grade import GradeApplier
from videohe.picture.apply.lut import applier_for
from videohe.picture.apply.scratch import Scratch
from videohe.picture.tone.contrast import Contrast, FrameCurves
from videohe.picture.tone.corrections import GradeFilter
from videohe.picture.tone.flicker import Deflicker
from videohe.picture.tone.grade import THUMBNAIL, Grade
from videohe.picture.tone.smoothing import FrameWeight, Smoother
from videohe.planes import Box, Coding, Planes, Saturation
from videohe.settings import Settings

_AVERAGED = 0.3  # seconds of the look-ahead whose histograms count


class Look(NamedTuple):
    """All that was decided for one frame."""

    grade: Grade | None
    contrast: FrameCurves
    held_back: str  # the corrections that were asked for and do not suit HDR


class Renderer:
    def __init__(
        self,
        settings: Settings,
        coding: Coding,
        exact: bool,
        survey: Callable[[Planes, Box, float], FrameStats],
    ) -> None:
        self._survey, self._averaged = survey, min(_AVERAGED, settings.smoothing)
        self._smoother = Smoother(settings.smoothing)
        amount = settings.deflicker * settings.strength
        self._deflicker = Deflicker(amount) if amount else None
        self._grades = GradeFilter(settings, coding.hdr)
        self._contrast = Contrast(settings, coding.hdr)
        self._grade_applier = GradeApplier()
        self._applier = applier_for(settings, coding, exact)
        self._steadied, self._graded = Scratch(), Scratch()

    def render(
        self, before: Planes, after: Planes, stats: FrameStats, ahead: Sequence[FrameStats]
    ) -> Look:
        """Fill `after`. `ahead` holds the frames of this shot that follow, as far as known."""
        picture, light, grade = before, stats.light, None
        if self._deflicker:
            picture, light = self._without_flicker(self._deflicker, picture, stats, ahead)
        weight = self._smoother.weigh(stats, light)
        if self._grades.corrections:
            if admitted := self._grades.admit(stats, weight, light):
                weight = admitted
                picture, grade = self._with_grade(picture, stats, weight, light)
            light += self._grades.brightening
        if picture is before:
            window, until = [stats], stats.time + self._averaged
            if ahead:
                window += [later for later in ahead if later.time <= until and not later.flash]
        else:  # the contrast is for the picture as it now is
            window = [self._survey(picture, stats.box, stats.time)]
            window[0].counts = self._applier.count(picture)
        curves = self._contrast.curves(window, weight, light, grade.levelling if grade else 0)
        self._applier.apply(picture, after, curves)
        if before.coding.hdr:
            np.minimum(after.luma, before.luma.max(), out=after.luma)
        return Look(grade, curves, self._grades.held_back)

    def _without_flicker(
        self, deflicker: Deflicker, picture: Planes, stats: FrameStats, ahead: Sequence[FrameStats]
    ) -> tuple[Planes, float]:
        curve = deflicker.curve(stats, ahead)
        if curve is None:
            return picture, stats.light
        steadied = self._steadied.like(picture)
        apply_curve(picture.luma, steadied.luma, curve, picture.coding, True)
        compensate_chroma(picture, steadied, Saturation())
        histogram = stats.whole[0]
        gain = (steps.mean(histogram, curve) + 0.25) / (steps.mean(histogram) + 0.25)
        return steadied, stats.light + math.log(gain)

    def _with_grade(
        self, picture: Planes, stats: FrameStats, weight: FrameWeight, light: float
    ) -> tuple[Planes, Grade | None]:
        if self._grades.is_due(stats.time, weight):
            self._grades.measure(rgb_thumbnail(picture, *THUMBNAIL), stats.time, light)
        if not (grade := self._grades.update(weight, light)):
            return picture, None
        graded = self._graded.like(picture)
        is_black = stats.brightest < 0.5  # the gain would show the faintest trail on it
        self._grade_applier.apply(picture, graded, grade, 1 if is_black else weight.of(), light)
        return graded, grade
