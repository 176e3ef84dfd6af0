"""An input being read: its video as frames with valid timestamps, its other tracks as packets."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, dropwhile, islice
from threading import Event, Lock
from typing import NamedTuple

import av
from av.container import InputContainer
from av.stream import Disposition

from videohe.errors import UsageError, VideoHEError
from videohe.matrices import UNSPECIFIED
from videohe.media.compat import fraction
from videohe.media.info import VideoInfo
from videohe.media.isobmff import find, split_entry
from videohe.media.limits import DEFAULT, Limits
from videohe.media.read import camcorder, survey
from videohe.media.read.conform import Conformer
from videohe.media.read.damage import DamageReport
from videohe.media.read.decoder import Decoded, Decoder, frame_rate, is_header
from videohe.media.read.deinterlace import Deinterlacer, Weave
from videohe.media.read.details import FileDetails
from videohe.media.read.opening import (
    Location,
    file_in,
    is_broadcast,
    kinds_passed_over,
    main_video,
    name_of,
    open_input,
    packets_of,
    with_late_tracks,
)
from videohe.media.read.programs import Program
from videohe.media.scan import Scan
from videohe.media.side_data import DOLBY_VISION
from videohe.media.timestamps import LONGEST_RECORDED_GAP, DiscontinuityFixer, Packet, shift
from videohe.planes import Box

_HEADERS = 150_000  # bytes of a packet that hold them; in DV they are spread over the frame
_RETRIES = 100  # unreadable stretches in a row before the rest is given up
_INTERLEAVING = 10  # seconds by which one track may lie behind another in a file
_LATEST_START = 10  # seconds of nothing, before every track, that may be meant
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


class ClockOffset(NamedTuple):
    """From this byte of a broadcast on, its video's times are moved by so many ticks."""

    position: int
    ticks: int


class SeekPoint(NamedTuple):
    """A key frame that an earlier reading found, and how that reading joined the clock's pieces."""

    timestamp: int
    position: int
    clock_offsets: tuple[ClockOffset, ...] = ()


class Source:
    """Reads a container once, from front to back. The first frame is decoded at once.

    Attributes:
        info: What the video is like, by its first frame or, where it may change, by most frames.
        path: The file, if it is one that can be read again: not a pipe, a device or a URL.
        origin: The time in the file that became 0.
        length: Seconds of video to expect, if the file says.
        early: Packets of other tracks that came before the first frame.
        packet_count: The video's packets that have been read, and are meant to be shown.
        clock_offsets: Those of a broadcast, as far as it has been read.
        stop: Set it, from any thread, to make the input end early.
    """

    def __init__(
        self,
        container: InputContainer,
        name: str,
        limits: Limits = DEFAULT,
        excerpt: Excerpt = WHOLE,
        stop: Event | None = None,
        *,
        thorough: bool = False,
    ) -> None:
        self.container, self.name, self.excerpt = container, name, excerpt
        self.path = file_in(container)
        if thorough:
            self.details  # noqa: B018 (read now, while the file still has its name)
        self.stop = stop or Event()
        self.video = main_video(container, name)
        self.damage = DamageReport(container, self.video, frame_rate(self.video))
        self.early: list[Packet] = []
        self.packet_count = 0
        self.clock_offsets = [ClockOffset(0, 0)]
        self._late: list[str] = []  # kinds of track that began too late to be read
        self._has_unread_links = False  # of a chained Ogg, which FFmpeg may not follow
        self._deliver: Callable[[Packet], None] = self.early.append
        self._reading = Lock()
        self._tick = fraction(self.video.time_base)
        self._is_broadcast = is_broadcast(container)
        self._is_ogg = container.format.name == "ogg"
        self.origin = self._find_origin()
        self.length = self._find_length()
        self._decoder = Decoder(self.video, name, limits, self.damage)
        self._seek()
        self._first_packet = b""
        self._unread = self._video_packets()
        self._frames = self._read()
        self._first = deque([self._first_frame()])
        self.first_time = self._first[0].frame.time or 0.0
        self.info = VideoInfo.of(self.video, self._first[0].frame)
        self._recorded = (
            camcorder.dv_tags(self._first_packet) if self.info.codec == "dvvideo" else {}
        )
        self._recorded |= camcorder.avchd_tags(self._first[0].frame)
        self._recorded |= camcorder.header_tags(container, self.path)
        # Only the container may say so, as for ProRes or uncompressed video.
        self._has_unflagged_fields = self.info.interlaced and self._first[0].scan.fields == "prog"
        if survey.may_change(self.video, self._first_packet) and (self.path or not limits.prompt):
            self._survey(limits if thorough else None)

    @classmethod
    def open(
        cls,
        source: Location,
        limits: Limits = DEFAULT,
        excerpt: Excerpt = WHOLE,
        stop: Event | None = None,
        *,
        thorough: bool = False,
    ) -> "Source":
        """`thorough` first searches a file for late tracks, and for what most frames are like."""
        container = open_input(source, limits)
        try:
            if thorough:
                end = excerpt.start + (excerpt.duration or math.inf) + _INTERLEAVING
                container = with_late_tracks(container, limits, end)
            return cls(container, name_of(source), limits, excerpt, stop, thorough=thorough)
        except BaseException:
            container.close()
            raise

    @cached_property
    def tags(self) -> dict[str, str]:
        """The file's own, and what its frames or its program say that it does not."""
        own = self.container.metadata
        found = self._recorded | (self.programs[0].tags if self.programs else {})
        stated = {key.lower() for key in own}
        return own | {key: value for key, value in found.items() if key not in stated}

    @cached_property
    def programs(self) -> list[Program]:
        """Those of a transport stream that have tracks in it. The video's comes first."""
        pids = {stream.id for stream in self.container.streams}
        present = (program for program in self.details.programs if program.pids & pids)
        return sorted(present, key=lambda program: self.video.id not in program.pids)

    @property
    def has_only_dolby_colours(self) -> bool:
        """Say whether it is Dolby Vision profile 5, whose picture is neither HDR10 nor HLG."""
        trak = self.details.movie.trak(self.video.id) if self.details.movie else b""
        record = find(split_entry(trak)[1], b"dvcC")
        if len(record) > 2:
            return record[2] >> 1 == 5
        return DOLBY_VISION in self.info.extras and self.info.color_trc == UNSPECIFIED

    @property
    def has_a_frame_a_packet(self) -> bool:
        """Whether, so far, counting the video's packets tells how many frames there should be."""
        return self._decoder.has_a_frame_a_packet

    @cached_property
    def details(self) -> FileDetails:
        demuxer = self.container.format.name
        return FileDetails.read(self.path, demuxer) if self.path else FileDetails()

    def frames(
        self,
        conformer: Conformer,
        deliver: Callable[[Packet], None] = lambda packet: None,
        watch: Callable[[Decoded], None] = lambda decoded: None,
        weave: Weave | None = None,
    ) -> Iterator[av.VideoFrame]:
        """Yield the video, and hand the other tracks' packets to `deliver` on the way.

        A `weave` is undone first. `watch` then sees each frame before it is conformed, with the
        scan that it has afterwards.
        """
        self._deliver_to(deliver)
        first = (self._first.popleft() for _ in range(len(self._first)))
        size, usual = (self.info.width, self.info.height), self.info.scan
        decoded = chain(first, self._frames)
        is_unflagged = self._has_unflagged_fields and not weave
        for frame, scan in self._deinterlaced(decoded, weave, conformer.crop) if weave else decoded:
            sar = scan.sar if (frame.width, frame.height) == size else usual.sar
            watch(Decoded(frame, Scan(sar, usual.fields if is_unflagged else scan.fields)))
            yield conformer.conform(frame, scan.sar)

    def undecoded(
        self, deliver: Callable[[Packet], None] = lambda packet: None
    ) -> Iterator[Packet]:
        """Like `frames`, but yield the video's packets, after those that the opening decoded."""
        self._deliver_to(deliver)
        end = (self.excerpt.duration or math.inf) + _INTERLEAVING
        for packet in self._unread:
            if (self.time_of(packet) or 0) > end:
                return
            yield packet

    def time_of(self, packet: Packet) -> float | None:
        """Return when a packet of the video is shown, on the clock of the frames."""
        stamp = packet.dts if packet.pts is None else packet.pts
        tick, origin = self._clock
        return None if stamp is None else stamp * tick - origin

    def seek(self, point: SeekPoint) -> None:
        """Have `frames` begin at a key frame, with the times that reading all the way would give.

        The other tracks are no longer read.
        """
        self._first.clear()
        self._frames.close()
        if self._is_broadcast:  # in which one time may occur twice
            self.container.seek(point.position, unsupported_byte_offset=True)
        else:
            self.container.seek(point.timestamp, stream=self.video)
        self._decoder.reset()
        self.damage.forget()
        self._unread = dropwhile(lambda p: not p.is_keyframe, self._video_packets_from(point))
        self._frames = self._read()

    def peek(self, count: int) -> list[av.VideoFrame]:
        """Return the first frames, which `frames` will still yield."""
        self._first += islice(self._frames, max(count - len(self._first), 0))
        return [frame for frame, _ in self._first]

    def losses(self) -> Iterator[str]:
        """Say, after the last frame, what could not be read."""
        if self.has_only_dolby_colours:
            yield "the colours are wrong: Dolby Vision profile 5 needs Dolby's own decoding"
        if self.damage:
            yield f"the input is damaged or cut short: {self.damage}"
        if self._has_unread_links:
            yield "left out all but the first part of this chained Ogg: split it first"
        for kind in self._late:
            yield f"left out {kind} that begins late: only a file can be searched for it"

    def close(self) -> None:
        self.stop.set()
        self._deliver = lambda packet: None  # or this and the muxer keep each other alive
        # A thread that waits on a silent pipe still needs the container.
        if self._reading.acquire(blocking=False):
            self.container.close()
            self._reading.release()
        with suppress(ValueError):  # raised while that thread is inside
            self._frames.close()
        self._unread = iter(())  # a paused generator would keep this source and its codecs alive

    @cached_property
    def _clock(self) -> tuple[float, float]:
        """The tick and the origin, as floats: fractions are too slow for every packet."""
        return float(self._tick), float(self.origin)

    def _deliver_to(self, deliver: Callable[[Packet], None]) -> None:
        self._deliver = deliver
        while self.early:
            deliver(self.early.pop(0))

    def _deinterlaced(
        self, decoded: Iterator[Decoded], weave: Weave, crop: Box | None
    ) -> Iterator[Decoded]:
        origin = self.origin - (self.video.start_time or 0) * self._tick
        deinterlacer = Deinterlacer(weave, self.info, crop, origin)
        whole = Scan(self.info.sar, "prog")
        for frame, scan in decoded:
            whole = Scan(scan.sar, "prog")
            yield from (Decoded(each, whole) for each in deinterlacer.push(frame))
        yield from (Decoded(each, whole) for each in deinterlacer.flush())

    def _survey(self, limits: Limits | None) -> None:
        """Go by the first frames, and, given limits for a second decoder, by some from all over."""
        self._first += islice(self._frames, survey.RUN - 1)
        runs = [list(self._first)]
        if limits and self.path:
            more, self.length = survey.sample(
                self.path, limits, self.excerpt.start, self.length, whole=self.excerpt == WHOLE
            )
            runs += more
        stated, self.info = self.info.scan, survey.prevailing(self.info, runs)
        if self._is_broadcast or any(scan.fields != "prog" for run in runs for _, scan in run):
            self._has_unflagged_fields = False
        if self._has_unflagged_fields:
            self.info = self.info.with_scan(stated._replace(sar=self.info.sar))

    def _find_origin(self) -> Fraction:
        if not (self.excerpt.start or self._is_broadcast or self._is_cut_from_a_stream()):
            return Fraction(0)
        microseconds = max(self.container.start_time or 0, 0) + round(self.excerpt.start * 1e6)
        wanted = Fraction(microseconds, 1_000_000)
        return round(wanted / self._tick) * self._tick

    def _is_cut_from_a_stream(self) -> bool:
        """A recording of RTMP, DASH or HLS has the stream's clock, which may be hours old."""
        if (self.container.start_time or 0) <= _LATEST_START * 1e6:
            return False
        if movie := self.details.movie:
            return bool(find(movie.moov, b"mvex"))  # it is in fragments
        return self.container.format.name == "flv"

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

    def _first_frame(self) -> Decoded:
        frame = next(self._frames, None)
        if frame is None and self.excerpt != WHOLE and self._decoder.received:
            raise UsageError(f"{self.name}: has no video {self.excerpt}")
        if frame is None:
            is_piped_mp4 = "mp4" in self.container.format.name and (self.container.size or 0) <= 0
            hint = "; on a pipe, check that the MP4 has its index first" * is_piped_mp4
            raise VideoHEError(f"{self.name}: no frame of its video can be decoded{hint}")
        if self.excerpt.start:
            self.damage.forget()
        return frame

    def _read(self) -> Generator[Decoded, None, None]:
        origin = round(self.origin / self._tick)
        end = round(self.excerpt.duration / self._tick) if self.excerpt.duration else math.inf
        packets = self._unread
        for frame, scan in self._decoder.frames(packets):
            assert frame.pts is not None
            frame.pts -= origin
            if frame.pts >= max(end, 1):
                break
            if frame.pts >= 0 or not self.excerpt.start:
                frame.duration = int(min(frame.duration, max(end, 1) - frame.pts))
                yield Decoded(frame, scan)
        for packet in packets:  # the excerpt's audio may lie further on
            if packet.dts is None or (packet.dts - origin - end) * self._tick > _INTERLEAVING:
                break

    def _video_packets(self) -> Iterator[Packet]:
        fixer, index = DiscontinuityFixer(LONGEST_RECORDED_GAP), self.video.index
        for packet in self._packets():
            if packet.stream_index == index and is_header(packet):
                packet.pts = packet.dts = None  # it takes no time
            ticks = fixer.fix(packet) if self._is_broadcast else 0
            if packet.stream_index == index:
                if ticks != self.clock_offsets[-1].ticks and packet.pos is not None:
                    self.clock_offsets.append(ClockOffset(packet.pos, ticks))
                self.packet_count += not packet.is_discard
                if not self._first_packet:
                    self._first_packet = bytes(memoryview(packet)[:_HEADERS])
                yield packet
            elif self._trim(packet):
                self._deliver(packet)

    def _video_packets_from(self, point: SeekPoint) -> Iterator[Packet]:
        offsets, position, ticks = deque(point.clock_offsets), point.position, 0
        for packet in self._packets():
            if packet.stream_index == self.video.index:
                position = packet.pos or position
                while offsets and offsets[0].position <= position:
                    ticks = offsets.popleft().ticks
                shift(packet, ticks)
                yield packet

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
        packets, failures = packets_of(self.container), 0
        while failures < _RETRIES:
            try:
                with self._reading:
                    if self.stop.is_set():
                        return
                    packet = next(packets)
            except StopIteration:
                break
            except av.FFmpegError as error:
                if isinstance(error, av.error.PatchWelcomeError) and self._is_ogg:
                    self._has_unread_links = True
                    break
                self.damage.unreadable += not failures
                packets, failures = packets_of(self.container), failures + 1
                continue
            failures = 0
            self.damage.watch(packet)
            yield packet
        self.damage.reach_end()
        self._late = kinds_passed_over(self.container)


def read_frames(
    source: Location, limits: Limits = DEFAULT, excerpt: Excerpt = WHOLE
) -> Generator[av.VideoFrame, None, None]:
    """Yield a file's frames, all in one planar format and size, with times that rise."""
    with closing(Source.open(source, limits, excerpt)) as opened:
        yield from opened.frames(Conformer(opened.info, opened.info.planar()))
