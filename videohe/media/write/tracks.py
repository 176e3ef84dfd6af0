"""Carries a track that is not enhanced: as it is, or converted to what the container takes."""

from typing import Any, Protocol

import av
from av.bitstream import BitStreamFilterContext
from av.container import OutputContainer

from videohe.media.compat import fraction
from videohe.media.timestamps import Packet
from videohe.media.write.mp4.mov_text import CueMerger

Stream = Any  # an av.stream.Stream of any type

_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1")
_MOST_CHANNELS = {"wmav2": 2, "ac3": 6}
BITS_PER_CHANNEL = 96_000


class Track(Protocol):
    """One track of an output."""

    stream: Stream

    def carry(self, packet: Packet | None) -> list[Packet]:
        """Return what to write for one of the source's packets. None asks for the rest."""


class StreamCopy:
    """The source's packets, untouched."""

    def __init__(self, output: OutputContainer, source: Stream) -> None:
        self.stream = output.add_stream_from_template(source, opaque=True)
        self._awaits_key_frame = source.type == "video"
        if codec_of(source) == "hevc" and output.format.name in ("mp4", "mov"):
            self.stream.codec_context.codec_tag = "hvc1"

    def carry(self, packet: Packet | None) -> list[Packet]:
        if packet is None or (self._awaits_key_frame and not packet.is_keyframe):
            return []
        self._awaits_key_frame = False
        return [packet]


class OpaqueCopy:
    """The packets of a track that FFmpeg has no codec for: teletext, or a camera's data."""

    def __init__(self, output: OutputContainer, source: Stream) -> None:
        self.stream: Stream = output.add_data_stream("bin_data")
        self.stream.time_base = source.time_base
        if source.type != "data":  # PyAV refuses it as a template
            BitStreamFilterContext("null", in_stream=source, out_stream=self.stream)

    def carry(self, packet: Packet | None) -> list[Packet]:
        return [] if packet is None else [packet]


class AudioTranscoder:
    """Audio, encoded again. At a given `bitrate`, it has at most two channels."""

    stream: Stream

    def __init__(
        self, output: OutputContainer, source: Stream, encoder: str, bitrate: int | None = None
    ) -> None:
        self._decoder = source.codec_context
        own = self._decoder.sample_rate or 48000
        fixed = encoder == "pcm_s24le" or (encoder == "wmav2" and own > 48000)
        rates = [48000] if fixed else av.Codec(encoder, "w").audio_rates or [own]
        channels = min(self._decoder.channels or 2, _MOST_CHANNELS.get(encoder, len(_LAYOUTS)))
        channels = min(channels, 2) if bitrate else channels
        rate = min((rate for rate in rates if rate >= own), default=max(rates))
        self.stream = output.add_stream(encoder, rate, layout=_LAYOUTS[channels - 1])
        self.stream.codec_context.bit_rate = bitrate or BITS_PER_CHANNEL * channels
        if encoder == "flac" and self._decoder.format and self._decoder.format.bits > 16:
            self.stream.codec_context.format = "s32"
        self._kind: object = None
        self._resampler: av.AudioResampler | None = None

    def carry(self, packet: Packet | None) -> list[Packet]:
        return self.encode(self._decoder.decode(packet), last=packet is None)

    def encode(self, decoded: list[av.AudioFrame], *, last: bool = False) -> list[Packet]:
        frames = [ready for each in decoded for ready in self._resample(each)]
        if last:
            frames += [*self._drain(), None]
        return [encoded for frame in frames for encoded in self.stream.encode(frame)]

    def _resample(self, frame: av.AudioFrame) -> list[Any]:
        """A broadcast may go from stereo to 5.1 and back, which one resampler cannot follow."""
        kind, rest = (frame.format.name, frame.layout.name, frame.sample_rate), []
        if kind != self._kind or not self._resampler:
            rest, context = self._drain(), self.stream.codec_context
            self._resampler = av.AudioResampler(context.format, context.layout, context.sample_rate)
            self._kind = kind
        return rest + self._resampler.resample(frame)

    def _drain(self) -> list[Any]:
        return self._resampler.resample(None) if self._resampler else []


class SubtitleTranscoder:
    """Text subtitles, in another format."""

    stream: Stream

    def __init__(self, output: OutputContainer, source: Stream, encoder: str) -> None:
        self._decoder = source.codec_context
        self._decoder.open(strict=False)
        self.stream = output.add_stream(encoder)
        self.stream.codec_context.time_base = fraction(source.time_base)
        self.stream.codec_context.subtitle_header = self._decoder.subtitle_header
        self._merger = CueMerger() if encoder == "mov_text" else None

    def carry(self, packet: Packet | None) -> list[Packet]:
        if packet is None:
            return self._merger.flush() if self._merger else []
        if not (cue := self._decoder.decode2(packet)):
            return []
        encoded = self.stream.codec_context.encode_subtitle(cue)
        encoded.time_base, encoded.duration = packet.time_base, packet.duration
        encoded.pts = encoded.dts = packet.pts
        return self._merger.add(encoded) if self._merger else [encoded]


def codec_of(stream: Stream) -> str | None:
    if stream.codec_context is not None:
        return str(stream.codec_context.codec.canonical_name)
    return stream.name if stream.type == "data" else None
