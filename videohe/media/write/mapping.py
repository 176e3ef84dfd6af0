"""Decides, before anything is encoded, what becomes of each track that is not enhanced."""

import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import av
from av.container import OutputContainer
from av.stream import Discard, Disposition

from videohe.encoding import Encoding
from videohe.errors import only_printable
from videohe.media import isobmff
from videohe.media.compat import ANY_TAGS
from videohe.media.read.source import Source
from videohe.media.timestamps import Packet
from videohe.media.write.containers import Container, Supports
from videohe.media.write.tracks import (
    AudioTranscoder,
    OpaqueCopy,
    Stream,
    StreamCopy,
    SubtitleTranscoder,
    Track,
    codec_of,
)

Maker = Callable[[OutputContainer], Track]

_COVER_TYPES = {"mjpeg": "jpeg", "png": "png", "bmp": "bmp", "gif": "gif", "webp": "webp"}
_NEEDS = {
    "video": Supports.MORE_VIDEO,
    "cover": Supports.COVER,
    "attachment": Supports.ATTACHMENTS,
    "data": Supports.DATA,
}


@dataclass(frozen=True)
class StreamMapping:
    """The way of one track into the output. Without a maker it is left out."""

    stream: Stream
    maker: Maker | None = None
    converted_to: str | None = None

    def __str__(self) -> str:
        tags = self.stream.metadata
        title = tags.get("title") or tags.get("filename") or tags.get("handler_name", "")
        facts = [codec_of(self.stream), tags.get("language", "").replace("und", ""), title]
        named = ", ".join(only_printable(f).strip() for f in facts if f)
        return f"{kind_of(self.stream)} track {self.stream.index}" + f" ({named})" * bool(named)


def kind_of(stream: Stream) -> str:
    return "cover" if stream.disposition & Disposition.attached_pic else str(stream.type)


def map_streams(
    source: Source, container: Container, encoding: Encoding, audio_bitrate: int | None = None
) -> list[StreamMapping]:
    """With an `audio_bitrate`, all sound is compressed again."""
    return [
        _map_stream(source, stream, container, encoding, audio_bitrate)
        for stream in source.container.streams
        if stream.index != source.video.index and not _is_structure(source, stream)
        if encoding.keeps_location or not _may_hold_location(stream)
    ]


def trak_of(source: Source, stream: Stream) -> bytes:
    movie = source.details.movie
    return movie.trak(stream.id) if movie and kind_of(stream) != "cover" else b""


def _is_structure(source: Source, stream: Stream) -> bool:
    """Say whether it is one of MP4's own tracks: chapters, timecode, hints or a repair index."""
    if stream.type != "data":
        return False
    if stream.discard == Discard.all:
        return True
    if trak := trak_of(source, stream):
        return isobmff.handler_of(trak) in (b"tmcd", b"hint", b"odsm", b"sdsm")
    return "timecode" in stream.metadata and stream.frames <= 1  # Sony's rtmd also has one


def _may_hold_location(stream: Stream) -> bool:
    """Cameras log their position in data tracks of their own, and DJI's drones in subtitles."""
    is_dji = "DJI" in stream.metadata.get("handler_name", "")
    return bool(stream.type == "data" or (stream.type == "subtitle" and is_dji))


def _is_opaque(source: Source, stream: Stream, container: Container) -> bool:
    """Say whether it can pass without FFmpeg knowing its format."""
    if stream.type == "data" and container.is_mp4:
        return len(isobmff.sample_entries(trak_of(source, stream))) == 1
    is_teletext = stream.type == "subtitle" and stream.codec_context is None
    return is_teletext and container.muxer == source.info.demuxer == "mpegts"


def _map_stream(
    source: Source, stream: Stream, container: Container, encoding: Encoding, bitrate: int | None
) -> StreamMapping:
    kind, codec = kind_of(stream), codec_of(stream)
    if _NEEDS.get(kind, Supports.NOTHING) not in container.supports or not container.audio:
        return StreamMapping(stream)
    if kind == "cover" and container.muxer == "matroska":
        return StreamMapping(stream, _cover_as_attachment(source, stream))
    if _is_opaque(source, stream, container):
        # MOV takes a format that it does not know, and refuses the stand-in.
        opaque = partial(StreamCopy if container.muxer == "mov" else OpaqueCopy, source=stream)
        return StreamMapping(stream, opaque if _is_accepted(container, opaque) else None)
    copy = partial(StreamCopy, source=stream)
    must_convert = kind == "audio" and (bitrate or (encoding.share and codec != "aac"))
    may_copy = not must_convert and _may_copy(source, kind, codec, container)
    if may_copy and _is_accepted(container, copy):
        return StreamMapping(stream, copy)
    maker: Maker
    if codec and kind == "audio":
        encoder = (container.lossy_audio if must_convert else None) or container.audio
        maker = partial(AudioTranscoder, source=stream, encoder=encoder, bitrate=bitrate)
    elif codec and kind == "subtitle" and container.subtitles and _is_text(stream):
        maker = partial(SubtitleTranscoder, source=stream, encoder=(encoder := container.subtitles))
    else:
        return StreamMapping(stream)
    return (
        StreamMapping(stream, maker, encoder)
        if _is_accepted(container, maker)
        else StreamMapping(stream)
    )


def _may_copy(source: Source, kind: str, codec: str | None, container: Container) -> bool:
    """Rule out what a muxer would accept and then write so that nothing can read it."""
    came_from = source.container.format.name.split(",")
    if kind == "attachment":
        return True
    if codec is None or (kind == "data" and container.muxer not in came_from):
        return False
    if kind == "video":
        return container.takes(codec)
    if kind in ("audio", "subtitle") and container.plays:
        is_quicktime = source.container.metadata.get("major_brand", "").startswith("qt")
        return codec in container.plays or (container.muxer in came_from and not is_quicktime)
    return True


def _is_text(stream: Stream) -> bool:
    return bool(stream.codec_context.codec.text_sub)


def _is_accepted(container: Container, maker: Maker) -> bool:
    """Write a header with the track in it: muxers' own lists of codecs are not reliable."""
    options = {key: value for key, value in container.options.items() if key != "movflags"}
    trial = av.open(io.BytesIO(), "w", container.muxer, container_options=options, **ANY_TAGS)
    try:
        if container.muxer == "mxf":  # which must begin with a video
            trial.add_stream("mpeg2video", 25, time_base=Fraction(1, 25))
        maker(trial)
        trial.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    finally:
        with suppress(av.FFmpegError):  # some refuse to end with no packets
            trial.close()
    return True


class _Attached:
    """A file in Matroska's header, which is how it keeps cover art."""

    def __init__(self, output: OutputContainer, name: str, mimetype: str, data: bytes) -> None:
        self.stream: Stream = output.add_attachment(name, mimetype, data)

    def carry(self, packet: Packet | None) -> list[Packet]:
        return []


def _cover_as_attachment(source: Source, stream: Stream) -> Maker | None:
    image = _COVER_TYPES.get(codec_of(stream) or "")
    data = next((bytes(p) for p in source.early if p.stream_index == stream.index), None)
    if not image or not data:
        return None
    return partial(_Attached, name=f"cover.{image}", mimetype=f"image/{image}", data=data)
