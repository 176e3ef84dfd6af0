"""Analysis, tone and apply, in that order. Analysis is a step apart, so files can look ahead."""

import math
from collections.abc import Iterable
from copy import deepcopy
from itertools import takewhile
from numbers import Real
from typing import NamedTuple

import numpy as np

from videohe._ext.pixels import compensate_chroma
from videohe.choices import defaults, wrong
from videohe.methods import choose_method
from videohe.methods.registry import WAVELET
from videohe.picture.analysis.analyzer import FrameAnalyzer
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.apply.denoise import Denoiser
from videohe.picture.apply.lut import FrameCurves, LutApplier, applier_for
from videohe.picture.apply.panel import Panel
from videohe.picture.arrays import ArrayAdapter
from videohe.picture.result import FrameResult
from videohe.picture.tone.curves import Tone
from videohe.picture.tone.named import LAG
from videohe.picture.tone.smoothing import FRAME
from videohe.planes import Box, Floats, Pixels, Planes
from videohe.settings import Settings

_GRID = 6  # tiles each way for local contrast
_SURVEY_ROWS = 6  # for each 24th of the height; 0 is every pixel


class Pending(NamedTuple):
    """A picture that is analyzed and not yet rendered."""

    stats: FrameStats
    planes: Planes


class Engine:
    """Enhances the pictures of one video, in order. Their size and coding may change."""

    def __init__(self, settings: Settings, exact: bool = False) -> None:
        """`exact` counts every pixel, letterbox and all, and rounds without dither."""
        self.settings, self._exact = settings, exact
        self._arrays = ArrayAdapter()
        self._analyzed: object = None  # the size and coding of the last picture at each step
        self._rendered: object = None
        self._time = -FRAME

    def process_array(
        self, image: Pixels, time: float | None, out: Pixels | None = None, order: str = "rgb"
    ) -> tuple[Pixels, FrameResult]:
        """Enhance a grey or packed RGB picture at once."""
        return self._arrays.run(
            lambda before, after: self.render(self.analyze(before, time), after), image, out, order
        )

    def analyze(self, planes: Planes, time: float | None) -> Pending:
        if time is not None and not (isinstance(time, Real) and math.isfinite(time)):
            raise wrong("time", "a number of seconds", time)
        self._time = self._time + FRAME if time is None else float(time)
        settings, exact = self.settings, self._exact
        if _format(planes) != self._analyzed:
            self._analyzed = _format(planes)
            grid = _GRID if settings.local else 1
            self._analyzer = FrameAnalyzer(grid, not exact, _survey_rows(settings, exact))
            self._count = applier_for(settings, planes.coding, exact).count
        stats = self._analyzer.read(planes, self._time, alone=not settings.smoothing)
        stats.counts = self._count(planes.crop(stats.box))
        return Pending(stats, planes)

    def render(
        self, pending: Pending, after: Planes, ahead: Iterable[Pending] = (), rotation: int = 0
    ) -> FrameResult:
        """Fill `after`. A player will turn the picture anticlockwise by `rotation`."""
        stats, before = pending
        if _format(before) != self._rendered:
            self._start(before)
        curves = self._curves(stats, (later.stats for later in ahead))
        tone = self._tone
        points = tone.filter.points
        mapping = FrameCurves(curves, tone.strength, tone.pace.weight(LAG), points, stats.counts)
        _copy_letterbox(before, after, stats.box)
        self._apply(before.crop(stats.box), after.crop(stats.box), mapping)
        cut = stats.scene_score == 1
        backlight = self._panel.show(after, stats.time, cut)
        if self.settings.split:
            _restore_left_half(before, after, rotation)
        return FrameResult(stats, before, after, curves, points, cut, backlight)

    def _start(self, planes: Planes) -> None:
        self._rendered = _format(planes)
        self._tone = Tone(self.settings, planes.coding.hdr)
        self._applier = applier_for(self.settings, planes.coding, self._exact)
        self._before_cut: tuple[Tone, LutApplier, Denoiser | None] | None = None
        self._denoiser = _denoiser(self.settings)
        self._panel = Panel(self.settings.panel)

    def _curves(self, stats: FrameStats, ahead: Iterable[FrameStats]) -> Floats:
        if not self.settings.smoothing:
            return self._tone.curves([stats])
        # Without a look ahead, a flash is known only when it is over. Then its cut is undone.
        if stats.flash:
            self._before_cut = None
        elif stats.may_be_flash:
            self._before_cut = deepcopy((self._tone, self._applier, self._denoiser))
        elif stats.ends_flash and self._before_cut:
            self._tone, self._applier, self._denoiser = self._before_cut
            self._before_cut = None
        shot = takewhile(lambda later: later.scene_score < 0.5, ahead)
        return self._tone.curves([stats, *(later for later in shot if not later.flash)])

    def _apply(self, before: Planes, after: Planes, mapping: FrameCurves) -> None:
        settings, coding = self.settings, before.coding
        self._applier.apply(before, after, mapping)
        if self._denoiser and settings.strength:
            self._denoiser.run(after, settings.strength, mapping.weight)
        if coding.hdr:
            np.minimum(after.luma, before.luma.max(), out=after.luma)
        # PQ and HLG are near logarithmic, so there a change of luma leaves saturation alone.
        if before.chroma and settings.saturation and settings.strength and not coding.hdr:
            compensate_chroma(before, after, settings.saturation)
        elif not self._applier.writes_chroma:
            after.copy_chroma_from(before)


def _format(planes: Planes) -> object:
    return planes.luma.shape, planes.coding


def _survey_rows(settings: Settings, exact: bool) -> int:
    if not exact or settings.local or settings.lift:
        return _SURVEY_ROWS
    return 0 if choose_method(settings.method)[0].is_auto else 1  # the rest count their own


def _denoiser(settings: Settings) -> Denoiser | None:
    method, values = choose_method(settings.method)
    if method.denoises:
        return Denoiser(values["rule"], values["threshold"])
    return Denoiser(**defaults(WAVELET)) if settings.denoise else None


def _copy_letterbox(before: Planes, after: Planes, picture: Box) -> None:
    whole = before.whole
    if picture != whole:
        for bar in (
            whole._replace(bottom=picture.top),
            whole._replace(top=picture.bottom),
            picture._replace(left=0, right=picture.left),
            picture._replace(left=picture.right, right=whole.right),
        ):
            after.crop(bar).copy_from(before.crop(bar))


def _restore_left_half(before: Planes, after: Planes, rotation: int) -> None:
    whole = before.whole
    row, column = (whole.bottom // 2) & ~1, (whole.right // 2) & ~1
    left = (
        whole._replace(right=column),
        whole._replace(bottom=row),
        whole._replace(left=column),
        whole._replace(top=row),
    )[round(rotation / 90) % 4]
    after.crop(left).copy_from(before.crop(left))
