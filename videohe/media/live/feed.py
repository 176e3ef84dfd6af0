"""A source that is captured on its own thread, of which only the newest frame is kept.

```
with Feed("0") as feed:
    for live in feed.reader():
        show(live.frame)
```
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from threading import Event, Lock, Thread
from typing import Self

import av

from videohe.errors import VideoHEError
from videohe.media.compat import reason
from videohe.media.live.cameras import first_camera
from videohe.media.live.capture import Capture, Planner
from videohe.media.live.origin import Origin, origin_of
from videohe.media.live.waiting import Changes, join
from videohe.reception import Reception

RECONNECT_FOR_EVER = Reception(reconnect=math.inf)

_TIMEOUT = 1.0  # seconds to wait for a thread that may be stuck on a silent source
_TAIL = 1.0  # seconds before a file's end at which a seek stops, so that it does not end the feed


@dataclass(frozen=True)
class LiveFrame:
    """One frame of a feed.

    Attributes:
        frame: Planar, upright, with square pixels, and tagged with its matrix and range. All
            viewers share it, so none may change it, or call its `reformat`, which keeps state.
        number: Counts from 1.
        time: Seconds on the source's clock, which rises across reconnections and repeats.
        arrival: `time.monotonic()` when it was decoded and due.
        position: Seconds from the beginning of a file.
        seeks: How many came before it.
    """

    frame: av.VideoFrame
    number: int
    time: float
    arrival: float
    position: float
    seeks: int


class Feed:
    """Returns once the source has sent a picture, or raises a `VideoHEError` that says why not.

    Args:
        source: A camera's number, name or path, a file or a stream URL; None is the first camera.
        reception: By default, a lost stream is tried for ever.
        start: Seconds of a file to skip.
        loop: Repeat a file.
        plan: Says how to deinterlace, crop and scale it.

    Attributes:
        capture: Has the source's `name` and `info`, and its `trouble` while it reconnects.
        newest: The last frame that came.
        ended: No more will come.
        error: Why, unless the source just reached its end or the feed was closed.
        on_audio: Called on the capturing thread with each frame of audio.
    """

    capture: Capture

    def __init__(
        self,
        source: str | None = None,
        reception: Reception = RECONNECT_FOR_EVER,
        *,
        start: float = 0.0,
        loop: bool = False,
        plan: Planner | None = None,
    ) -> None:
        self.newest: LiveFrame | None = None
        self.ended = False
        self.error: Exception | None = None
        self.on_audio: Callable[[av.AudioFrame], None] = lambda frame: None
        self._changes, self._lock = Changes(), Lock()
        self._stop = Event()
        self._plan, self._held = plan, False
        self._jump = 0.0  # seconds that are yet to be sought
        self._seeks = 0
        origin = first_camera() if source is None else origin_of(source)
        self._thread = Thread(target=self._run, args=(origin, reception, start, loop), daemon=True)
        self._thread.start()
        try:
            self.newer_than(0)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def reader(self) -> "FeedReader":
        return FeedReader(self)

    def newer_than(self, number: int, timeout: float | None = None) -> LiveFrame | None:
        """Wait for a later frame. Return None at the time-out or the end, or raise `error`."""

        def newer() -> LiveFrame | None:
            return self.newest if self.newest and self.newest.number > number else None

        self._changes.wait_for(lambda: newer() or self.ended, timeout)
        if self.error and not newer():
            raise self.error
        return newer()

    def hold(self, held: bool) -> None:
        """Keep a file at its place, or let it go on. A live source goes on regardless."""
        self._held = held and self.capture.first.finite
        self._changes.announce()

    def seek_by(self, seconds: float) -> None:
        """Jump in a file that has a `capture.duration`. Even a held one gives the frame there."""
        with self._lock:
            self._jump += seconds
        self._changes.announce()

    def close(self) -> None:
        self._stop.set()
        self._end(None)
        join(self._thread, _TIMEOUT)

    def _run(self, origin: Origin, reception: Reception, start: float, loop: bool) -> None:
        try:
            self.capture = Capture(origin, reception, self._stop, start=start, plan=self._plan)
            for frame in self.capture.frames(loop=loop):
                if self._seek_or_wait():
                    continue
                if isinstance(frame, av.VideoFrame):
                    self._publish(frame)
                else:
                    self.on_audio(frame)
        except av.FFmpegError as error:
            self._end(VideoHEError(f"{origin}: {reason(error)}"))
        except Exception as error:
            self._end(error)
        finally:
            self._end(None)

    def _seek_or_wait(self) -> bool:
        """Wait while the feed is held. Return True if it has moved, and left this frame behind."""
        while self.newest and self.newest.seeks == self._seeks:  # else a frame is owed
            self._changes.wait_for(lambda: self._jump or not self._held or self.ended)
            with self._lock:
                jump, self._jump = self._jump, 0.0
            if not (jump and self.capture.duration):
                break
            now = self.newest.position
            target = max(min(now + jump, self.capture.duration - _TAIL), 0)
            if (target - now) * jump > 0 and self.capture.seek(target):
                self._seeks += 1
                return True
        return False

    def _publish(self, frame: av.VideoFrame) -> None:
        number = self.newest.number + 1 if self.newest else 1
        times = frame.time or 0.0, time.monotonic(), self.capture.position
        self.newest = LiveFrame(frame, number, *times, self._seeks)
        self._changes.announce()

    def _end(self, error: Exception | None) -> None:
        with self._lock:
            if not self.ended:
                self.error = error  # first, since whoever sees the end then looks for its cause
                self.ended = True
        self._changes.announce()


class FeedReader:
    """One consumer's place in a feed. A slow one misses frames, and delays nobody.

    Attributes:
        dropped: The frames that came and went between those that it took.
    """

    def __init__(self, feed: Feed) -> None:
        self.dropped = 0
        self._feed = feed
        self._taken = 0

    def __iter__(self) -> Iterator[LiveFrame]:
        return iter(self.take, None)

    @property
    def ended(self) -> bool:
        """Say whether the feed is over, and its last frame taken."""
        feed = self._feed
        return feed.ended and (not feed.newest or feed.newest.number == self._taken)

    def take(self, timeout: float | None = None) -> LiveFrame | None:
        """Wait for a frame that is new to this viewer, as `Feed.newer_than` does."""
        if live := self._feed.newer_than(self._taken, timeout):
            self.dropped += live.number - self._taken - 1 if self._taken else 0
            self._taken = live.number
        return live

    def rejoin(self) -> None:
        """Come back from a pause, whose frames do not count as dropped."""
        self._taken = self._feed.newest.number if self._feed.newest else 0
