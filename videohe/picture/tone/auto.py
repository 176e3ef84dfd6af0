"""The default method's tone curves, smoothed in time.

`window` is the frame at hand, followed by any later frames of its shot that are already known.
"""

from collections.abc import Sequence

from videohe._ext.curves import auto_curves, ease, keep_mean, needed_curve, overlap, relight
from videohe.methods import auto
from videohe.picture.analysis.stats import FrameStats, average
from videohe.picture.tone.smoothing import MEAN_LAG, FrameWeight, LightMemory
from videohe.planes import Floats

_TILE_MEAN_LAG = 1 / 3  # longer: more comes and goes in a tile than in the whole picture


class AutoCurveFilter:
    """For the whole picture. The curve's shape is remembered for longer than its mean."""

    def __init__(self, full: float) -> None:
        self.points: list[float] = []  # the mean, about which the curve turns
        self.stretch, self.floor = 1.0, 0.0
        self._full = full
        self._shape: Floats | None = None
        self._recent: Floats | None = None
        self._curve: Floats | None = None
        self._shape_light, self._recent_light = LightMemory(), LightMemory()

    def update(self, window: Sequence[FrameStats], weight: FrameWeight, light: float) -> Floats:
        slow, quick = weight.of(), weight.of(MEAN_LAG)
        shape_gain = self._shape_light.gain(light, slow)
        gain = self._recent_light.gain(light, quick)
        if slow or self._shape is None or self._curve is None:
            now = average([stats.whole for stats in window])
            needed = needed_curve(now, auto.GLOBAL, auto.NEED, self._full)
            self._shape = ease(self._shape, needed, slow)
            self._recent = ease(self._recent, now[0], quick)
            mean = window[0].mean / (auto.LEVELS - 1)
            self.points = [mean + (1 - quick) * (self.points[0] - mean) if self.points else mean]
            shape = relight(self._shape[: auto.LEVELS], shape_gain / gain)
            self._curve = keep_mean(shape, self._recent, auto.NEED)
        self.stretch, floor = self._shape[auto.LEVELS :].tolist()
        self.floor = min(floor * shape_gain, 1.0)
        return relight(self._curve, gain)


class TileCurveFilter:
    """For each tile together with its neighbours."""

    def __init__(self) -> None:
        self._recent: Floats | None = None
        self._lasting: Floats | None = None
        self._light = LightMemory()

    def update(
        self, window: Sequence[FrameStats], weight: FrameWeight, light: float, base: Floats
    ) -> Floats:
        """Each tile keeps the mean that `base` gives it, so a sky does not glow beside a tree."""
        now = overlap(average([stats.tiles for stats in window if stats.tiles is not None]))
        gain = self._light.gain(light, weight.of(_TILE_MEAN_LAG))
        self._recent = ease(self._recent, now[0], weight.of(_TILE_MEAN_LAG))
        self._lasting = ease(self._lasting, now, weight.of())
        recent, plain, detail = (h.reshape(-1, auto.LEVELS) for h in (self._recent, *self._lasting))
        curves = auto_curves(relight(base, 1 / gain), recent, plain, detail, auto.LOCAL)
        return relight(curves.reshape(self._recent.shape), gain)
