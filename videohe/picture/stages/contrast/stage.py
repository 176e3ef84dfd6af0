"""The contrast stage: finds tone curves for the picture as it now is, and applies them."""

import numpy as np

from videohe.picture.analysis.analyzer import measure
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.stage import FrameContext, Stage
from videohe.picture.stages.contrast.appliers import LutApplier, applier_for
from videohe.picture.stages.contrast.curves import CurveMaker
from videohe.planes import Planes
from videohe.settings import Settings

AHEAD_SECONDS = 0.3  # of the frames to come, whose histograms are averaged with a frame's own


class Contrast(Stage):
    _applier: LutApplier | None = None

    @staticmethod
    def is_on(settings: Settings) -> bool:
        return True

    def apply(self, source: Planes, target: Planes, frame: FrameContext) -> None:
        if not self._applier:
            self._maker = CurveMaker(frame.settings)
            self._applier = applier_for(frame.settings, source.coding, self.exact)
        window = self._window(source, frame, self._applier)
        frame.curves = self._maker.curves(window, frame, source.coding.hdr)
        self._applier.apply(source, target, frame.curves)
        if source.coding.hdr:
            np.minimum(target.luma, self._peak, out=target.luma)

    def plan(self, frame: FrameContext) -> None:
        if frame.source.coding.hdr:
            self._peak = frame.source.luma.max()

    def _window(self, source: Planes, frame: FrameContext, applier: LutApplier) -> list[FrameStats]:
        """Return the statistics of `source`, followed by those of the next few frames."""
        stats = frame.stats
        if frame.is_changed:
            changed = measure(source, source.whole, stats.time, frame.settings, self.exact)
            changed.counts = applier.count(source)
            return [changed]
        until = stats.time + min(AHEAD_SECONDS, frame.settings.smoothing)
        return [stats, *(later for later in frame.ahead if later.time <= until and not later.flash)]
