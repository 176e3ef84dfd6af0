"""Temporal smoothing: how much each frame counts against the memory of those before it."""

import math
from typing import NamedTuple

from videohe._ext.curves import ease, signature_distance
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.ramps import ramp
from videohe.planes import Floats

FRAME = 1 / 30  # seconds a frame, where time is missing or runs backwards
MEAN_LAG = 1 / 5  # in smoothing times; short, because lag in the mean is a shift in brightness
_STILL, _MOVING = 0.6, 2.0  # levels of drift: below one the curve holds, above the other it adapts
_BLACK = 3.0  # levels; a memory of frames no brighter than this is worth nothing
_BLACK_SHARE = 0.95  # of a black frame; the rest may be a logo
_RISE = 1.05  # times the mean of the frame before: the first twenty steps of a fade in
_MOST_TRAIL = 0.1  # by which the memory's light may trail the picture's, as a logarithm
_HIDDEN = 20.0  # times a step in the light: the weight whose effect that step hides
_CATCH_UP = 0.12  # seconds in which it makes up for more


class FrameWeight(NamedTuple):
    elapsed: float  # in smoothing times
    scene_score: float
    catch_up: float = 0.0  # a further weight, which keeps the memory near the present light
    hidden: float = 0.0  # the most weight that would go unseen in the change of the light

    def of(self, lag: float = 1.0) -> float:
        """Return the new frame's weight in a memory of `lag` smoothing times; 1 forgets all."""
        elapsed, scene_score, catch_up, _ = self
        return 1 - (1 - scene_score) * (1 - catch_up) * math.exp(-elapsed / lag)

    def unhurried(self) -> "FrameWeight":
        """For a memory that is carried into the present light, and so has nothing to catch up."""
        return self._replace(catch_up=0.0)


ALONE = FrameWeight(0.0, scene_score=1.0)
HOLD = FrameWeight(0.0, scene_score=0.0)


def gain_between(earlier: float, light: float) -> float:
    step = light - earlier
    return math.exp(step if -6 < step < 6 else math.copysign(6, step))


class LightMemory:
    """The light in which the frames of some other memory were seen."""

    def __init__(self) -> None:
        self.level = 0.0

    def gain(self, light: float, weight: float) -> float:
        """Take in a frame, and return how many times brighter its light is than the memory's."""
        self.level += weight * (light - self.level)
        return 1.0 if weight == 1 else gain_between(self.level, light)


class FadeInGate:
    """Keeps the first frames after black from being taken for a dark scene."""

    def __init__(self) -> None:
        self._rising: int | None = None  # frames since black, each brighter than the last
        self._mean = 0.0

    def weigh(self, stats: FrameStats, weight: FrameWeight, lifted: bool) -> FrameWeight | None:
        """Return None for a frame to leave alone. A cut from black is known a frame late."""
        rising, is_brighter = self._rising, stats.mean > _RISE * self._mean
        self._mean, self._rising = stats.mean, None
        if stats.whole[0, :2].sum() > _BLACK_SHARE:
            self._rising = None if lifted else 0  # or the darkest footage would blink
        elif rising == 0 or (rising and is_brighter):
            self._rising = rising + 1
            return None
        return ALONE if rising == 1 else weight


class Smoother:
    """Stops the clock while the scene stands still, so that nothing small can move the curve."""

    def __init__(self, smoothing: float) -> None:
        self._smoothing = smoothing
        self._time = self._last_light = 0.0
        self._scene: Floats | None = None  # the signature that the memory has adapted to
        self._brightest = 0.0
        self._light = 0.0  # in which the remembered frames were seen

    def weigh(self, stats: FrameStats, light: float) -> FrameWeight:
        seconds = stats.time - self._time if stats.time >= self._time else FRAME
        step = light - self._last_light
        self._time, self._last_light = stats.time, light
        if self._scene is None or not self._smoothing or self._brightest < _BLACK:
            weight = ALONE
        elif stats.flash:
            return HOLD
        else:
            moving = ramp(signature_distance(stats.signature, self._scene), _STILL, _MOVING)
            if not moving and not stats.scene_score:
                return HOLD
            trail, catch_up = abs(light - self._light), 0.0
            if trail > _MOST_TRAIL:
                catch_up = min(1 - _MOST_TRAIL / trail, 1 - math.exp(-seconds / _CATCH_UP))
            hidden = 1 - math.exp(-_HIDDEN * abs(step))
            elapsed = moving * seconds / self._smoothing
            weight = FrameWeight(elapsed, stats.scene_score, catch_up, hidden)
        # The clock must run on until the slowest memory has adapted, and that never catches up.
        self._scene = ease(self._scene, stats.signature, weight.unhurried().of())
        share = weight.of()
        self._brightest += share * (stats.brightest - self._brightest)
        self._light += share * (light - self._light)
        return weight
