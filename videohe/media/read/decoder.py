"""Decodes one video track, carrying on past damage."""

from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import av
from av.codec.context import Flags
from av.video import VideoStream
from av.video.codeccontext import VideoCodecContext

from videohe.media.compat import fraction
from videohe.media.limits import Limits
from videohe.media.read.damage import DamageReport
from videohe.media.read.opening import decoder_limits, is_broadcast, is_raw
from videohe.media.scan import FieldReader, Scan
from videohe.media.timestamps import Packet, PtsSorter, rising

_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own ignore the alpha
_THEORA_HEADER, _THEORA_COMMENT = 0x80, b"\x81theora"
_UNSTATED = {"color_range": 0, "colorspace": 2, "color_primaries": 2, "color_trc": 2}
_USUAL_RATE = Fraction(30)
_HIGHEST_GUESS = 240  # above this, FFmpeg has taken the time base for the rate


def frame_rate(stream: VideoStream) -> Fraction:
    """Return the nominal rate: the regular one if the average bears it out."""
    average, guessed = fraction(stream.average_rate), fraction(stream.guessed_rate)
    coded = fraction(stream.codec_context.framerate)
    if is_raw(stream.container) and 0 < coded <= _HIGHEST_GUESS:
        return coded  # FFmpeg's average is then only its default
    if is_broadcast(stream.container) and coded and guessed in (coded, 2 * coded):
        return coded  # whatever gaps and pulldown make of the average
    if average * fraction(stream.time_base) == 1 and 0 < guessed <= _HIGHEST_GUESS < average:
        return guessed  # the average of raw DV is only its clock's rate
    if average and abs(guessed / average - 1) > 0.05:
        # A few frames that lie hours apart have an average that rounds to nothing.
        return average.limit_denominator(1001) or min(guessed, _USUAL_RATE) or _USUAL_RATE
    return guessed if average or 0 < guessed <= _HIGHEST_GUESS else _USUAL_RATE


def is_header(packet: Packet) -> bool:
    """Say whether it is one of Theora's three, which come again in each link of a chained Ogg."""
    return packet.stream.name == "theora" and memoryview(packet)[0] >= _THEORA_HEADER


class Decoded(NamedTuple):
    frame: av.VideoFrame
    scan: Scan


class Decoder:
    """Turns a track's packets into frames whose times rise."""

    def __init__(
        self, stream: VideoStream, name: str, limits: Limits, damage: DamageReport
    ) -> None:
        self.received = 0  # frames
        self._size, self._sar = (0, 0), Fraction(0)
        self._stated_sar = fraction(stream.sample_aspect_ratio)
        self._first_sar: Fraction | None = None  # the codec's, which a container may overrule
        is_bare = is_raw(stream.container) or stream.container.format.name == "dv"
        if is_bare or is_broadcast(stream.container):
            self._first_sar = Fraction(0)
        self._scans: deque[Scan] = deque()  # of the frames that wait for their times
        self._fields = FieldReader()
        self._name, self._limits, self._damage = name, limits, damage
        self._step = max(1, round(1 / (frame_rate(stream) * fraction(stream.time_base))))
        self._time_base = fraction(stream.time_base)
        self._is_vp8 = stream.codec_context.name == "vp8"
        self._knows_only_dts = stream.container.format.name == "avi"
        self._end = _stated_end(stream)
        self._context = _context_for(stream)
        self._stated_colours = _stated_colours(stream)
        # With frame threads, Theora's decoder refuses the headers of a chained Ogg's next link.
        threading = "SLICE" if self._context.name == "theora" or limits.prompt else "AUTO"
        self._context.thread_type = threading  # type: ignore[assignment, unused-ignore]
        self._context.thread_count = limits.threads
        self._context.options = decoder_limits(limits)
        self._context.flags |= Flags.unaligned  # or a crop on the left is not applied
        if self._context.name == "hevc":  # or it drops all up to the next key frame
            self._context.flags |= Flags.output_corrupt
        self.has_a_frame_a_packet = self._context.codec.canonical_name in ("h264", "hevc", "av1")

    def frames(self, packets: Iterable[Packet]) -> Iterator[Decoded]:
        self._scans.clear()
        sorter = PtsSorter()
        frames = sorter.sort(self._decode_all(packets, sorter))
        for frame, is_last in rising(frames, self._step, prompt=self._limits.prompt):
            if is_last and self._damage.whole and self._end > (frame.pts or 0):
                frame.duration = self._end - (frame.pts or 0)
            yield Decoded(frame, self._scans.popleft())

    def reset(self) -> None:
        """Drop the frames that are held, as after a seek."""
        self._context.flush_buffers()

    def _decode_all(self, packets: Iterable[Packet], sorter: PtsSorter) -> Iterator[av.VideoFrame]:
        sent = 0
        for packet in packets:
            if is_header(packet) and bytes(packet).startswith(_THEORA_COMMENT):
                continue  # which the decoder takes for damage
            if self._knows_only_dts:
                packet.pts = packet.dts
            if packet.is_corrupt and self._needs_whole_packets():
                self._damage.skipped += 1
                continue
            sorter.expect(packet)
            sent += not packet.is_discard
            yield from self._decode(packet)
        yield from self._decode(None)
        if self.has_a_frame_a_packet:
            self._damage.tally(sent, self.received)

    def _needs_whole_packets(self) -> bool:
        """H.264 and HEVC in MP4 refuse a cut packet, and the frames held back are lost with it."""
        header = self._context.extradata or b""
        return self._context.name in ("h264", "hevc") and header.startswith(b"\x01")

    def _decode(self, packet: Packet | None) -> list[av.VideoFrame]:
        try:
            frames = self._context.decode(packet)
        except av.FFmpegError as error:
            self._limits.check_size(self._name, self._context.width, self._context.height)
            self._damage.skipped += 1
            if isinstance(error, BlockingIOError):  # stuck on the damage
                self._context.flush_buffers()
            return []
        for frame in frames:
            frame.time_base = self._time_base
            for tag, value in self._stated_colours.items():
                # VP8 has no tags of its own, and its decoder makes some up.
                if getattr(frame, tag) == _UNSTATED[tag] or self._is_vp8:
                    setattr(frame, tag, value)
            self.received += 1
            self.has_a_frame_a_packet &= not frame.interlaced_frame  # or perhaps a field
            self._damage.patched += frame.is_corrupt
            self._scans.append(Scan(self._sar_of(frame), self._fields.read(frame)))
        return frames

    def _sar_of(self, frame: av.VideoFrame) -> Fraction:
        """Frames do not tell. The decoder does, but early, and it changes only at a key frame."""
        size = (frame.width, frame.height)
        if frame.key_frame or size != self._size:
            self._limits.check_size(self._name, *size)
            coded = fraction(self._context.sample_aspect_ratio)
            if self._first_sar is None:
                self._first_sar = coded
            self._size, self._sar = size, self._stated_sar if coded == self._first_sar else coded
        return self._sar


def _stated_end(stream: VideoStream) -> int:
    """MP4 times frames in decoding order, so only the track's length tells of a held last one."""
    is_exact = "mp4" in stream.container.format.name
    return (stream.start_time or 0) + (stream.duration or 0) if is_exact else 0


def _stated_colours(stream: VideoStream) -> dict[str, int]:
    """Return the container's tags, which some decoders do not pass on to the frames."""
    stated = {tag: getattr(stream.codec_context, tag) for tag in _UNSTATED}
    return {tag: value for tag, value in stated.items() if value != _UNSTATED[tag]}


def _context_for(stream: VideoStream) -> VideoCodecContext:
    own = stream.codec_context
    tags = {key.lower(): value for key, value in stream.metadata.items()}
    if tags.get("alpha_mode") != "1" or own.name not in _ALPHA_DECODERS:
        return own
    context = av.CodecContext.create(_ALPHA_DECODERS[own.name], "r")
    assert isinstance(context, VideoCodecContext)
    for tag in _UNSTATED:
        setattr(context, tag, getattr(own, tag))
    return context
