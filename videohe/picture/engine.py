"""Analysis, tone and apply, in that order. Analysis is a step apart, so files can look ahead."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from itertools import takewhile
from numbers import Real
from typing import NamedTuple, TypeVar

from videohe.choices import wrong
from videohe.methods import choose_method
from videohe.picture.analysis.analyzer import FrameAnalyzer
from videohe.picture.analysis.band import BandFinder
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.apply.lut import applier_for, spread_band
from videohe.picture.apply.panel import Panel
from videohe.picture.arrays import ArrayAdapter
from videohe.picture.renderer import Renderer
from videohe.picture.result import FrameResult
from videohe.picture.tone import flicker
from videohe.picture.tone.smoothing import FRAME
from videohe.planes import Box, Pixels, Planes
from videohe.settings import CORRECTIONS, Settings

Item = TypeVar("Item")

_GRID = 6  # tiles each way for local contrast
_AHEAD_SECONDS = 0.3
_AHEAD_PIXELS = 20 * 1920 * 1080  # bounds the memory held, whatever the size
_AHEAD_FRAMES = 40  # and whatever the timestamps say


class Pending(NamedTuple):
    """A picture that is analyzed and not yet rendered."""

    stats: FrameStats
    original: Planes
    source: Planes  # the same, unless its band of codes was spread
    analyzer: FrameAnalyzer


class Engine:
    """Enhances the pictures of one video, in order. Their size and coding may change."""

    def __init__(self, settings: Settings, exact: bool = False, *, stills: bool = False) -> None:
        """`exact` counts every pixel, letterbox and all, and rounds without dither.

        `stills` forgoes the packed kernel, whose pixels share their chroma gain with neighbours.
        """
        self.settings, self._exact = settings, exact
        self.takes_packed = not (exact or stills) and _is_curve_alone(settings)
        self._arrays = ArrayAdapter(self.takes_packed)
        self._format: object = None
        self._renderer: Renderer | None = None
        self._rendered: FrameAnalyzer | None = None  # whose frames the renderer knows
        self._time = -FRAME

    def process_array(
        self, image: object, time: float | None, out: Pixels | None = None, order: str = "rgb"
    ) -> tuple[Pixels, FrameResult]:
        """Enhance a grey or packed RGB picture at once."""
        return self._arrays.run(
            lambda before, after: self.render(self.analyze(before, time), after), image, out, order
        )

    def look_ahead(
        self, items: Iterable[tuple[Item, Pending]]
    ) -> Iterator[tuple[Item, Pending, list[Pending]]]:
        """Hold each picture back until the few that follow it are analyzed too."""
        seconds = min(_AHEAD_SECONDS, self.settings.smoothing)
        if self.settings.deflicker:
            seconds = flicker.REACH
        held: deque[tuple[Item, Pending]] = deque()

        def release() -> tuple[Item, Pending, list[Pending]]:
            item, pending = held.popleft()
            until = pending.stats.time + seconds
            later = [each for _, each in held if each.stats.time <= until]
            return item, pending, later or [each for _, each in held if self.settings.deflicker]

        for item, newest in items:
            held.append((item, newest))
            most = min(_AHEAD_PIXELS // math.prod(newest.source.size), _AHEAD_FRAMES)
            while held and (
                len(held) > most or newest.stats.time - held[0][1].stats.time >= seconds
            ):
                yield release()
        while held:
            yield release()

    def analyze(self, planes: Planes, time: float | None) -> Pending:
        if time is not None and not (isinstance(time, float | Real) and math.isfinite(time)):
            raise wrong("time", "a number of seconds", time)
        self._time = self._time + FRAME if time is None else float(time)
        if (planes.luma.shape, planes.coding) != self._format:
            self._start(planes)
        source = planes
        if self._bands and (band := self._bands.find(planes, self._time)):
            source = spread_band(planes, *band)
        stats = self._analyzer.analyze(source, self._time, alone=not self.settings.smoothing)
        if self._count:
            stats.counts = self._count(source.crop(stats.box))
        return Pending(stats, planes, source, self._analyzer)

    def render(
        self, pending: Pending, after: Planes, ahead: Sequence[Pending] = (), rotation: int = 0
    ) -> FrameResult:
        """Fill `after`. A player will turn the picture anticlockwise by `rotation`."""
        stats, original, source, _ = pending
        renderer = self._renderer_for(pending)
        shot = _rest_of_shot(ahead) if ahead else []
        if source.is_whole(stats.box):
            look = renderer.render(source, after, stats, shot)
        else:
            _copy_letterbox(source, after, stats.box)
            look = renderer.render(source.crop(stats.box), after.crop(stats.box), stats, shot)
        backlight = self._panel.show(after, stats.time, stats.scene_score == 1)
        if self.settings.split:
            _restore_left_half(original, after, rotation)
        return FrameResult(stats, original, after, look, backlight)

    def _start(self, planes: Planes) -> None:
        settings, exact = self.settings, self._exact
        self._format = planes.size, planes.coding
        grid = _GRID if settings.local else 1
        self._analyzer = FrameAnalyzer(grid, _survey_rows(settings, exact), not exact)
        is_named = not choose_method(settings.method)[0].is_auto
        self._count = applier_for(settings, planes.coding, exact).count if is_named else None
        amount = settings.dehaze * settings.strength
        self._bands = BandFinder(amount, settings.smoothing) if amount else None

    def _renderer_for(self, pending: Pending) -> Renderer:
        stats = pending.stats
        if not self._renderer or self._rendered is not pending.analyzer:
            self._rendered = pending.analyzer
            coding, survey = pending.source.coding, pending.analyzer.survey
            self._renderer = Renderer(self.settings, coding, self._exact, survey)
            self._before_cut: Renderer | None = None
            self._panel = Panel(self.settings.panel)
        # Without a look-ahead, some flashes are known only when over. Then their cut is undone.
        elif stats.flash or not self.settings.smoothing:
            self._before_cut = None
        elif stats.may_be_flash:
            self._before_cut = deepcopy(self._renderer)
        elif stats.undoes_cut and self._before_cut:
            self._renderer, self._before_cut = self._before_cut, None
        return self._renderer


def _rest_of_shot(ahead: Sequence[Pending]) -> list[FrameStats]:
    return [later.stats for later in takewhile(lambda p: p.stats.scene_score < 0.5, ahead)]


def _is_curve_alone(settings: Settings) -> bool:
    extras = (getattr(settings, name) for name in (*CORRECTIONS, "local", "denoise"))
    return (
        choose_method(settings.method)[0].is_auto and settings.panel == "none" and not any(extras)
    )


def _survey_rows(settings: Settings, exact: bool) -> int:
    if exact:
        return 0 if choose_method(settings.method)[0].is_auto else 1  # the rest count their own
    return 6 if settings.local else 3


def _copy_letterbox(before: Planes, after: Planes, picture: Box) -> None:
    whole = before.whole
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
