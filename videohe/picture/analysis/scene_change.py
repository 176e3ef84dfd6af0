"""Tells scene changes from motion and from flashes.

A cut changes the levels suddenly, and the structure too. A flash changes only the levels.
"""

from dataclasses import dataclass, field
from itertools import pairwise

from videohe._ext.curves import signature_distance, structure_kept
from videohe.picture.analysis.light import LightMeter
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.ramps import ramp

_CUT = 9.0  # levels of difference at which a frame is wholly new
_FLAT_CUT = 3.0  # the same for a featureless picture, where even a cut differs little
_DARK = (30, 12)  # mean levels over which that is halved, since all differences shrink
_SUDDEN = 2.2  # times the previous difference: a pan differs as much, but does so on every frame
_NEAR_MISS = 0.7  # of the threshold; it resets in part, which shows less than all or nothing
_KEPT = (0.36, 0.24)  # share of the structure: with more it is the same shot, with less a new one
_BLANK = (4, 205)  # beyond these levels, a featureless frame is a dropout or a burnt-out flash
_FLASH = 2.0  # levels by which the mean jumps
_FADE_FRAMES = 4  # in a row that move the mean further the same way
_LONGEST_FLASH = 0.75  # seconds; after that the light has changed for good
_SHORTEST_SHOT = 0.25  # seconds within which a shot that comes back was never left


@dataclass
class _Departure:
    """The frames since a cut or a flash, while the picture may still come back."""

    before: FrameStats
    motion: float
    is_cut: bool
    frames: list[FrameStats] = field(default_factory=list)

    def is_over(self, time: float) -> bool:
        longest = _SHORTEST_SHOT if self.is_cut else _LONGEST_FLASH
        return not 0 < time - self.frames[0].time <= longest

    def comes_back(self, stats: FrameStats) -> bool:
        before = self.before
        if not self.is_cut:
            peak = max(abs(frame.mean - before.mean) for frame in self.frames)
            near = abs(stats.mean - before.mean) < min(peak / 3, _FLASH + self._moved())
            return near and (peak < 4 * _CUT or _changed(before, stats) < 1)
        jumped = signature_distance(self.frames[0].signature, before.signature)
        near_enough = min(_FLAT_CUT + self._moved(), jumped / 2)
        return signature_distance(stats.signature, before.signature) < near_enough

    def is_fade(self) -> bool:
        """A flash comes at once. A fade goes on, step after step."""
        if self.is_cut or len(self.frames) < _FADE_FRAMES:
            return False
        means = [frame.mean for frame in (self.before, *self.frames)][-_FADE_FRAMES - 1 :]
        steps = [later - earlier for earlier, later in pairwise(means)]
        total = means[-1] - self.before.mean
        return all(step * total > 0 and abs(step) > _FLASH / 2 for step in steps)

    def _moved(self) -> float:
        return self.motion * (len(self.frames) + 1)


class SceneCutDetector:
    def __init__(self) -> None:
        self._previous: FrameStats | None = None
        self._motion = 0.0  # the distance between the last two frames
        self._drift = 0.0  # and between their means
        self._departure: _Departure | None = None
        self._light = LightMeter()

    def mark(self, stats: FrameStats) -> None:
        """Mark the frame, and the ones before it if their cut turns out to have been a flash."""
        previous, self._previous = self._previous, stats
        if previous is None:
            stats.scene_score = 1.0
            return
        if self._departure and self._departure.is_over(stats.time):
            self._departure = None
        departure = self._departure
        if departure and departure.comes_back(stats):
            for frame in departure.frames:
                frame.flash, frame.scene_score = True, 0.0
            stats.undoes_cut = departure.is_cut
            previous, self._departure, self._motion = departure.before, None, departure.motion
        else:
            self._judge(previous, stats)
        stats.light = self._light.measure(previous, stats)

    def _judge(self, previous: FrameStats, stats: FrameStats) -> None:
        distance = signature_distance(stats.signature, previous.signature)
        contrast = max(stats.contrast, previous.contrast)
        least = _FLAT_CUT * (1 - ramp(max(stats.mean, previous.mean), *_DARK) / 2)
        threshold = max(min(least + contrast / 4, _CUT), _SUDDEN * self._motion + least)
        if score := ramp(distance / threshold, _NEAR_MISS, 1):
            score *= _changed(previous, stats)
            if self._departure and not self._departure.is_cut:
                score *= _changed(self._departure.before, stats)
        drift = abs(stats.mean - previous.mean)
        is_large = distance > self._motion + _FLASH / 2  # or else it is a lamp
        if drift > _FLASH + _SUDDEN * self._drift and is_large and score < 0.5:
            score = 0.0
            self._departure = self._departure or _Departure(previous, self._motion, is_cut=False)
        elif score and not (self._departure and self._departure.is_cut):
            self._departure = _Departure(previous, self._motion, is_cut=True)
            stats.may_be_flash = True
        stats.scene_score = score
        if self._departure:
            self._departure.frames.append(stats)
            stats.flash = not self._departure.is_cut
            if self._departure.is_fade():
                for frame in self._departure.frames[-_FADE_FRAMES:]:
                    frame.flash = False
                self._departure = None
        if not stats.flash:
            self._motion, self._drift = distance, 0.0 if score else drift


def _changed(before: FrameStats, stats: FrameStats) -> float:
    kept = structure_kept(before.signature, stats.signature)
    if kept is None:
        return float(_BLANK[0] < stats.mean < _BLANK[1])
    return ramp(kept, *_KEPT)
