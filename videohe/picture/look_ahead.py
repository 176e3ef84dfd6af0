"""Holds the frames of a file back until the few that follow them have been analyzed."""

import math
from collections import deque
from typing import Generic, TypeVar

from videohe.picture.analysis.stats import FrameStats
from videohe.picture.stages import deflicker
from videohe.picture.stages.contrast.stage import AHEAD_SECONDS
from videohe.settings import Settings

Item = TypeVar("Item")
ReadyFrame = tuple[Item, FrameStats, list[FrameStats]]  # a frame to render, and those after it

_MAX_PIXELS = 20 * 1920 * 1080  # bounds the memory held for the contrast's look-ahead
_MAX_FRAMES = 40  # bounds it when timestamps lie very close together


class LookAhead(Generic[Item]):
    """An item is whatever the caller needs to render a frame later."""

    def __init__(self, settings: Settings) -> None:
        self._deflickers = deflicker.Deflicker.is_on(settings)
        self.seconds = min(AHEAD_SECONDS, settings.smoothing)
        if self._deflickers:
            self.seconds = deflicker.RADIUS
        self._held: deque[tuple[Item, FrameStats]] = deque()

    def push(self, item: Item, stats: FrameStats) -> list[ReadyFrame[Item]]:
        """Take the next frame, and return those that need wait no longer."""
        self._held.append((item, stats))
        ready = []
        while self._held and self._has_waited_enough():
            ready.append(self._release())
        return ready

    def flush(self) -> list[ReadyFrame[Item]]:
        """Return all the frames that are still held, at the end of the video."""
        return [self._release() for _ in range(len(self._held))]

    def _has_waited_enough(self) -> bool:
        """Say whether the oldest frame has all the followers that it will get."""
        (_, oldest), (_, newest), count = self._held[0], self._held[-1], len(self._held)
        is_far = newest.time - oldest.time >= self.seconds
        if self._deflickers:  # whatever the frame size, or large frames would keep their flicker
            return count > deflicker.MAX_FRAMES or (is_far and count > deflicker.MIN_FRAMES)
        return is_far or count > min(_MAX_PIXELS // math.prod(newest.format.size), _MAX_FRAMES)

    def _release(self) -> ReadyFrame[Item]:
        item, stats = self._held.popleft()
        return item, stats, [later for _, later in self._held]
