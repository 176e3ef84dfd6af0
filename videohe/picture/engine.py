"""Enhances one picture after another. Reading and rendering are apart, so files can look ahead."""

from collections.abc import Iterable
from copy import deepcopy
from itertools import takewhile

import numpy as np

from videohe._ext.pixels import compensate_chroma
from videohe.choices import defaults
from videohe.methods import choose_method
from videohe.methods.registry import WAVELET
from videohe.picture.analysis import Analysis
from videohe.picture.denoise import Denoiser
from videohe.picture.named import LAG
from videohe.picture.painters import Painter, Stroke, painter_for
from videohe.picture.panel import Panel
from videohe.picture.reader import Reader
from videohe.picture.reading import Reading
from videohe.picture.tone import Tone
from videohe.planes import Box, Coding, Floats, Planes
from videohe.settings import Settings

_GRID = 6  # tiles each way for local contrast
_SURVEY_ROWS = 6  # for each 24th of the height; 0 is every pixel


class Engine:
    """Holds the memory of one run of pictures, all of one size and coding."""

    def __init__(self, settings: Settings, coding: Coding, exact: bool = False) -> None:
        """`exact` counts every pixel, bars and all, and rounds without dither."""
        self._settings = settings
        self._reader = Reader(
            _GRID if settings.local else 1, not exact, _survey_rows(settings, exact)
        )
        self._tone = Tone(settings, coding.hdr)
        self._painter = painter_for(settings, coding, exact)
        self._before_cut: tuple[Tone, Painter, Denoiser | None] | None = None
        self._denoiser = _denoiser(settings)
        self._panel = Panel(settings.panel)

    def read(self, planes: Planes, time: float) -> Reading:
        reading = self._reader.read(planes, time, alone=not self._settings.smoothing)
        reading.counts = self._painter.count(planes.crop(reading.box))
        return reading

    def render(
        self, reading: Reading, before: Planes, after: Planes, ahead: Iterable[Reading] = ()
    ) -> Analysis:
        """Fill `after`. `ahead` holds the readings that follow, as far as they are known."""
        curves = self._curves(reading, ahead)
        tone = self._tone
        points = tone.tracer.points
        stroke = Stroke(curves, tone.strength, tone.pace.weight(LAG), points, reading.counts)
        _copy_bars(before, after, reading.box)
        self._enhance(before.crop(reading.box), after.crop(reading.box), stroke)
        cut = reading.novelty == 1
        backlight = self._panel.show(after, reading.time, cut)
        return Analysis(reading, before, after, curves, points, cut, backlight)

    def _curves(self, reading: Reading, ahead: Iterable[Reading]) -> Floats:
        if not self._settings.smoothing:
            return self._tone.curves([reading])
        # Without a look ahead, a flash is known only when it is over. Then its cut is undone.
        if reading.flash:
            self._before_cut = None
        elif reading.may_be_flash:
            self._before_cut = deepcopy((self._tone, self._painter, self._denoiser))
        elif reading.ends_flash and self._before_cut:
            self._tone, self._painter, self._denoiser = self._before_cut
            self._before_cut = None
        shot = takewhile(lambda later: later.novelty < 0.5, ahead)
        return self._tone.curves([reading, *(later for later in shot if not later.flash)])

    def _enhance(self, before: Planes, after: Planes, stroke: Stroke) -> None:
        settings, coding = self._settings, before.coding
        self._painter.paint(before, after, stroke)
        if self._denoiser and settings.strength:
            self._denoiser.run(after, settings.strength, stroke.weight)
        if coding.hdr:
            np.minimum(after.luma, before.luma.max(), out=after.luma)
        # PQ and HLG are near logarithmic, so there a change of luma leaves saturation alone.
        if before.chroma and settings.saturation and settings.strength and not coding.hdr:
            compensate_chroma(before, after, settings.saturation)
        elif not self._painter.paints_chroma:
            after.copy_chroma_from(before)


def _survey_rows(settings: Settings, exact: bool) -> int:
    if not exact or settings.local or settings.lift:
        return _SURVEY_ROWS
    return 0 if choose_method(settings.method)[0].is_auto else 1  # the rest count their own


def _denoiser(settings: Settings) -> Denoiser | None:
    method, values = choose_method(settings.method)
    if method.denoises:
        return Denoiser(values["rule"], values["threshold"])
    return Denoiser(**defaults(WAVELET)) if settings.denoise else None


def _copy_bars(before: Planes, after: Planes, picture: Box) -> None:
    whole = before.whole
    if picture != whole:
        for bar in (
            whole._replace(bottom=picture.top),
            whole._replace(top=picture.bottom),
            picture._replace(left=0, right=picture.left),
            picture._replace(left=picture.right, right=whole.right),
        ):
            after.crop(bar).copy_from(before.crop(bar))
