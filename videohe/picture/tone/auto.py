"""Traces the curves of the default method through time.

`window` is the frame at hand, followed by any later frames of its shot that are already known.
"""

from collections.abc import Sequence

from videohe._ext.curves import auto_curves, overlap
from videohe.methods import auto, steps
from videohe.picture.analysis.stats import FrameStats, average, ease
from videohe.picture.tone.smoothing import MEAN_LAG, Pace
from videohe.planes import Floats

_TILE_MEAN_LAG = 1 / 3  # longer: more comes and goes in a tile than in the whole picture


class AutoCurveFilter:
    """The default method, for the whole picture."""

    def __init__(self) -> None:
        self.points: list[float] = []  # as shares of the range
        self._recent: Floats | None = None
        self._lasting: Floats | None = None

    def update(self, window: Sequence[FrameStats], pace: Pace) -> Floats:
        now = average([stats.whole for stats in window])
        self._recent = ease(self._recent, now[:1], pace.weight(MEAN_LAG))
        self._lasting = ease(self._lasting, now, pace.weight())
        self.points = [steps.mean(self._recent[0]) / (auto.LEVELS - 1)]
        plain, detail = self._lasting[:, None]
        return auto_curves(
            steps.identity(auto.LEVELS), self._recent, plain, detail, auto.GLOBAL
        ).ravel()


class TileCurveFilter:
    """The default method, for each tile together with its neighbours."""

    def __init__(self) -> None:
        self._recent: Floats | None = None
        self._lasting: Floats | None = None

    def update(self, window: Sequence[FrameStats], pace: Pace, base: Floats) -> Floats:
        """Each tile keeps the mean that `base` gives it, so a sky does not glow beside a tree."""
        now = overlap(average([stats.tiles for stats in window]))
        self._recent = ease(self._recent, now[0], pace.weight(_TILE_MEAN_LAG))
        self._lasting = ease(self._lasting, now, pace.weight())
        recent, plain, detail = (h.reshape(-1, auto.LEVELS) for h in (self._recent, *self._lasting))
        return auto_curves(base, recent, plain, detail, auto.LOCAL).reshape(self._recent.shape)
