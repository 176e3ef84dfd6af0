"""One clock for a source that breaks off and begins again, and waiting by that clock."""

import time
from fractions import Fraction
from threading import Event

import av

from videohe.media.compat import fraction

TICK = Fraction(1, 90000)

_SHORTEST_FRAME = Fraction(1, 1000)  # Matroska and FLV cannot tell closer frames apart
_AUDIO_OVERLAP = Fraction(1, 100)  # the rounding of an audio frame's time, at most
_FORGIVEN = 0.25  # seconds of lateness that are caught up; more is taken as a pause


class Timeline:
    """Times begin at 0 and only rise. Outages are closed up, and audio keeps its place."""

    def __init__(self, rate: Fraction) -> None:
        self._step = 1 / rate
        self._offset: Fraction | None = None
        self._picture = -self._step  # the last one's time
        self._audio_end = Fraction(0)

    def splice(self) -> None:
        """Let the next picture follow the last, whatever its own time."""
        self._offset = None

    def place(self, frame: av.VideoFrame | av.AudioFrame) -> bool:
        """Move a frame to this clock. Return False for audio whose place is taken."""
        own = None if frame.pts is None else frame.pts * fraction(frame.time_base)
        if isinstance(frame, av.VideoFrame):
            self._place_picture(frame, own)
            return True
        start = self._audio_end if own is None else own + (self._offset or 0)
        if start < self._audio_end - _AUDIO_OVERLAP:
            return False
        if start < self._audio_end + _AUDIO_OVERLAP:
            start = self._audio_end
        frame.time_base = Fraction(1, frame.sample_rate)
        frame.pts = round(start * frame.sample_rate)
        self._audio_end = start + Fraction(frame.samples, frame.sample_rate)
        return True

    def _place_picture(self, frame: av.VideoFrame, own: Fraction | None) -> None:
        due = self._picture + self._step
        if own is not None:
            if self._offset is None:
                self._offset = due - own
            due = max(own + self._offset, self._picture + _SHORTEST_FRAME)
        self._picture = due
        frame.time_base = TICK
        frame.pts, frame.duration = round(due / TICK), round(self._step / TICK)


class RealTimePacer:
    """Plays a recording at its own pace."""

    def __init__(self, stop: Event) -> None:
        self._stop = stop
        self._zero: float | None = None

    def wait_for(self, seconds: float) -> None:
        now = time.monotonic()
        if self._zero is None or now - self._zero - seconds > _FORGIVEN:
            self._zero = now - seconds
        self._stop.wait(self._zero + seconds - now)
