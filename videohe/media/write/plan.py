"""Chooses the encoder and pixel format that keep most of a video in a given container."""

from dataclasses import dataclass, replace
from fractions import Fraction

import av

from videohe.encoding import Encoding
from videohe.errors import VideoHEError
from videohe.matrices import BT470, BT601, UNSPECIFIED
from videohe.media.frames import is_planar
from videohe.media.info import FULL, LIMITED, VideoInfo
from videohe.media.pixel_formats import PixelLayout, layout_of, nearest_format
from videohe.media.read.conform import is_sideways
from videohe.media.read.conversion import UNCHANGED, Conversion
from videohe.media.side_data import CAMERA_DATA
from videohe.media.write.captions import carries_captions
from videohe.media.write.codecs import find_encoder, takes_bitrate
from videohe.media.write.containers import Container, Supports
from videohe.media.write.hardware import family_of, usable_formats

KEPT = ("prores", "ffv1")  # masters: whoever has one wants one back
_FULL_CHROMA = {"prores", "ffv1", "gif", "rawvideo"}  # the rest are for players, which want 4:2:0
_FIELDS = {"h264", "mpeg2video", "mpeg4", "prores", "ffv1", "dnxhd", "dvvideo", "rawvideo"}
_ANY_SIZE = {"vp8", "vp9", "ffv1", "prores", "gif", "rawvideo", "mjpeg", "mpeg2video", "mpeg4"}
_LIMITED_ONLY = {"mpeg1video", "mpeg2video", "wmv1", "wmv2", "mpeg4", "vp8", "prores", "dnxhd"}
CODECS_WITH_SAR = {"h264", "hevc", "mpeg2video", "mpeg4"}  # in their own headers
_SMALLEST_HEVC = (64, 16)  # x265 refuses lower frames, and narrower ones corrupt its memory


@dataclass(frozen=True)
class VideoPlan:
    """How a video will be written.

    Attributes:
        encoder: FFmpeg's name for it.
        codec: FFmpeg's name for what it makes.
        format: The pixel format that it is given.
        info: The frames that are written. Their format is planar, and usually the encoder's.
        losses: What the output will lack.
        source: The frames that are decoded.
        conversion: What turns those into frames like `info`, besides a change of format.
        seconds: The length to expect, if it is known.
        ceiling: The most bits a second that the default quality may spend.
        live: It is watched while it is made, so the encoder may hold no frames back.
        audio_bitrate: Of each track of sound, if it is to be made smaller.
        credit: The version and the settings that made it, for its tags.
        drops_location: The source says where it was shot, and the output will not.
    """

    container: Container
    encoding: Encoding
    encoder: str
    codec: str
    format: str
    info: VideoInfo
    losses: tuple[str, ...]
    source: VideoInfo
    conversion: Conversion = UNCHANGED
    seconds: float | None = None
    ceiling: int | None = None
    live: bool = False
    audio_bitrate: int | None = None
    credit: str = ""
    drops_location: bool = False

    @property
    def pixel_rate(self) -> float:
        return float(self.info.width * self.info.height * self.info.rate)


def plan_video(
    decoded: VideoInfo, container: Container, encoding: Encoding, conversion: Conversion = UNCHANGED
) -> VideoPlan | None:
    """Return the plan that loses least, or None if the container refuses what was asked for."""
    source = conversion.result(decoded)
    if not encoding.keeps_location:  # a camcorder's notes hold its position
        source = replace(source, side_data=source.side_data - {CAMERA_DATA})
    if encoding.share:
        encoding = replace(encoding, codec=encoding.codec or "h264", pixel_format="yuv420p")
        container = replace(container, supports=container.supports & ~Supports.MORE_VIDEO)
    if encoding.pixel_format:
        source = _as_asked(source, encoding)
    if encoding.lossless:
        names = ["ffv1"] if "ffv1" in container.codecs else []
    elif encoding.codec:
        fits = container.takes(find_encoder(encoding.codec).canonical_name)
        names = [encoding.codec] if fits else []
    else:
        names = _suitable_codecs(source, container, bool(encoding.bitrate or encoding.max_size))
    encoders = [find_encoder(name) for name in names]
    if any(encoder.name == "libx265" for encoder in encoders) and not _x265_takes(source):
        raise VideoHEError("x265 needs frames of {}x{} or more".format(*_SMALLEST_HEVC))
    if encoding.pixel_format:
        encoders = [each for each in encoders if takes_format(each, encoding.pixel_format)]
    plans = [_plan(source, container, encoding, encoder) for encoder in encoders]
    best = min(plans, key=lambda plan: len(plan.losses), default=None)
    return best and replace(best, source=decoded, conversion=conversion)


def takes_format(encoder: av.Codec, name: str) -> bool:
    if encoder.canonical_name == "gif":  # which gets a palette of its own
        return name == "pal8"
    offered = _offered_formats(encoder)
    return name in offered if offered else is_planar(name) or layout_of(name).is_quartered


def _as_asked(source: VideoInfo, encoding: Encoding) -> VideoInfo:
    """Return the source as if it had the pixel format asked for, whose limits are then no loss."""
    assert encoding.pixel_format
    layout = layout_of(encoding.pixel_format)
    info = source.in_format(
        encoding.pixel_format if is_planar(encoding.pixel_format) else layout.planar
    )
    if encoding.pixel_format.startswith("yuvj"):
        return replace(info, color_range=FULL)
    is_stretched = encoding.share or source.layout.chroma == "400" != layout.chroma
    return replace(info, color_range=LIMITED) if is_stretched and info.color_range else info


def _suitable_codecs(source: VideoInfo, container: Container, at_bitrate: bool) -> list[str]:
    codecs = [c for c in container.codecs if not at_bitrate or takes_bitrate(find_encoder(c))]
    if source.codec in KEPT and source.codec in codecs:
        return [source.codec]
    # Phones play 10-bit HEVC but not 10-bit H.264.
    deep = source.hdr or (source.layout.depth > 8 and source.codec != "h264")
    first = ["hevc", "av1"] if deep and _x265_takes(source) else []
    if container.muxer == source.demuxer == "avi":  # old players: offer what they already had
        first = [source.codec]
    usable = [codec for codec in codecs if codec != "hevc" or _x265_takes(source)]
    return sorted(usable or container.codecs, key=lambda codec: codec not in first)


def _x265_takes(source: VideoInfo) -> bool:
    return source.width >= _SMALLEST_HEVC[0] and source.height >= _SMALLEST_HEVC[1]


def _plan(
    source: VideoInfo, container: Container, encoding: Encoding, encoder: av.Codec
) -> VideoPlan:
    codec = encoder.canonical_name
    wanted = _wanted_layout(source, codec)
    offered = _offered_formats(encoder) or [wanted.planar]
    chosen = "pal8" if codec == "gif" else nearest_format(wanted, source.format, offered)
    if encoding.pixel_format:
        chosen = encoding.pixel_format
        wanted = layout_of(chosen)._replace(rgb=False)
    layout = layout_of(chosen)
    layout = layout._replace(alpha=layout.alpha and (wanted.alpha or source.codec == "gif"))
    info = source.in_format(chosen if is_planar(av.VideoFormat(chosen)) else layout.planar)
    info = _in_codecs_levels(info, codec, source.layout.rgb and (layout.rgb or codec == "ffv1"))

    losses = _picture_losses(source, wanted, layout, encoder)
    if not source.layout.rgb and (info.color_range == FULL) != (source.color_range == FULL):
        losses.append("the range of levels (it is converted)")
    if container.muxer in ("avi", "asf") and codec != "h264" and _needs_colour_tags(source):
        losses.append("the colour tags")
    if codec not in _FIELDS:
        info = replace(info, interlaced=False, field_order=0)
    if Supports.ROTATION not in container.supports:
        info = _upright(info)
    if not info.has_square_pixels and not _stores_sar(container, codec):
        width = round(info.width * info.sar)
        info = replace(info, width=width, sar=Fraction(1))
        losses.append(f"non-square pixels (the picture is stretched to {width} across instead)")
    if codec not in _ANY_SIZE:
        info = _padded(info)
    return VideoPlan(container, encoding, encoder.name, codec, chosen, info, tuple(losses), source)


def _in_codecs_levels(info: VideoInfo, codec: str, stands_for_rgb: bool) -> VideoInfo:
    if codec == "mjpeg":  # which can state no other range or matrix
        return replace(info, color_range=FULL, colorspace=BT470)
    if stands_for_rgb:
        return replace(info, color_range=FULL)
    is_too_wide = codec in _LIMITED_ONLY and info.color_range == FULL
    return replace(info, color_range=LIMITED) if is_too_wide else info


def _offered_formats(encoder: av.Codec) -> list[str]:
    if family_of(encoder.name):
        return usable_formats(encoder)
    offered = [pixels.name for pixels in encoder.video_formats or ()]
    if encoder.canonical_name == "hevc":  # x265 lists alpha, but is built without it
        return [name for name in offered if not name.startswith("yuva")]
    return offered


def _wanted_layout(source: VideoInfo, codec: str) -> PixelLayout:
    layout = source.layout
    if codec != "ffv1":
        layout = layout._replace(depth=min(layout.depth, 10 if layout.rgb else 12))
        layout = layout._replace(chroma="420") if layout.is_quartered else layout
    if codec not in _FULL_CHROMA and (layout.rgb or layout.chroma == "400"):
        layout = layout._replace(chroma="420")
    return layout._replace(rgb=False)


def _picture_losses(
    source: VideoInfo, wanted: PixelLayout, got: PixelLayout, encoder: av.Codec
) -> list[str]:
    checks = {
        "transparency": wanted.alpha and not got.alpha,
        f"{wanted.depth} bits (it gets {got.depth})": got.depth < wanted.depth,
        f"{':'.join(wanted.chroma)} chroma": not got.has_chroma_of(wanted),
        "interlacing": source.interlaced and encoder.canonical_name not in _FIELDS,
        "closed captions": source.captions and not carries_captions(encoder.name),
        "HDR mastering data": source.hdr_data and not source.hdr_data.parameters(encoder.name),
    }
    return [what for what, lost in checks.items() if lost]


def _needs_colour_tags(source: VideoInfo) -> bool:
    """Say whether the tags are other than the BT.601 that players assume of old codecs."""
    tags = {source.colorspace, source.color_primaries, source.color_trc}
    return not source.layout.rgb and not tags <= {UNSPECIFIED, BT470, BT601}


def _stores_sar(container: Container, codec: str) -> bool:
    return codec in CODECS_WITH_SAR or container.muxer in ("mp4", "mov", "asf", "matroska", "webm")


def _upright(info: VideoInfo) -> VideoInfo:
    if is_sideways(info.display_matrix):
        shape = info.sar and 1 / info.sar
        info = replace(info, width=info.height, height=info.width, sar=shape)
    return replace(info, display_matrix=None)


def _padded(info: VideoInfo) -> VideoInfo:
    across, down = info.layout.block
    down *= 1 + info.interlaced
    width, height = info.width + -info.width % across, info.height + -info.height % down
    return replace(info, width=width, height=height)
