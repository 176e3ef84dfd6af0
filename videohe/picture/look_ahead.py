"""Holds the frames of a file back until the few that follow them have been analyzed."""

import math
from collections import deque
from typing import Generic, TypeVar

from videohe.picture.analysis.stats import FrameStats
from videohe.picture.stages import deflicker
from videohe.picture.stages.contrast.stage import AHEAD_SECONDS
from videohe.settings import Settings

Item = TypeVar("Item")
Due = tuple[Item, FrameStats, list[FrameStats]]  # a frame to render, and those that follow it

_MOST_PIXELS = 20 * 1920 * 1080  # that are held, which bounds the memory at any frame size
_MOST_FRAMES = 40  # that are held, whatever the timestamps say


class LookAhead(Generic[Item]):
    """An item is whatever the caller needs to render a frame later."""

    def __init__(self, settings: Settings) -> None:
        self._deflickers = bool(settings.deflicker)
        self.seconds = min(AHEAD_SECONDS, settings.smoothing)
        if self._deflickers:
            self.seconds = deflicker.RADIUS
        self._held: deque[tuple[Item, FrameStats]] = deque()

    def push(self, item: Item, stats: FrameStats) -> list[Due[Item]]:
        """Take the next frame, and return those that need wait no longer."""
        held, due = self._held, []
        held.append((item, stats))
        most = _MOST_FRAMES
        if not self._deflickers:  # deflicker gets its whole window, or large frames would flicker
            most = min(most, _MOST_PIXELS // math.prod(stats.format.size))
        while held and (len(held) > most or stats.time - held[0][1].time >= self.seconds):
            due.append(self._release())
        return due

    def flush(self) -> list[Due[Item]]:
        """Return all the frames that are still held, at the end of the video."""
        return [self._release() for _ in range(len(self._held))]

    def _release(self) -> Due[Item]:
        item, stats = self._held.popleft()
        later = [each for _, each in self._held]
        near = [each for each in later if each.time <= stats.time + self.seconds]
        # In a slow time-lapse no other frame is that near, but deflicker still needs a neighbour.
        return item, stats, later if self._deflickers and not near else near
