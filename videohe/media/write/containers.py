"""The containers that can be written, and what each of them holds."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from functools import cache

import av

from videohe.choices import one_of


class Supports(Flag):
    NOTHING = 0
    TIMES = auto()  # any time for each frame; otherwise only multiples of the frame's length
    ROTATION = auto()
    CHAPTERS = auto()
    COVER = auto()
    ATTACHMENTS = auto()
    MORE_VIDEO = auto()
    DATA = auto()
    TIMECODE = auto()
    CHANGES = auto()  # of aspect ratio or interlacing midway: only the codec states them


@dataclass(frozen=True)
class Container:
    """One kind of output file.

    Attributes:
        muxer: FFmpeg's name for it.
        codecs: The video codecs that suit it, best first.
        audio: The encoder for audio that cannot be copied; None if it holds no audio.
        subtitles: The encoder for text that cannot be copied.
        plays: If the muxer takes more than players do, the audio and subtitles that they take.
    """

    muxer: str
    codecs: tuple[str, ...]
    supports: Supports = Supports.NOTHING
    audio: str | None = None
    subtitles: str | None = None
    plays: tuple[str, ...] | None = None
    options: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_mp4(self) -> bool:
        """Or one of its kin, which have the same boxes."""
        return self.muxer in ("mp4", "mov", "3gp", "3g2")

    @property
    def holds_hdr(self) -> bool:
        return self.muxer not in ("gif", "yuv4mpegpipe")

    @property
    def lossy_audio(self) -> str | None:
        """The encoder for audio that is to be small."""
        return {"flac": "aac", "pcm_s24le": None, None: None}.get(self.audio, self.audio)

    def takes(self, codec: str) -> bool:
        """Say whether a video codec may go in."""
        return codec in self.codecs or codec in _registered_codecs(self.muxer)


_EDITING = (
    Supports.TIMES | Supports.ROTATION | Supports.CHAPTERS | Supports.MORE_VIDEO | Supports.TIMECODE
)
_WEB_AUDIO = ("aac", "mp3", "ac3", "eac3", "alac", "flac", "opus")

MP4 = Container(
    "mp4",
    ("h264", "hevc"),
    _EDITING | Supports.COVER | Supports.DATA,
    "aac",
    "mov_text",
    (*_WEB_AUDIO, "mov_text", "dvd_subtitle"),
    {"movflags": "+faststart"},
)
MOV = replace(
    MP4,
    muxer="mov",
    codecs=("h264", "hevc", "prores"),
    supports=_EDITING | Supports.DATA,
    plays=None,
)
MATROSKA = Container(
    "matroska",
    ("h264", "hevc", "vp9", "ffv1", "prores"),
    _EDITING | Supports.COVER | Supports.ATTACHMENTS,
    "flac",
    "ass",
    options={"default_mode": "passthrough"},
)
_3GP = replace(
    MP4, muxer="3gp", codecs=("h264",), supports=Supports.TIMES | Supports.ROTATION, plays=None
)
_TRANSPORT = Container(
    "mpegts",
    ("h264", "hevc", "mpeg2video", "mpeg4"),
    Supports.TIMES | Supports.MORE_VIDEO | Supports.DATA | Supports.CHANGES,
    "aac",
    plays=("aac", "aac_latm", "mp2", "mp3", "ac3", "eac3", "dts", "opus", "dvb_subtitle"),
)
_BLU_RAY = replace(_TRANSPORT, audio="ac3", options={"mpegts_m2ts_mode": "1"})
_PROGRAM = Container("vob", ("mpeg2video", "h264"), Supports.TIMES | Supports.CHANGES, "ac3")
_ASF = Container(
    "asf", ("wmv2",), Supports.TIMES | Supports.CHAPTERS | Supports.MORE_VIDEO, "wmav2"
)

_H264 = Container("h264", ("h264",), Supports.CHANGES)
_HEVC = Container("hevc", ("hevc",), Supports.CHANGES)

CONTAINERS = {
    ".mp4": MP4,
    ".m4v": MP4,
    ".mov": MOV,
    ".mkv": MATROSKA,
    ".webm": Container("webm", ("vp9", "av1"), _EDITING, "libopus", "webvtt"),
    ".avi": Container(
        "avi",
        ("mpeg4", "mjpeg", "ffv1", "h264"),
        Supports.MORE_VIDEO,
        "ac3",
        plays=("mp3", "mp2", "ac3", "pcm_s16le"),
    ),
    ".ts": _TRANSPORT,
    ".m2ts": _BLU_RAY,
    ".mts": _BLU_RAY,
    ".mpg": _PROGRAM,
    ".mpeg": _PROGRAM,
    ".vob": _PROGRAM,
    ".mxf": Container("mxf", ("mpeg2video", "prores", "h264"), Supports.TIMECODE, "pcm_s24le"),
    ".wmv": _ASF,
    ".asf": _ASF,
    ".flv": Container("flv", ("h264",), Supports.TIMES, "aac", plays=("aac", "mp3")),
    ".3gp": _3GP,
    ".3g2": replace(_3GP, muxer="3g2"),
    ".nut": Container(
        "nut",
        ("h264", "hevc", "ffv1"),
        Supports.TIMES | Supports.CHAPTERS | Supports.MORE_VIDEO,
        "flac",
    ),
    ".gif": Container("gif", ("gif",), Supports.TIMES),
    ".ivf": Container("ivf", ("vp9", "av1", "vp8"), Supports.TIMES),
    ".y4m": Container("yuv4mpegpipe", ("rawvideo",), options={"strict": "-1"}),
    ".h264": _H264,
    ".264": _H264,
    ".hevc": _HEVC,
    ".h265": _HEVC,
    ".265": _HEVC,
    ".m2v": Container("mpeg2video", ("mpeg2video",), Supports.CHANGES),
}


def container_for(suffix: str) -> Container:
    return CONTAINERS[one_of("extension", suffix, CONTAINERS)]


@cache
def _registered_codecs(muxer: str) -> set[str]:
    with av.open(io.BytesIO(), "w", format=muxer) as trial:
        return {_codec_of(name) for name in trial.supported_codecs}


def _codec_of(name: str) -> str:
    try:
        return av.Codec(name, "w").canonical_name
    except ValueError:  # a decoder
        return name
