"""Temporal smoothing: how much each frame counts in the moving averages that steer the stages.

A lag is the time constant of such an average, as a multiple of the `smoothing` setting.
"""

import math
from collections import deque
from typing import NamedTuple

from videohe._ext.curves import blend, signature_distance
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.ramps import ramp
from videohe.planes import Floats

DEFAULT_FRAME_SECONDS = 1 / 30  # where time is missing or runs backwards
MEAN_LAG = 1 / 5  # short, because a mean that lags behind shows as a shift in brightness

# Levels by which a scene differs from its average. Below the first the averages hold still, and
# from the second on they adapt at their full speed.
_STILL, _MOVING = 0.6, 2.0
_BLACK = 3.0  # levels; an average of frames no brighter than this says nothing of what follows
# When the log exposure is further than this from its average, the averages speed up until it is
# that near again. Their time constant can then fall to _CATCH_UP_SECONDS, whatever `smoothing` is.
_MAX_EXPOSURE_ERROR, _CATCH_UP_SECONDS = 0.1, 0.12
# A change of exposure hides a change of curve from the viewer. This relates the two.
_MASKING = 20.0


class FrameWeight(NamedTuple):
    """How much one frame counts against those before it.

    Attributes:
        elapsed: The seconds since the last frame, over `smoothing`. It is 0 in a still scene.
        scene_score: 0 within a shot, and 1 at a scene change, where all averages start again.
        catch_up: A further weight, which keeps the averages near the present exposure.
        masked: From 0 to 1, how well this frame's change of exposure would hide a change of curve.
    """

    elapsed: float
    scene_score: float
    catch_up: float = 0.0
    masked: float = 0.0

    def alpha(self, lag: float = 1.0) -> float:
        """Return the frame's weight in an average with this lag. 1 forgets all earlier frames."""
        elapsed, scene_score, catch_up, _ = self
        return 1 - (1 - scene_score) * (1 - catch_up) * math.exp(-elapsed / lag)

    def without_catch_up(self) -> "FrameWeight":
        """Return the weight for an average that is itself rescaled to the present exposure."""
        return self._replace(catch_up=0.0)


RESET = FrameWeight(0.0, scene_score=1.0)
HOLD = FrameWeight(0.0, scene_score=0.0)


def gain_between(earlier: float, later: float) -> float:
    """Return the linear gain from one log exposure to another, bounded so that it stays finite."""
    step = later - earlier
    return math.exp(step if -6 < step < 6 else math.copysign(6, step))


class ExposureAverage:
    """The mean log exposure of the frames that went into some other moving average."""

    def __init__(self) -> None:
        self.log_exposure = 0.0

    def add(self, log_exposure: float, alpha: float) -> None:
        self.log_exposure = (1 - alpha) * self.log_exposure + alpha * log_exposure

    def gain_to(self, log_exposure: float) -> float:
        """Return how many times brighter a frame is exposed than the average."""
        return gain_between(self.log_exposure, log_exposure)


class RunningMedian:
    """The median of the last few values. The first value stands in for those before it."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._values: deque[float] = deque(maxlen=length)

    def add(self, value: float) -> float:
        self._values.extend([value] * (1 if self._values else self._length))
        return sorted(self._values)[self._length // 2]

    def clear(self) -> None:
        self._values.clear()


class Smoother:
    """Gives each frame its weight.

    Frames get no weight while the scene stands still or during a flash. That is why a lamp or a
    subtitle cannot move the rest of the picture.
    """

    def __init__(self) -> None:
        self._last_time = self._last_log_exposure = 0.0
        # These three are moving averages themselves.
        self._signature: Floats | None = None
        self._brightest = self._log_exposure = 0.0

    def weigh(self, stats: FrameStats, log_exposure: float, smoothing: float) -> FrameWeight:
        seconds = (
            stats.time - self._last_time if stats.time >= self._last_time else DEFAULT_FRAME_SECONDS
        )
        step = log_exposure - self._last_log_exposure
        self._last_time, self._last_log_exposure = stats.time, log_exposure
        if self._signature is None or not smoothing or self._brightest < _BLACK:
            weight = RESET
        elif stats.flash:
            return HOLD
        else:
            moving = ramp(signature_distance(stats.signature, self._signature), _STILL, _MOVING)
            if not moving and not stats.scene_score:
                return HOLD
            behind, catch_up = abs(log_exposure - self._log_exposure), 0.0
            if behind > _MAX_EXPOSURE_ERROR:
                fastest = 1 - math.exp(-seconds / _CATCH_UP_SECONDS)
                catch_up = min(1 - _MAX_EXPOSURE_ERROR / behind, fastest)
            masked = 1 - math.exp(-_MASKING * abs(step))
            weight = FrameWeight(moving * seconds / smoothing, stats.scene_score, catch_up, masked)
        # The signature follows at the pace of the slowest average. If it caught up sooner, the
        # scene would count as still before that average had arrived.
        self._signature = blend(self._signature, stats.signature, weight.without_catch_up().alpha())
        share = weight.alpha()
        self._brightest += share * (stats.brightest - self._brightest)
        self._log_exposure += share * (log_exposure - self._log_exposure)
        return weight
