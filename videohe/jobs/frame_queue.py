"""The frames between a source that cannot wait and an encoder that may be slow."""

from collections import deque
from collections.abc import Iterator
from threading import Condition

import av

from videohe.media.info import VideoInfo
from videohe.media.live.connections import Frame

_SECONDS = 1  # rides out a network's bursts and a disk's pauses
_PIXELS = 30 * 1920 * 1080  # bounds the memory held, whatever the size
_AUDIO_FRAMES = 1000  # frames, about 20 s, kept for a consumer that is stuck


class FrameQueue:
    """When it is full, it skips to the newest picture, so its reader never falls behind.

    A `blocking` one makes its source wait instead. A `short` one holds a single picture.

    Attributes:
        dropped: The pictures skipped.
    """

    def __init__(self, info: VideoInfo, *, blocking: bool = False, short: bool = False) -> None:
        self.dropped = 0
        fitting = min(round(_SECONDS * info.rate), _PIXELS // (info.width * info.height))
        self._capacity = 1 if short else 2 if blocking else max(fitting, 2)
        self._blocking = blocking
        self._frames: deque[Frame] = deque()
        self._pictures = 0
        self._ended = False
        self._changed = Condition()

    def put(self, frame: Frame) -> None:
        is_picture = isinstance(frame, av.VideoFrame)
        with self._changed:
            if self._blocking:
                self._changed.wait_for(lambda: self._pictures < self._capacity or self._ended)
            elif is_picture and self._pictures >= self._capacity:
                self._frames = deque(f for f in self._frames if isinstance(f, av.AudioFrame))
                self.dropped += self._pictures
                self._pictures = 0
            if not self._ended and (is_picture or len(self._frames) < _AUDIO_FRAMES):
                self._frames.append(frame)
                self._pictures += is_picture
                self._changed.notify_all()

    def end(self) -> None:
        """Take no more. What is held can still be read."""
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def __iter__(self) -> Iterator[Frame]:
        return iter(self._take, None)

    def _take(self) -> Frame | None:
        with self._changed:
            self._changed.wait_for(lambda: self._frames or self._ended)
            frame = self._frames.popleft() if self._frames else None
            self._pictures -= isinstance(frame, av.VideoFrame)
            self._changed.notify_all()
            return frame
