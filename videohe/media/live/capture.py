"""Any source as one run of frames in real time, across reconnections and repeats."""

import logging
import math
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from pathlib import Path
from threading import Event

import av

from videohe.errors import UsageError, VideoHEError
from videohe.media.info import VideoInfo
from videohe.media.live.cameras import Camera
from videohe.media.live.connections import (
    CameraConnection,
    Connection,
    FileConnection,
    Frame,
    LiveConnection,
)
from videohe.media.live.network import Input, LostError, open_url
from videohe.media.live.origin import Origin, check_reception
from videohe.media.live.timeline import TICK, RealTimePacer, Timeline
from videohe.media.live.tls import CertificateError
from videohe.media.read.conform import Conformer, is_sideways
from videohe.media.read.conversion import UNCHANGED, Conversion
from videohe.media.read.deinterlace import Deinterlacer
from videohe.media.read.opening import PIPE, name_of
from videohe.media.urls import Url
from videohe.planes import Box
from videohe.reception import Reception

log = logging.getLogger(__name__)

_FIRST_WAIT, _LONGEST_WAIT = 0.25, 8.0  # seconds between attempts to reconnect

# Given what a video is like and a way to peek at its first frames, it says how to convert it.
Planner = Callable[[VideoInfo, Callable[[int], list[av.VideoFrame]]], Conversion]


class Capture:
    """Opens a source at once, unless it is `opened`.

    Only `stop` and `trouble` are for other threads.

    Attributes:
        name: The source, for messages.
        info: Of every picture: converted as `plan` says, planar, upright, with square pixels and
            a stated matrix.
        conversion: What `plan` chose.
        first: The first connection, which tells of the source's audio, length and kind.
        duration: Of a whole file in which `seek` works, and otherwise None.
        position: Of the last picture in such a file, in seconds.
        trouble: Why there is no picture, while reconnecting.
        stop: Set it to end `frames`.
    """

    def __init__(
        self,
        origin: Origin,
        reception: Reception,
        stop: Event,
        *,
        start: float = 0.0,
        warn: Callable[[str], None] = log.warning,
        opened: Input | None = None,
        plan: Planner | None = None,
    ) -> None:
        self.name = str(origin) if isinstance(origin, Camera | Url) else name_of(origin)
        check_reception(origin, reception)
        if start and isinstance(origin, Camera | Url):
            raise UsageError(f"{self.name} is not a file, so it has no start to choose")
        self.origin, self.reception, self.stop = origin, reception, stop
        self._start, self._warn = start, warn
        self.trouble: str | None = None
        self.first = LiveConnection(opened, stop) if opened else self._connect()
        self._peeked: list[Frame] = []
        self._rest = self.first.frames()
        with ExitStack() as on_failure:
            on_failure.callback(self.first.close)
            self.conversion = plan(self.first.info, self._peek) if plan else UNCHANGED
            on_failure.pop_all()
        self.info = _for_display(self.conversion.result(self.first.info))
        self.duration, self.position = self._find_duration(), start
        self._sought: Connection | None = None

    def __str__(self) -> str:
        """Say what was agreed with the source."""
        got = self.first.info
        coding = got.format if got.codec == "rawvideo" else got.codec
        return f"{self.name}: {got.width}x{got.height} {coding} at {float(got.rate):.4g} fps"

    def frames(self, *, paced: bool = True, loop: bool = False) -> Generator[Frame, None, None]:
        """Yield pictures and audio, with times that rise from 0. `paced` waits for each time."""
        timeline, pacer = Timeline(self.first.info.rate), RealTimePacer(self.stop)
        connection: Connection | None = self.first
        while connection:
            lost = None
            try:
                with closing(connection):
                    for frame in self._conformed(connection, timeline):
                        if paced and not connection.punctual and isinstance(frame, av.VideoFrame):
                            pacer.wait_for(frame.time or 0.0)
                        if self.stop.is_set():
                            return
                        yield frame
                        if self._sought:
                            break
            except LostError as error:
                lost = error
            connection, self._sought = self._sought or self._after(lost, loop), None

    def seek(self, position: float) -> bool:
        """Between two `frames`, make them go on from elsewhere. Say whether there is video."""
        assert isinstance(self.origin, Path)
        try:
            self._sought = FileConnection(self.origin, position)
        except VideoHEError as error:
            log.info("%s", error)
        return self._sought is not None

    def _find_duration(self) -> float | None:
        if not (isinstance(self.origin, Path) and self.origin.is_file() and self.first.length):
            return None
        duration = self._start + self.first.length
        return duration if duration * self.info.rate > 1.5 else None  # not a still

    def _connect(self) -> Connection:
        if isinstance(self.origin, Camera):
            return CameraConnection(self.origin, self.reception, self.stop)
        if isinstance(self.origin, Url):
            return LiveConnection(open_url(self.origin, self.reception), self.stop)
        return FileConnection(self.origin, self._start)

    def _conformed(self, connection: Connection, timeline: Timeline) -> Iterator[Frame]:
        conformer = Conformer(connection.info, self.info, self._warn, self._crop_for(connection))
        frames = self._placed(connection, timeline)
        if weave := self.conversion.weave:
            timed = replace(self.first.info, time_base=TICK)
            frames = _deinterlaced(frames, Deinterlacer(weave, timed, self.conversion.crop))
        for frame in frames:
            yield conformer.conform(frame) if isinstance(frame, av.VideoFrame) else frame

    def _crop_for(self, connection: Connection) -> Box | None:
        """A stream that comes back at another size is another picture."""
        first, now = self.first.info, connection.info
        is_same = (first.width, first.height) == (now.width, now.height)
        return self.conversion.crop if is_same else None

    def _peek(self, count: int) -> list[av.VideoFrame]:
        pictures = [frame for frame in self._peeked if isinstance(frame, av.VideoFrame)]
        while len(pictures) < count and (frame := next(self._rest, None)) is not None:
            self._peeked.append(frame)
            pictures += [frame] if isinstance(frame, av.VideoFrame) else []
        return pictures

    def _placed(self, connection: Connection, timeline: Timeline) -> Iterator[Frame]:
        timeline.splice()
        peeked = (self._peeked.pop(0) for _ in range(len(self._peeked)))
        for frame in chain(peeked, self._rest) if connection is self.first else connection.frames():
            if isinstance(frame, av.VideoFrame):
                self.position = connection.offset + (frame.time or 0.0)
            if timeline.place(frame):
                yield frame

    def _after(self, lost: LostError | None, loop: bool) -> Connection | None:
        """Return the connection that follows one that was lost, or that came to its end."""
        if self.stop.is_set():
            return None
        if isinstance(self.origin, Url) and not self.first.finite:
            return self._reconnect(lost)
        if lost and isinstance(self.origin, Camera) and self.reception.reconnect == math.inf:
            return self._reconnect(lost)  # a capture card is silent while it has no signal
        if lost:
            raise lost
        return self._connect() if loop and self.origin != PIPE else None

    def _reconnect(self, lost: LostError | None) -> Connection | None:
        cause = str(lost or f"{self.name}: the stream ended")
        seconds, wait = self.reception.reconnect, _FIRST_WAIT
        deadline = time.monotonic() + seconds
        if seconds:
            self._report_trouble(cause)
        while (left := deadline - time.monotonic()) > 0:
            if self.stop.wait(min(wait, left)):
                return None
            try:
                connection = self._connect()
            except VideoHEError as error:
                if isinstance(error, CertificateError):
                    self._report_trouble(str(error))
                log.info("%s", error)
                wait = min(2 * wait, _LONGEST_WAIT)
                continue
            if connection.finite:  # the broadcast is over, and this would be its repeat
                connection.close()
                return None
            self.trouble = None
            log.info("%s: reconnected", self.name)
            return connection
        if lost:
            raise VideoHEError(f"{lost}, and it was not back within {seconds:g} s")
        return None

    def _report_trouble(self, cause: str) -> None:
        if (trouble := f"{cause}; reconnecting") != self.trouble:
            self.trouble = trouble
            self._warn(trouble)


def _deinterlaced(frames: Iterator[Frame], deinterlacer: Deinterlacer) -> Iterator[Frame]:
    for frame in frames:
        yield from deinterlacer.push(frame) if isinstance(frame, av.VideoFrame) else [frame]
    yield from deinterlacer.flush()


def _for_display(source: VideoInfo) -> VideoInfo:
    info = source.planar()
    width, height = info.width, info.height
    if not info.has_square_pixels:
        width = max(2, round(width * info.sar / 2) * 2)
    if is_sideways(info.display_matrix):
        width, height = height, width
    return replace(
        info,
        width=width,
        height=height,
        sar=Fraction(1),
        display_matrix=None,
        colorspace=info.matrix,
        time_base=TICK,
    )
