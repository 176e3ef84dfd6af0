"""An input being read: its video as frames with valid timestamps, its other tracks as packets."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from fractions import Fraction
from threading import Event, Lock

import av
from av.container import InputContainer
from av.format import Flags
from av.stream import Disposition

from videohe.errors import UsageError, VideoHEError
from videohe.media.compat import fraction
from videohe.media.info import VideoInfo
from videohe.media.limits import DEFAULT, Limits
from videohe.media.read.conform import Conformer
from videohe.media.read.damage import DamageReport
from videohe.media.read.decoder import Decoder, frame_rate
from videohe.media.read.opening import Location, file_in, main_video, name_of, open_input
from videohe.media.timestamps import DiscontinuityFixer, Packet, shift

_RETRIES = 100  # unreadable stretches in a row before the rest is given up
_INTERLEAVING = 10  # seconds by which one track may lie behind another in a file
_LONGEST_GOP = 15  # seconds; a broadcast stream has no index, so a seek lands between key frames


@dataclass(frozen=True)
class Excerpt:
    """The part of a source to read, in seconds from its beginning."""

    start: float = 0.0
    duration: float | None = None

    def __str__(self) -> str:
        if self.duration is None:
            return f"at {self.start:g} s"
        return f"from {self.start:g} to {self.start + self.duration:g} s"


WHOLE = Excerpt()


class Source:
    """Reads a container once, from front to back. The first frame is decoded at once.

    Attributes:
        info: What the video is like, going by its first frame.
        path: The file, if it is one that can be read again: not a pipe, a device or a URL.
        origin: The time in the file that became 0.
        length: Seconds of video to expect, if the file says.
        early: Packets of other tracks that came before the first frame.
        stop: Set it, from any thread, to make the input end early.
    """

    def __init__(
        self,
        container: InputContainer,
        name: str,
        limits: Limits = DEFAULT,
        excerpt: Excerpt = WHOLE,
        stop: Event | None = None,
    ) -> None:
        self.container, self.name, self.excerpt = container, name, excerpt
        self.path = file_in(container)
        self.stop = stop or Event()
        self.video = main_video(container, name)
        self.damage = DamageReport(container, self.video, frame_rate(self.video))
        self.early: list[Packet] = []
        self._deliver: Callable[[Packet], None] = self.early.append
        self._reading = Lock()
        self._tick = fraction(self.video.time_base)
        self._is_broadcast = Flags.ts_discont in Flags(container.format.flags)
        self.origin = self._find_origin()
        self.length = self._find_length()
        self._decoder = Decoder(self.video, name, limits, self.damage)
        self._seek()
        self._frames = self._read()
        self._first = [self._first_frame()]
        self.info = VideoInfo.of(self.video, self._first[0])
        self.first_time = self._first[0].time or 0.0

    @classmethod
    def open(
        cls,
        source: Location,
        limits: Limits = DEFAULT,
        excerpt: Excerpt = WHOLE,
        stop: Event | None = None,
    ) -> "Source":
        container = open_input(source, limits)
        try:
            return cls(container, name_of(source), limits, excerpt, stop)
        except BaseException:
            container.close()
            raise

    def frames(
        self, conformer: Conformer, deliver: Callable[[Packet], None] = lambda packet: None
    ) -> Iterator[av.VideoFrame]:
        """Yield the video, and hand the other tracks' packets to `deliver` on the way."""
        self._deliver = deliver
        while self.early:
            deliver(self.early.pop(0))
        yield conformer.conform(self._first.pop())
        for frame in self._frames:
            yield conformer.conform(frame, self._decoder.sars[frame.width, frame.height])

    def close(self) -> None:
        self.stop.set()
        # A thread that waits on a silent pipe still needs the container.
        if self._reading.acquire(blocking=False):
            self.container.close()
            self._reading.release()
        with suppress(ValueError):  # raised while that thread is inside
            self._frames.close()

    def _find_origin(self) -> Fraction:
        if not self.excerpt.start and not self._is_broadcast:
            return Fraction(0)
        microseconds = max(self.container.start_time or 0, 0) + round(self.excerpt.start * 1e6)
        wanted = Fraction(microseconds, 1_000_000)
        return round(wanted / self._tick) * self._tick

    def _find_length(self) -> float | None:
        whole = float((self.video.duration or 0) * self._tick)
        whole = whole or (self.container.duration or 0) / 1e6
        if whole <= self.excerpt.start:
            return self.excerpt.duration
        return min(whole - self.excerpt.start, self.excerpt.duration or math.inf)

    def _seek(self) -> None:
        lead = _LONGEST_GOP if self._is_broadcast else 1
        can_seek = self.container.start_time is not None and (self.container.size or 0) > 0
        if self.excerpt.start > lead and can_seek:
            with suppress(av.FFmpegError):  # then decode all the way there
                self.container.seek(int((self.origin - lead) / self._tick), stream=self.video)

    def _first_frame(self) -> av.VideoFrame:
        frame = next(self._frames, None)
        if frame is None and self.excerpt != WHOLE and self._decoder.sars:
            raise UsageError(f"{self.name}: has no video {self.excerpt}")
        if frame is None:
            is_piped_mp4 = "mp4" in self.container.format.name and (self.container.size or 0) <= 0
            hint = "; on a pipe, check that the MP4 has its index first" * is_piped_mp4
            raise VideoHEError(f"{self.name}: no frame of its video can be decoded{hint}")
        if self.excerpt.start:
            self.damage.forget()
        return frame

    def _read(self) -> Generator[av.VideoFrame, None, None]:
        origin = round(self.origin / self._tick)
        end = round(self.excerpt.duration / self._tick) if self.excerpt.duration else math.inf
        packets = self._video_packets()
        for frame in self._decoder.frames(packets):
            assert frame.pts is not None
            frame.pts -= origin
            if frame.pts >= max(end, 1):
                break
            if frame.pts >= 0 or not self.excerpt.start:
                frame.duration = int(min(frame.duration, max(end, 1) - frame.pts))
                yield frame
        for packet in packets:  # the excerpt's audio may lie further on
            if packet.dts is None or (packet.dts - origin - end) * self._tick > _INTERLEAVING:
                break

    def _video_packets(self) -> Iterator[Packet]:
        fixer, index = DiscontinuityFixer(), self.video.index
        for packet in self._packets():
            if self._is_broadcast:
                fixer.fix(packet)
            if packet.stream_index == index:
                yield packet
            elif self._trim(packet):
                self._deliver(packet)

    def _trim(self, packet: Packet) -> bool:
        """Move another track's packet to the video's clock. Return whether it is wanted."""
        if packet.pts is None or packet.stream.disposition & Disposition.attached_pic:
            return True
        tick = fraction(packet.time_base)
        shift(packet, -round(self.origin / tick))
        if self.excerpt.start and packet.pts < 0:
            if packet.stream.type != "subtitle" or packet.pts + (packet.duration or 0) <= 0:
                return False
            packet.duration += packet.pts
            packet.pts = packet.dts = 0
        if self.excerpt.duration is None:
            return True
        left = round(self.excerpt.duration / tick) - packet.pts
        if packet.stream.type == "subtitle" and packet.duration:
            packet.duration = min(packet.duration, left)
        return bool(left > 0)

    def _packets(self) -> Iterator[Packet]:
        packets, failures = self.container.demux(), 0
        while failures < _RETRIES:
            try:
                with self._reading:
                    if self.stop.is_set():
                        return
                    packet = next(packets)
            except av.FFmpegError:
                self.damage.unreadable += not failures
                packets, failures = self.container.demux(), failures + 1
                continue
            if packet.size:
                failures = 0
                self.damage.watch(packet)
                yield packet
            elif packet.dts is None and packet.pts is None:  # PyAV's mark for the end
                break
        self.damage.reach_end()


def read_frames(
    source: Location, limits: Limits = DEFAULT, excerpt: Excerpt = WHOLE
) -> Iterator[av.VideoFrame]:
    """Yield a file's frames, all in one planar format and size, with times that rise."""
    with closing(Source.open(source, limits, excerpt)) as opened:
        yield from opened.frames(Conformer(opened.info, opened.info.planar()))
