"""The SOURCE that the service was started with, made ready once for all who watch it."""

import asyncio
import math
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import NamedTuple

import av

from videohe.errors import VideoHEError
from videohe.frames import SdrView
from videohe.media.live.feed import Feed, LiveFrame
from videohe.media.live.jpeg import JpegPlanes, JpegWriter
from videohe.service.viewer import LIVE

_WAIT = 0.5  # seconds; a viewer who leaves frees their thread this soon
_SILENCE = 10  # seconds without a picture after which a viewer is told


class Original(NamedTuple):
    live: LiveFrame
    frame: av.VideoFrame
    jpeg: bytes


class SharedSource:
    def __init__(self, feed: Feed) -> None:
        self.name = feed.capture.name
        self._feed = feed
        self._sdr, self._planes, self._writer = SdrView(), JpegPlanes(), JpegWriter()
        self._preparing = Lock()
        self._newest: Original | None = None
        self._watchers = 0
        self._reopened = ExitStack()  # holds the feed that replaced the caller's, if one did
        self._offsets = 0, 0.0  # of earlier feeds, so that frame numbers and times go on rising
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

    async def wait_for_picture(self, after: int, thread: Executor) -> Original:
        """Return a picture with a later number, or raise why there is none."""
        deadline = time.monotonic() + _SILENCE
        while time.monotonic() < deadline:
            if original := await asyncio.wrap_future(thread.submit(self._newer_than, after)):
                return original
        raise VideoHEError(f"{self.name}: no new picture for {_SILENCE} s")

    def close(self) -> None:
        with self._preparing:
            self._reopened.close()

    def _newer_than(self, number: int) -> Original | None:
        """Wait a moment for a later picture. For any thread."""
        with self._preparing:
            self._reopen_if_lost()
            feed, numbers_before, time_before = self._feed, *self._offsets
        if live := feed.newer_than(max(number - numbers_before, 0), _WAIT):
            live = replace(live, number=numbers_before + live.number, time=time_before + live.time)
            with self._preparing:
                if not self._newest or self._newest.live.number < live.number:
                    frame = self._planes.of(self._sdr.of(live.frame), _fitted(live.frame))
                    self._newest = Original(live, frame, self._writer.write(frame))
                return self._newest
        if cause := f"{self.name}: has ended" if feed.ended else feed.capture.trouble:
            raise VideoHEError(cause)
        return None

    def _reopen_if_lost(self) -> None:
        """A file is opened again for each repeat, and its feed ends if it is away just then."""
        lost = self._feed
        origin, reception = lost.capture.origin, lost.capture.reception
        if not (lost.error and lost.newest and isinstance(origin, Path)):
            return
        if not lost.capture.first.length:  # a pipe, whose opening could wait for ever
            return
        name = str(origin) if origin.is_absolute() else f"./{origin}"  # a bare 0 is a camera
        self._feed = Feed(name, reception, loop=True)
        self._feed.hold(not self._watchers)
        self._reopened.close()
        self._reopened.push(self._feed)
        numbers_before, time_before = self._offsets
        self._offsets = numbers_before + lost.newest.number, time_before + lost.newest.time


def _fitted(frame: av.VideoFrame) -> tuple[int, int]:
    scale = min(1.0, math.sqrt(LIVE.pixels / (frame.width * frame.height)))
    return max(1, round(frame.width * scale)), max(1, round(frame.height * scale))
