"""The SOURCE that the service was started with, made ready once for all who watch it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import NamedTuple

import av

from videohe.errors import VideoHEError
from videohe.media.live.feed import Feed, LiveFrame
from videohe.media.live.jpeg import JpegPlanes, JpegWriter
from videohe.service.viewer import LIVE

_WAIT = 0.5  # seconds; a viewer who leaves frees their thread this soon


class Original(NamedTuple):
    live: LiveFrame
    frame: av.VideoFrame
    jpeg: bytes


class SharedSource:
    def __init__(self, feed: Feed) -> None:
        self.name = feed.capture.name
        self._feed = feed
        self._planes, self._writer = JpegPlanes(), JpegWriter()
        self._preparing = Lock()
        self._newest: Original | None = None
        self._watchers = 0
        feed.hold(True)

    @contextmanager
    def watched(self) -> Iterator[None]:
        """A file plays only while someone watches. For the event loop alone."""
        self._watchers += 1
        self._feed.hold(False)
        try:
            yield
        finally:
            self._watchers -= 1
            self._feed.hold(not self._watchers)

    def newer_than(self, number: int) -> Original | None:
        """Wait a moment for a later picture, or raise why there is none. For any thread."""
        feed = self._feed
        if live := feed.newer_than(number, _WAIT):
            with self._preparing:
                if not self._newest or self._newest.live.number < live.number:
                    frame = self._planes.of(live.frame, _fitted(live.frame))
                    self._newest = Original(live, frame, self._writer.write(frame))
                return self._newest
        if cause := f"{self.name}: has ended" if feed.ended else feed.capture.trouble:
            raise VideoHEError(cause)
        return None


def _fitted(frame: av.VideoFrame) -> tuple[int, int]:
    scale = min(1.0, math.sqrt(LIVE.pixels / (frame.width * frame.height)))
    return max(1, round(frame.width * scale)), max(1, round(frame.height * scale))
