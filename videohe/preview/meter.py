"""The frame rate and the latency of what reaches the screen."""

import time
from collections import deque
from statistics import fmean

_SPAN = 2.0  # seconds over which the figures are taken
_MOST = 480  # frames in that span


class Meter:
    def __init__(self) -> None:
        self._shown: deque[tuple[float, float]] = deque(maxlen=_MOST)

    def note(self, arrival: float, painted: float) -> None:
        self._shown.append((arrival, painted))

    def read(self) -> tuple[float, float]:
        """Return frames a second, and seconds from a frame's arrival until it was painted."""
        since = time.monotonic() - _SPAN
        recent = [times for times in self._shown.copy() if times[1] > since]
        if len(recent) < 2:
            return 0.0, 0.0
        fps = (len(recent) - 1) / (recent[-1][1] - recent[0][1])
        return fps, fmean(painted - arrival for arrival, painted in recent)
