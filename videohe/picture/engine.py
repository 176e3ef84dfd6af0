"""Enhances one picture after another. Reading and rendering are apart, so files can look ahead."""

from collections.abc import Iterable
from copy import deepcopy
from itertools import takewhile

import numpy as np

from videohe._ext.pixels import apply_curve, apply_tile_curves, compensate_chroma
from videohe.methods import choose_method
from videohe.picture.analysis import Analysis
from videohe.picture.panel import Panel
from videohe.picture.reader import Reader
from videohe.picture.reading import Reading
from videohe.picture.tone import Tone
from videohe.planes import Box, Coding, Floats, Planes
from videohe.settings import Settings

_GRID = 6  # tiles each way for local contrast
_GRAIN = 2.0  # 8-bit codes of difference from its neighbours that a pixel keeps without gain


class Engine:
    """Holds the memory of one run of pictures, all of one size and coding."""

    def __init__(self, settings: Settings, coding: Coding, exact: bool = False) -> None:
        """`exact` counts every pixel, bars and all, and rounds without dither."""
        method, _ = choose_method(settings.method)
        named = method.name != "auto"
        levels = coding.white - coding.black + 1 if exact and method.any_depth else coding.levels
        self._settings = settings
        self._dither = not exact and (not named or settings.guard or settings.local > 0)
        self._reader = Reader(_GRID if settings.local else 1, levels if named else None, exact)
        self._tone = Tone(settings, coding.hdr)
        self._tone_before_cut: Tone | None = None
        self._panel = Panel(settings.panel)

    def read(self, planes: Planes, time: float) -> Reading:
        return self._reader.read(planes, time, alone=not self._settings.smoothing)

    def render(
        self, reading: Reading, before: Planes, after: Planes, ahead: Iterable[Reading] = ()
    ) -> Analysis:
        """Fill `after`. `ahead` holds the readings that follow, as far as they are known."""
        curves = self._curves(reading, ahead)
        _copy_bars(before, after, reading.box)
        self._enhance(before.crop(reading.box), after.crop(reading.box), curves)
        cut = reading.novelty == 1
        backlight = self._panel.show(after, reading.time, cut)
        return Analysis(reading, before, after, curves, self._tone.tracer.points, cut, backlight)

    def _curves(self, reading: Reading, ahead: Iterable[Reading]) -> Floats:
        if not self._settings.smoothing:
            return self._tone.curves([reading])
        # Without a look ahead, a flash is known only when it is over. Then its cut is undone.
        if reading.flash:
            self._tone_before_cut = None
        elif reading.may_be_flash:
            self._tone_before_cut = deepcopy(self._tone)
        elif reading.ends_flash and self._tone_before_cut:
            self._tone, self._tone_before_cut = self._tone_before_cut, None
        shot = takewhile(lambda later: later.novelty < 0.5, ahead)
        return self._tone.curves([reading, *(later for later in shot if not later.flash)])

    def _enhance(self, before: Planes, after: Planes, curves: Floats) -> None:
        settings, coding = self._settings, before.coding
        if settings.local or settings.lift:
            apply_tile_curves(before.luma, after.luma, curves, coding, _GRAIN, self._dither)
        else:
            apply_curve(before.luma, after.luma, curves[0, 0], coding, self._dither)
        if coding.hdr:
            np.minimum(after.luma, before.luma.max(), out=after.luma)
        # PQ and HLG are near logarithmic, so there a change of luma leaves saturation alone.
        if before.chroma and settings.saturation and settings.strength and not coding.hdr:
            compensate_chroma(before, after, settings.saturation)
        else:
            after.copy_chroma_from(before)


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
