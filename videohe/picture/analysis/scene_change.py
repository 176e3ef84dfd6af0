"""Tells cuts from motion and from camera flashes."""

import numpy as np

from videohe.picture.analysis.stats import FrameSignature, FrameStats

_CUT = 9.0  # levels of difference at which a frame is wholly new
_FLAT_CUT = 3.0  # the same for a featureless picture, where even a cut differs little
_SUDDEN = 2.2  # times the previous difference: a pan differs as much, but does so on every frame
_RAMP = 0.3  # a near miss resets in part, which shows less than all or nothing
_FLASH = 0.25  # seconds within which a shot that comes back was never left


class SceneCutDetector:
    def __init__(self) -> None:
        self._previous: FrameSignature | None = None
        self._motion = 0.0
        self._left: FrameSignature | None = None  # the frame before a cut that may be a flash
        self._motion_left = 0.0
        self._since: list[FrameStats] = []

    def scene_score(self, signature: FrameSignature) -> tuple[float, float]:
        """Return how new a picture is, from 0 to 1, and its distance from the one before."""
        if self._previous is None:
            return 1.0, 0.0
        distance = signature.distance(self._previous)
        if distance < _FLAT_CUT * (1 - _RAMP):
            return 0.0, distance
        contrast = max(float(np.std(p.thumbnail)) for p in (signature, self._previous))
        threshold = max(min(_FLAT_CUT + contrast / 4, _CUT), _SUDDEN * self._motion + _FLAT_CUT)
        return min(max((distance / threshold - 1) / _RAMP + 1, 0), 1), distance

    def follow(self, stats: FrameStats, scene_score: float, distance: float) -> None:
        """Mark the reading, and the ones before it if they turn out to have been a flash."""
        if self._since and not 0 < stats.time - self._since[0].time <= _FLASH:
            self._left, self._since = None, []
        if self._left and self._comes_back(self._left, stats):
            for earlier in self._since:
                earlier.flash, earlier.scene_score = True, 0.0
            stats.ends_flash = True
            self._left, self._since = None, []
        else:
            stats.scene_score = scene_score
            if scene_score and self._previous and not self._left:
                self._left, stats.may_be_flash = self._previous, True
                self._motion_left = self._motion
            if self._left:
                self._since.append(stats)
            self._motion = distance
        self._previous = stats.signature

    def _comes_back(self, left: FrameSignature, stats: FrameStats) -> bool:
        """Say whether the picture is as near to the shot it left as motion alone would leave it."""
        moved = _FLAT_CUT + self._motion_left * (len(self._since) + 1)
        jumped = self._since[0].signature.distance(left)
        return stats.signature.distance(left) < min(moved, jumped / 2)
