"""The default method's tone curves, smoothed in time.

`window` is the frame at hand, followed by any later frames of its shot that are already known.
Every moving average here is rescaled to the present exposure before it is used. So a fade or a
flicker comes out as large as it went in, and leaves the averages nothing to catch up with.
"""

from collections.abc import Sequence

from videohe._ext.curves import (
    auto_curves,
    blend,
    keep_mean,
    needed_curve,
    overlap,
    reexpose_curves,
    reexpose_histograms,
)
from videohe.methods import auto, steps
from videohe.picture.analysis.stats import FrameStats, average
from videohe.picture.ramps import ramp
from videohe.picture.smoothing import MEAN_LAG, FrameWeight, gain_between
from videohe.planes import Floats

_EXCESS_STRETCH = (1.02, 1.15)  # the stretch in use, over the stretch that the frame asks for
_FADED = (30, 45)  # levels; a darker picture asks for less stretch only because of its noise
_TILE_MEAN_LAG = 1 / 3  # longer than MEAN_LAG, since more comes and goes in a tile


class AutoCurveFilter:
    """The curve for the whole picture. Its shape is averaged over a longer time than its mean.

    Attributes:
        points: The one partition point, which is the mean, from 0 (black) to 1 (white).
        stretch: The gain in contrast about the mean.
        floor: The input, from 0 to 1, that the stretch alone would take to black.
    """

    def __init__(self, full: float) -> None:
        self.points: list[float] = []
        self.stretch, self.floor = 1.0, 0.0
        self._full = full
        # The moving averages, and the exposure at which they were last updated.
        self._shape: Floats | None = None
        self._histogram: Floats | None = None
        self._floor = self._log_exposure = 0.0
        # The last curve returned, and that frame's exposure as a gain relative to `_log_exposure`.
        self._curve, self._gain = steps.identity(auto.LEVELS), 1.0

    def update(
        self, window: Sequence[FrameStats], weight: FrameWeight, log_exposure: float
    ) -> Floats:
        gain = gain_between(self._log_exposure, log_exposure)
        if weight.alpha() or self._shape is None or self._histogram is None:
            self._curve = self._adapt(window, weight.without_catch_up(), gain)
            self._log_exposure, gain = log_exposure, 1.0
        elif gain != self._gain:  # the averages are held, so only follow the exposure
            histogram = reexpose_histograms(self._histogram, gain)
            self._curve = keep_mean(reexpose_curves(self._shape, gain), histogram, auto.NEED)
        self._gain, self.floor = gain, min(self._floor * gain, 1.0)
        return self._curve

    def _adapt(self, window: Sequence[FrameStats], weight: FrameWeight, gain: float) -> Floats:
        # The shape's average moves by `slow`, and that of the mean by `quick`.
        slow, quick = weight.alpha(), weight.alpha(MEAN_LAG)
        now = average([stats.histograms for stats in window])
        shape, stretch, floor = needed_curve(now, auto.GLOBAL, auto.NEED, self._full)
        # Too much stretch flattens highlights. A change of exposure masks a change of curve, so
        # the excess is shed faster during one.
        excess = ramp(self.stretch / stretch, *_EXCESS_STRETCH) * ramp(window[0].mean, *_FADED)
        slow = max(slow, excess * weight.masked)
        if self._shape is not None:
            shape = blend(reexpose_curves(self._shape, gain), shape, slow)
        self._shape, self._histogram = shape, _updated(self._histogram, gain, now[0], quick)
        self.stretch += slow * (stretch - self.stretch)
        self._floor = (1 - slow) * self._floor * gain + slow * floor
        mean = window[0].mean / (auto.LEVELS - 1)
        self.points = [(1 - quick) * self.points[0] + quick * mean if self.points else mean]
        return keep_mean(shape, self._histogram, auto.NEED)


class TileCurveFilter:
    """A curve for each tile, from the histograms of that tile and its neighbours."""

    def __init__(self) -> None:
        self._for_mean: Floats | None = None  # the average histograms whose means are kept
        self._for_shape: Floats | None = None  # the average histograms that shape the curves
        self._log_exposure = 0.0

    def update(
        self, window: Sequence[FrameStats], weight: FrameWeight, log_exposure: float, base: Floats
    ) -> Floats:
        """Each tile keeps the mean that the curve `base` gives it, so that skies do not glow."""
        gain = gain_between(self._log_exposure, log_exposure)
        if weight.alpha() or self._for_mean is None or self._for_shape is None:
            # `overlap` mixes each tile's histograms with those of its neighbours.
            now = overlap(average([stats.tiles for stats in window if stats.tiles is not None]))
            weight = weight.without_catch_up()
            self._for_mean = _updated(self._for_mean, gain, now[0], weight.alpha(_TILE_MEAN_LAG))
            self._for_shape = _updated(self._for_shape, gain, now, weight.alpha())
            self._log_exposure, gain = log_exposure, 1.0
        recent = self._for_mean.reshape(-1, auto.LEVELS)
        plain, detail = self._for_shape.reshape(2, -1, auto.LEVELS)
        curves = auto_curves(reexpose_curves(base, 1 / gain), recent, plain, detail, auto.LOCAL)
        return reexpose_curves(curves.reshape(self._for_mean.shape), gain)


def _updated(earlier: Floats | None, gain: float, histograms: Floats, weight: float) -> Floats:
    """Return a moving average of histograms, rescaled by `gain`, with new ones taken in."""
    if earlier is None:
        return histograms
    return blend(reexpose_histograms(earlier, gain), histograms, weight)
