"""The contrast stage: finds tone curves for the picture as it now is, and applies them."""

from dataclasses import replace
from typing import Any

import numpy as np

from videohe._ext.curves import move_histograms
from videohe.methods import steps
from videohe.methods.auto import LEVELS
from videohe.picture.analysis.analyzer import measure
from videohe.picture.analysis.stats import FrameStats, average
from videohe.picture.stage import FrameContext, Stage
from videohe.picture.stages.contrast.appliers import applier_for
from videohe.picture.stages.contrast.curves import CurveMaker
from videohe.planes import Planes
from videohe.settings import Settings

AHEAD_SECONDS = 0.3  # of the frames to come, whose histograms are averaged with a frame's own
_FADING = 1.5  # levels by which the exposure may change in that time before it counts as a fade


class Contrast(Stage):
    def __init__(self, exact: bool) -> None:
        super().__init__(exact)
        self._maker: CurveMaker | None = None

    @staticmethod
    def is_on(settings: Settings) -> bool:
        # Even without a method, this stage adds local contrast and extra colour.
        return settings.method != "none" or settings.local > 0 or settings.saturation > 1

    def plan(self, frame: FrameContext) -> None:
        if not self._maker:
            self._maker = CurveMaker(frame.settings)
            self._applier = applier_for(frame.settings, frame.coding, self.exact)

    def takes_depths(self, source: int, target: int) -> bool:
        return source == target or (source > target and self._applier.can_reduce_depth)

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        assert self._maker
        frame.curves = self._maker.curves(self._window(source, frame), frame, source.coding.hdr)
        self._applier.apply(source, target, frame.curves)
        frame.tone_curves.append(frame.curves.on_greys)
        if source.coding.hdr:  # no pixel may pass the peak that came in, at the target's depth
            peak = int(source.luma.max()) << target.coding.depth >> source.coding.depth
            np.minimum(target.luma, peak, out=target.luma)

    def _window(self, source: Planes, frame: FrameContext) -> list[FrameStats]:
        """Return the statistics of `source`, followed by those of the next few frames."""
        stats = frame.stats
        until = stats.time + min(AHEAD_SECONDS, frame.settings.smoothing)
        ahead = [later for later in frame.ahead if later.time <= until and not later.flash]
        # Averaging over a coming fade would make the curve work against it.
        changes = (abs(later.log_exposure - stats.log_exposure) for later in ahead)
        if ahead and max(changes) * stats.mean > _FADING:
            ahead = []
        if not frame.is_changed:
            return [stats, *ahead]
        changed = measure(source, source.whole, stats.time, frame.settings, self.exact)
        changed.counts = self._applier.count(source)
        if not (ahead and frame.weight.alpha()):
            return [changed]
        # The forecast is repeated, so that it weighs as much as the frames that it stands for.
        return [changed, *[_forecast(stats, ahead, changed)] * len(ahead)]


def _forecast(now: FrameStats, ahead: list[FrameStats], changed: FrameStats) -> FrameStats:
    """Return the mean statistics that the frames `ahead` will have after the earlier stages.

    Matching this frame's CDFs before and after those stages tells where they take each level.
    The coming frames' mean histogram, less this frame's, is mapped the same way and added to
    `changed`.
    """
    mid_bin_cdf = now.cdf - now.histograms[0] / 2
    curve = np.interp(mid_bin_cdf, changed.cdf, np.arange(LEVELS, dtype=float))

    def expected(name: str) -> Any:
        if (after := getattr(changed, name)) is None:
            return None
        difference = average([getattr(each, name) for each in ahead]) - getattr(now, name)
        moved = move_histograms(difference, steps.resample(curve, after.shape[-1]))
        return np.maximum(after + moved, 0)

    forecast = replace(changed, tiles=expected("tiles"), counts=expected("counts"))
    # The last two histograms are of colour channels, which the luma's curve cannot predict.
    forecast.histograms = np.vstack([expected("histograms")[:2], changed.histograms[2:]])
    return forecast
