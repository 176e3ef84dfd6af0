"""The default method's tone curves, smoothed in time.

`window` is the frame at hand, followed by any later frames of its shot that are already known.
"""

from collections.abc import Sequence

from videohe._ext.curves import (
    auto_curves,
    ease,
    keep_mean,
    needed_curve,
    overlap,
    relight,
    relight_counts,
)
from videohe.methods import auto, steps
from videohe.picture.analysis.stats import FrameStats, average
from videohe.picture.ramps import ramp
from videohe.picture.tone.smoothing import MEAN_LAG, FrameWeight, gain_between
from videohe.planes import Floats

_TOO_MUCH = (1.02, 1.15)
_FADED = (30, 45)  # levels; a darker picture asks for less stretch only because of its noise
_TILE_MEAN_LAG = 1 / 3  # longer: more comes and goes in a tile than in the whole picture


class AutoCurveFilter:
    """For the whole picture. The curve's shape is remembered for longer than its mean.

    All that is remembered is carried into the present light, so a fade leaves nothing to catch up.
    """

    def __init__(self, full: float) -> None:
        self.points: list[float] = []  # the mean, about which the curve turns
        self.stretch, self.floor = 1.0, 0.0
        self._full = full
        self._shape: Floats | None = None
        self._recent: Floats | None = None
        self._curve = steps.identity(auto.LEVELS)
        self._gain = 1.0  # of the curve's light, against the memory's
        self._floor = self._light = 0.0

    def update(self, window: Sequence[FrameStats], weight: FrameWeight, light: float) -> Floats:
        gain = gain_between(self._light, light)
        if weight.of() or self._shape is None or self._recent is None:
            self._curve = self._adapt(window, weight.unhurried(), gain)
            self._light, gain = light, 1.0
        elif gain != self._gain:
            shape, recent = relight(self._shape, gain), relight_counts(self._recent, gain)
            self._curve = keep_mean(shape, recent, auto.NEED)
        self._gain, self.floor = gain, min(self._floor * gain, 1.0)
        return self._curve

    def _adapt(self, window: Sequence[FrameStats], weight: FrameWeight, gain: float) -> Floats:
        slow, quick = weight.of(), weight.of(MEAN_LAG)
        now = average([stats.whole for stats in window])
        shape, stretch, floor = needed_curve(now, auto.GLOBAL, auto.NEED, self._full)
        # Too much stretch flattens highlights, so it goes as soon as nobody would see it go.
        too_much = ramp(self.stretch / stretch, *_TOO_MUCH) * ramp(window[0].mean, *_FADED)
        slow = max(slow, too_much * weight.hidden)
        if self._shape is not None:
            shape = ease(relight(self._shape, gain), shape, slow)
        self._shape, self._recent = shape, _eased(self._recent, gain, now[0], quick)
        self.stretch += slow * (stretch - self.stretch)
        self._floor = floor + (1 - slow) * (self._floor * gain - floor)
        mean = window[0].mean / (auto.LEVELS - 1)
        self.points = [mean + (1 - quick) * (self.points[0] - mean) if self.points else mean]
        return keep_mean(shape, self._recent, auto.NEED)


class TileCurveFilter:
    """For each tile together with its neighbours."""

    def __init__(self) -> None:
        self._recent: Floats | None = None
        self._lasting: Floats | None = None
        self._light = 0.0

    def update(
        self, window: Sequence[FrameStats], weight: FrameWeight, light: float, base: Floats
    ) -> Floats:
        """Each tile keeps the mean that `base` gives it, so a sky does not glow beside a tree."""
        gain = gain_between(self._light, light)
        if weight.of() or self._recent is None or self._lasting is None:
            now = overlap(average([stats.tiles for stats in window if stats.tiles is not None]))
            weight = weight.unhurried()
            self._recent = _eased(self._recent, gain, now[0], weight.of(_TILE_MEAN_LAG))
            self._lasting = _eased(self._lasting, gain, now, weight.of())
            self._light, gain = light, 1.0
        recent, plain, detail = (h.reshape(-1, auto.LEVELS) for h in (self._recent, *self._lasting))
        curves = auto_curves(relight(base, 1 / gain), recent, plain, detail, auto.LOCAL)
        return relight(curves.reshape(self._recent.shape), gain)


def _eased(earlier: Floats | None, gain: float, histograms: Floats, weight: float) -> Floats:
    return (
        histograms if earlier is None else ease(relight_counts(earlier, gain), histograms, weight)
    )
