"""How a picture is to be shown: its chroma location, crop, stereo layout and projection.

PyAV neither tells these of a stream nor takes them. FFmpeg's Matroska code knows them all, so a
Matroska header in memory is the way in and the way out, whatever the real container is.
"""

import io
import logging
import struct
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import av
from av.bitstream import BitStreamFilterContext
from av.container import OutputContainer
from av.video import VideoStream

from videohe.media import ebml
from videohe.media.compat import ANY_TAGS
from videohe.media.ebml import element, number

log = logging.getLogger(__name__)

_STEREO_MODE, _PROJECTION, _PROJECTION_TYPE = 0x53B8, 0x7670, 0x7671
_CROP = (0x54CC, 0x54BB, 0x54DD, 0x54AA)  # left, top, right, bottom
_COLOUR, _SITING = 0x55B0, (0x55B7, 0x55B8)
_LOCATIONS = {(1, 2): "left", (2, 2): "center", (1, 1): "topleft", (2, 1): "top"}
_BOTTOM = {"bottomleft": 4, "bottom": 5}  # as H.264 and HEVC number them
# By FFmpeg's stereo type: Matroska's modes with the left and the right eye first.
_STEREO_MODES = {1: (1, 11), 2: (3, 2), 3: (13, 14), 4: (5, 4), 6: (7, 6), 7: (9, 8)}
_ANAGLYPHS = {"anaglyph_cyan_red": 10, "anaglyph_green_magenta": 12}  # to FFmpeg, only a tag
_FRAME_PACKING = {5: 0, 9: 1, 7: 2, 1: 3, 3: 4, 13: 5}  # H.264's, by Matroska's mode
_ANY_CODEC = {"allow_raw_vfw": "1", "strict": "experimental"}  # under any four-character code
_CODEC_IDS = {
    "h264": b"V_MPEG4/ISO/AVC",
    "hevc": b"V_MPEGH/ISO/HEVC",
    "mpeg4": b"V_MPEG4/ISO/ASP",
    "mpeg2video": b"V_MPEG2",
    **{
        name: b"V_" + name.upper().encode()
        for name in ("vp8", "vp9", "av1", "ffv1", "prores", "mjpeg")
    },
}


@dataclass(frozen=True)
class Presentation:
    """What a player is told to do with the decoded picture.

    Attributes:
        chroma_location: FFmpeg's name for it, if it is stated.
        crop: Pixels to hide at the left, top, right and bottom.
        stereo: Matroska's StereoMode, where 0 is mono.
        stereo_in_header: The container states it, and not only the codec.
        projection: The body of Matroska's Projection, for 360-degree video.
    """

    chroma_location: str = ""
    crop: tuple[int, ...] = (0, 0, 0, 0)
    stereo: int = 0
    stereo_in_header: bool = False
    projection: bytes = b""

    @classmethod
    def of(cls, stream: VideoStream, side_data: Mapping[str, bytes]) -> "Presentation":
        video = _video_element(stream)

        def value(*path: int) -> int:
            return int.from_bytes(ebml.find(video, *path))

        stated = value(_STEREO_MODE) or _ANAGLYPHS.get(stream.metadata.get("stereo_mode", ""), 0)
        siting = value(_COLOUR, _SITING[0]), value(_COLOUR, _SITING[1])
        return cls(
            _LOCATIONS.get(siting) or _bottom_location(stream),
            tuple(map(value, _CROP)),
            stated or stereo_mode(side_data.get("STEREO3D", b"")),
            bool(stated),
            ebml.find(video, _PROJECTION) if value(_PROJECTION, _PROJECTION_TYPE) else b"",
        )

    @property
    def frame_packing(self) -> int | None:
        """The stereo layout as x264 takes it, if it does."""
        return _FRAME_PACKING.get(self.stereo)

    def view_size(self, width: int, height: int) -> tuple[int, int]:
        """Return the pixels that Matroska's display size applies to: one eye's, after the crop."""
        left, top, right, bottom = self.crop
        mode = self.stereo if self.stereo_in_header else 0
        across, down = 1 + (mode in (1, 8, 9, 11)), 1 + (mode in (2, 3, 6, 7))
        return max((width - left - right) // across, 1), max((height - top - bottom) // down, 1)

    def give_to(self, stream: VideoStream, codec: str, width: int, height: int) -> None:
        """Have a muxer state these. It resets the stream's encoder, so describe that afterwards."""
        stated = [
            number(name, pixels) for name, pixels in zip(_CROP, self.crop, strict=True) if pixels
        ]
        stated += [number(_STEREO_MODE, self.stereo)] * self.stereo_in_header
        stated += [element(_PROJECTION, self.projection)] * bool(self.projection)
        for name, mode in _ANAGLYPHS.items():
            if mode == self.stereo and stream.container.format.name == "matroska":
                stream.metadata["stereo_mode"] = name
        if stated and codec in _CODEC_IDS:
            video = number(0xB0, width) + number(0xBA, height) + b"".join(stated)
            with av.open(io.BytesIO(_header(_CODEC_IDS[codec], video)), "r", "matroska") as model:
                BitStreamFilterContext("null", in_stream=model.streams[0], out_stream=stream)


def stereo_mode(side_data: bytes) -> int:
    """Return Matroska's mode for FFmpeg's AVStereo3D."""
    kind, flags = struct.unpack_from("2i", side_data.ljust(8, b"\0"))
    return _STEREO_MODES.get(kind, (0, 0))[flags & 1]


def _video_element(stream: VideoStream) -> bytes:
    refusals = []
    for add in (_add_copy, _add_stand_in):
        buffer = io.BytesIO()
        try:
            with av.open(
                buffer, "w", "matroska", container_options=_ANY_CODEC, **ANY_TAGS
            ) as trial:
                add(trial, stream)
                trial.start_encoding()
        except (av.FFmpegError, ValueError) as error:
            refusals.append(repr(error))  # its traceback would keep the whole job alive
        if video := ebml.first_video(buffer.getvalue()):
            return video
    log.info("cannot tell the video's crop, projection or chroma location: %s", refusals)
    return b""


def _add_copy(trial: OutputContainer, stream: VideoStream) -> None:
    trial.add_stream_from_template(stream, opaque=True)


def _add_stand_in(trial: OutputContainer, stream: VideoStream) -> None:
    """PyAV refuses DV, DNxHD and the like, so add another codec and then make it the same."""
    header = _header(_CODEC_IDS["vp8"], number(0xB0, 16) + number(0xBA, 16))
    with av.open(io.BytesIO(header), "r", "matroska") as model:
        copy = trial.add_stream_from_template(model.streams[0], opaque=True)
        BitStreamFilterContext("null", in_stream=stream, out_stream=copy)


def _bottom_location(stream: VideoStream) -> str:
    """Matroska has no word for these two. A header states one if setting it changes nothing."""
    codec = stream.codec_context.codec.canonical_name
    if codec not in ("h264", "hevc"):
        return ""

    def header(options: str) -> bytes | None:
        with av.open(io.BytesIO(), "w", "null") as trial:
            copy = trial.add_stream_from_template(stream, opaque=True)
            BitStreamFilterContext(f"{codec}_metadata{options}", in_stream=stream, out_stream=copy)
            return copy.codec_context.extradata

    with suppress(av.FFmpegError, ValueError):
        as_it_is = header("")
        same = [n for n, k in _BOTTOM.items() if header(f"=chroma_sample_loc_type={k}") == as_it_is]
        return same[0] if len(same) == 1 else ""
    return ""


def _header(codec_id: bytes, video: bytes) -> bytes:
    """Return a Matroska file of one video track and no frames."""
    track_number, track_type = number(0xD7, 1), number(0x83, 1)
    entry = track_number + track_type + element(0x86, codec_id) + element(ebml.VIDEO, video)
    tracks = element(ebml.TRACKS, element(ebml.TRACK_ENTRY, entry))
    doc_type, cluster = element(0x4282, b"matroska"), element(ebml.CLUSTER, number(0xE7, 0))
    return element(ebml.HEADER, doc_type) + element(ebml.SEGMENT, tracks + cluster)
