"""Analyzes each picture, and then renders it through the chain of stages.

The two are separate calls, so that a file can be analyzed a few frames ahead of the rendering.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from numbers import Real
from typing import TypeVar

from videohe.choices import wrong
from videohe.methods import choose_method
from videohe.picture.analysis.analyzer import FrameAnalyzer
from videohe.picture.analysis.code_range import spread_range
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.arrays import ArrayAdapter, Route
from videohe.picture.chain import Chain, copy_at_depth, stages_for
from videohe.picture.colour.tone_mapping import ToneMapping
from videohe.picture.colour.transform import transform
from videohe.picture.look_ahead import LookAhead, ReadyFrame
from videohe.picture.result import FrameResult
from videohe.picture.smoothing import DEFAULT_FRAME_SECONDS
from videohe.picture.stage import FrameContext
from videohe.picture.stages.contrast.appliers import applier_for
from videohe.picture.stages.contrast.stage import Contrast
from videohe.picture.stages.tone_map import ToneMap
from videohe.planes import Coding, Format, Pixels, Planes
from videohe.settings import Settings

Item = TypeVar("Item")


class Engine:
    """Enhances the pictures of one video, in order. Their format may change at any frame.

    Attributes:
        takes_packed: The settings need only the sweep, which can work on `Packed` pictures.
        rgb_route: How arrays reach the chain. They have no tags, so they are never tone-mapped.
        time: Of the frame that was analyzed last, in seconds.
    """

    def __init__(self, settings: Settings, exact: bool = False, *, stills: bool = False) -> None:
        """With `stills`, RGB is always converted to planes.

        The faster packed sweep shares one chroma gain among 2x4 pixels, which shows in a still.
        """
        self.settings, self._exact = settings, exact
        self._is_auto = choose_method(settings.method)[0].is_auto
        is_one_curve = self._is_auto and not settings.local
        self._stages = stages_for(settings)
        is_contrast_alone = set(self._stages) - {ToneMap} == {Contrast}
        is_sweep = is_one_curve and is_contrast_alone and not (exact or stills)
        self.takes_packed = is_sweep and not settings.sdr
        self.rgb_route: Route = "planar" if is_contrast_alone else "deep"
        if is_sweep:
            self.rgb_route = "packed"
        self._arrays = ArrayAdapter(self.rgb_route)
        self.time = -DEFAULT_FRAME_SECONDS
        # These differ while frames of an earlier format are waiting in the look-ahead.
        self._analyzed_format: Format | None = None
        self._rendered_format: Format | None = None

    def output(self, coding: Coding) -> Coding:
        """Return the coding of what `render` makes of a picture with this one."""
        for stage in self._stages:
            coding = stage.output(coding, self.settings)
        return coding

    def process_array(
        self, image: object, time: float | None, out: Pixels | None = None, order: str = "rgb"
    ) -> tuple[Pixels, FrameResult]:
        """Enhance a grey or packed RGB picture at once."""

        def process(source: Planes, target: Planes) -> FrameResult:
            return self.render(source, target, self.analyze(source, time))

        return self._arrays.run(process, image, out, order)

    def look_ahead(self, frames: Iterable[tuple[Item, FrameStats]]) -> Iterator[ReadyFrame[Item]]:
        """Yield each analyzed frame together with the statistics of the few that follow it."""
        queue = LookAhead[Item](self.settings)
        for item, stats in frames:
            yield from queue.push(item, stats)
        yield from queue.flush()

    def analyze(self, source: Planes, time: float | None) -> FrameStats:
        """Measure the next picture. Without a time, it comes 1/30 s after the last."""
        if time is not None and not (isinstance(time, Real) and math.isfinite(time)):
            raise wrong("time", "a number of seconds", time)
        self.time = self.time + DEFAULT_FRAME_SECONDS if time is None else float(time)
        if source.format != self._analyzed_format:
            self._analyzed_format = source.format
            self._analyzer = FrameAnalyzer(self._exact)
            self._histogram_counter = applier_for(self.settings, source.coding, self._exact)
        stats, picture = self._analyzer.analyze(source, self.time, self.settings)
        if not self._is_auto and Contrast in self._stages:
            stats.counts = self._histogram_counter.count(picture.crop(stats.box))
        return stats

    def render(
        self,
        source: Planes,
        target: Planes,
        stats: FrameStats,
        ahead: Sequence[FrameStats] = (),
        rotation: int = 0,
    ) -> FrameResult:
        """Fill `target` from a picture that was analyzed as `stats`.

        It is filled in the coding that `output` gives, which the result's `after` has too.
        A player will turn the picture anticlockwise by `rotation`, which moves a split screen.
        """
        chain = self._chain_for(stats)
        if (coding := self.output(target.coding)) != target.coding:
            target = replace(target, coding=coding)
        picture = spread_range(source, *stats.code_range) if stats.code_range else source
        shot = list(takewhile(lambda later: not later.starts_shot, ahead)) if ahead else ()
        inside = picture.crop(stats.box)
        frame = FrameContext(
            self.settings, inside, stats, shot, chain.smoother, stats.log_exposure, source.coding
        )
        chain.run(picture, target, frame)
        if self.settings.split:
            _restore_left_half(source, target, rotation, frame.tone_map)
        return FrameResult(frame, source, target)

    def _chain_for(self, stats: FrameStats) -> Chain:
        """Return the chain, in the state that it should have for this frame.

        Without a look-ahead, a bright flash passes for a scene change until the old shot comes
        back. So the state is saved at each scene change, and restored if that is undone.
        """
        if stats.format != self._rendered_format:
            self._rendered_format = stats.format
            self._chain = Chain(self.settings, self._exact)
            self._before_cut: Chain | None = None
        elif stats.flash or not self.settings.smoothing:
            self._before_cut = None  # a flash that is known in time leaves nothing to undo
        elif stats.may_be_flash:
            self._before_cut = self._chain.snapshot()
        elif stats.undoes_cut and self._before_cut:
            self._chain, self._before_cut = self._before_cut, None
        return self._chain


def _restore_left_half(
    source: Planes, target: Planes, rotation: int, tone_map: ToneMapping | None
) -> None:
    """A frame has one coding, so beside a tone-mapped result the original is tone-mapped too."""
    whole = source.whole
    row, column = (whole.bottom // 2) & ~1, (whole.right // 2) & ~1  # even, as chroma needs
    # The viewer's left half, after none to three quarter turns.
    left = (
        whole._replace(right=column),
        whole._replace(bottom=row),
        whole._replace(left=column),
        whole._replace(top=row),
    )[round(rotation / 90) % 4]
    original, shown = source.crop(left), target.crop(left)
    if tone_map and not shown.coding.hdr and original.luma.size:
        transform(tone_map.to_sdr, original, shown)
    else:
        copy_at_depth(original, shown)
