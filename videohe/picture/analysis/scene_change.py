"""Tells scene changes from motion and from flashes.

A cut changes the levels suddenly, and the structure too. A flash changes only the levels.
"""

from dataclasses import dataclass, field
from itertools import pairwise

from videohe._ext.curves import signature_distance, structure_kept
from videohe.picture.analysis.exposure import ExposureTracker
from videohe.picture.analysis.stats import FrameStats
from videohe.picture.ramps import ramp

_CUT = 9.0  # the distance between two signatures, in levels, that makes a cut
_FLAT_CUT = 3.0  # the same for a featureless picture, where even a cut differs little
# As the mean falls over this ramp, _FLAT_CUT falls to half, since all distances shrink in the dark.
_DARK = (30, 12)
_SUDDEN = 2.2  # times the previous distance; a pan differs as much as a cut, but on every frame
# From this share of the threshold a frame gets a partial score, since an all-or-nothing decision
# would be more visible when it is wrong.
_NEAR_MISS = 0.7
_KEPT = (0.36, 0.24)  # share of the structure: with more it is the same shot, with less a new one
_BLANK = (4, 205)  # beyond these levels, a featureless frame is a dropout or a burnt-out flash
_FLASH = 2.0  # levels by which the mean must jump to be a flash
_FADE_FRAMES = 4  # so many steps of the mean in one direction are a fade, not a flash
_LONGEST_FLASH = 0.75  # seconds; after that the light has changed for good
_SHORTEST_SHOT = 0.25  # seconds; if the old shot is back this soon, the cut was a flash


@dataclass
class _Event:
    """A cut or a flash, and the frames since, for as long as the old picture may come back."""

    before: FrameStats  # the last frame before it
    motion: float  # the distance from frame to frame at that time
    is_cut: bool
    frames: list[FrameStats] = field(default_factory=list)

    def is_over(self, time: float) -> bool:
        longest = _SHORTEST_SHOT if self.is_cut else _LONGEST_FLASH
        return not 0 < time - self.frames[0].time <= longest

    def comes_back(self, stats: FrameStats) -> bool:
        """Say whether this frame is like the one before the event, allowing for motion since."""
        before = self.before
        if not self.is_cut:
            # A flash is over once two thirds of it are gone. One that was bright enough to hide a
            # cut must also end on the same scene.
            peak = max(abs(frame.mean - before.mean) for frame in self.frames)
            near = abs(stats.mean - before.mean) < min(peak / 3, _FLASH + self._expected_motion())
            return near and (peak < 4 * _CUT or _structure_changed(before, stats) < 1)
        # After a cut, the picture must come more than half of the way back.
        jumped = signature_distance(self.frames[0].signature, before.signature)
        near_enough = min(_FLAT_CUT + self._expected_motion(), jumped / 2)
        return signature_distance(stats.signature, before.signature) < near_enough

    def is_fade(self) -> bool:
        """A flash comes at once. A fade goes on, step after step."""
        if self.is_cut or len(self.frames) < _FADE_FRAMES:
            return False
        means = [frame.mean for frame in (self.before, *self.frames)][-_FADE_FRAMES - 1 :]
        steps = [later - earlier for earlier, later in pairwise(means)]
        total = means[-1] - self.before.mean
        return all(step * total > 0 and abs(step) > _FLASH / 2 for step in steps)

    def _expected_motion(self) -> float:
        return self.motion * (len(self.frames) + 1)


class SceneCutDetector:
    def __init__(self) -> None:
        self._previous: FrameStats | None = None
        self._motion = 0.0  # the distance between the last two frames
        self._mean_step = 0.0  # the difference between their means
        self._event: _Event | None = None
        self._exposure = ExposureTracker()

    def mark(self, stats: FrameStats) -> None:
        """Mark the frame, and the ones before it if their cut turns out to have been a flash."""
        previous, self._previous = self._previous, stats
        if previous is None:
            stats.scene_score = 1.0
            return
        if self._event and self._event.is_over(stats.time):
            self._event = None
        event = self._event
        if event and event.comes_back(stats):
            for frame in event.frames:
                frame.flash, frame.scene_score = True, 0.0
            stats.undoes_cut = event.is_cut
            previous, self._event, self._motion = event.before, None, event.motion
        else:
            self._judge(previous, stats)
        stats.log_exposure = self._exposure.log_exposure(previous, stats)

    def _judge(self, previous: FrameStats, stats: FrameStats) -> None:
        """Set the frame's scene score, and begin or continue an event if it is a cut or a flash."""
        distance = signature_distance(stats.signature, previous.signature)
        contrast = max(stats.contrast, previous.contrast)
        flat_threshold = _FLAT_CUT * (1 - ramp(max(stats.mean, previous.mean), *_DARK) / 2)
        threshold = max(
            min(flat_threshold + contrast / 4, _CUT), _SUDDEN * self._motion + flat_threshold
        )
        if score := ramp(distance / threshold, _NEAR_MISS, 1):
            score *= _structure_changed(previous, stats)
            if self._event and not self._event.is_cut:
                score *= _structure_changed(self._event.before, stats)
        mean_step = abs(stats.mean - previous.mean)
        is_large = distance > self._motion + _FLASH / 2  # a lamp changes too small an area
        if mean_step > _FLASH + _SUDDEN * self._mean_step and is_large and score < 0.5:  # a flash
            score = 0.0
            self._event = self._event or _Event(previous, self._motion, is_cut=False)
        elif score and not (self._event and self._event.is_cut):  # a cut
            self._event = _Event(previous, self._motion, is_cut=True)
            stats.may_be_flash = True
        stats.scene_score = score
        if self._event:
            self._event.frames.append(stats)
            stats.flash = not self._event.is_cut
            if self._event.is_fade():
                for frame in self._event.frames[-_FADE_FRAMES:]:
                    frame.flash = False
                self._event = None
        if not stats.flash:
            self._motion = distance
            self._mean_step = 0.0 if score else mean_step


def _structure_changed(before: FrameStats, stats: FrameStats) -> float:
    """Return how sure it is, from 0 to 1, that the two frames show different things."""
    kept = structure_kept(before.signature, stats.signature)
    if kept is None:  # the frame is featureless
        return float(_BLANK[0] < stats.mean < _BLANK[1])
    return ramp(kept, *_KEPT)
