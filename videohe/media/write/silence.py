"""Keeps audio in sync where a container counts samples instead of stating their times."""

import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import av

from videohe.media.compat import fraction
from videohe.media.timestamps import Packet
from videohe.media.write.containers import Container
from videohe.media.write.tracks import Stream, Track, codec_of

_JITTER = Fraction(1, 20)  # seconds by which a packet may be late without there being a gap
_MOST_FILLED = 64 << 20  # bytes, so that a wild timestamp fills no disk
_PCM_PACKET = 256  # samples
_PCM_ZEROS = {"pcm_u8": b"\x80", "pcm_alaw": b"\xd5", "pcm_mulaw": b"\xff"}
_FRAMED = {"ac3": {}, "mp2": {}, "mp3": {"reservoir": "0"}}  # so that a frame stands alone


class Silence(NamedTuple):
    """One packet of it."""

    data: bytes
    seconds: Fraction


class GapFiller:
    """A track whose late start and dropouts become silence.

    Attributes:
        moved: The most, in seconds, by which a packet is still out of its place.
        cut: Seconds that lay before the container's start.
    """

    def __init__(self, track: Track, silence: Silence, start: Fraction | None) -> None:
        self.stream: Stream = track.stream
        self.moved = self.cut = Fraction(0)
        self._track, self._silence = track, silence
        self._start = self._position = start
        self._is_pcm = codec_of(self.stream) not in _FRAMED
        self._room = _MOST_FILLED

    def carry(self, packet: Packet | None) -> list[Packet]:
        return [each for ready in self._track.carry(packet) for each in self._place(ready)]

    def _place(self, packet: Packet) -> Iterator[Packet]:
        tick, length = fraction(packet.time_base), self._length_of(packet)
        time = (self._position or Fraction(0)) if packet.pts is None else packet.pts * tick
        if self._position is None:
            self._position = time
        if self._position == self._start and time + length <= self._position:
            self.cut += length
            return
        data, seconds = self._silence
        count = round((time - self._position) / seconds)
        if time - self._position > _JITTER and count * len(data) <= self._room:
            self._room -= count * len(data)
            for _ in range(count):
                filler = av.Packet(data)
                filler.pts = filler.dts = round(self._position / tick)
                filler.time_base, filler.duration = tick, round(seconds / tick)
                filler.is_keyframe = True
                self._position += seconds
                yield filler
        self.moved = max(self.moved, abs(time - self._position))
        self._position += length
        yield packet

    def _length_of(self, packet: Packet) -> Fraction:
        """Matroska's durations are rounded, and would add up to a gap that is not there."""
        data, seconds = self._silence
        if self._is_pcm:
            return seconds * Fraction(packet.size, len(data))
        tick = fraction(packet.time_base)
        stated = Fraction(packet.duration or 0) * tick
        return stated if stated and abs(stated - seconds) > tick else seconds


def with_gaps_filled(track: Track, container: Container, first_frame: float) -> Track:
    """Return the track as it is, unless it is audio that the container would close up."""
    # AVI has empty frames before a late picture, and MP4 an edit list for any late track.
    starts = {"avi": Fraction(0), "mxf": Fraction(first_frame)}
    if track.stream.type != "audio" or not (container.muxer in starts or container.is_mp4):
        return track
    silence = _pcm_silence(track.stream)
    if container.muxer == "avi":
        silence = silence or _encoded_silence(track.stream)
    return GapFiller(track, silence, starts.get(container.muxer)) if silence else track


def _pcm_silence(stream: Stream) -> Silence | None:
    codec, context = codec_of(stream) or "", stream.codec_context
    signed = re.fullmatch(r"pcm_[sf](\d+)([lb]e)?", codec)
    zero = bytes(int(signed[1]) // 8) if signed else _PCM_ZEROS.get(codec)
    if not (zero and context.channels and context.sample_rate):
        return None
    data = zero * context.channels * _PCM_PACKET
    return Silence(data, Fraction(_PCM_PACKET, context.sample_rate))


def _encoded_silence(stream: Stream) -> Silence | None:
    """At the track's own bitrate, since AVI may time a track by its bytes."""
    codec, like = codec_of(stream) or "", stream.codec_context
    if codec not in _FRAMED:
        return None
    with suppress(av.FFmpegError, ValueError):
        encoder = av.AudioCodecContext.create(codec, "w")
        assert isinstance(encoder, av.AudioCodecContext)
        encoder.sample_rate, encoder.layout = like.sample_rate, like.layout
        encoder.bit_rate, encoder.options = like.bit_rate or 0, dict(_FRAMED[codec])
        encoder.format = samples = next(iter(encoder.codec.audio_formats or ()))
        encoder.open()
        frame = av.AudioFrame(samples.name, encoder.layout.name, encoder.frame_size)
        frame.sample_rate = encoder.sample_rate
        for plane in frame.planes:
            plane.update(bytes(plane.buffer_size))
        first, *_ = encoder.encode(frame) + encoder.encode(None)
        return Silence(bytes(first), Fraction(encoder.frame_size, encoder.sample_rate))
    return None
