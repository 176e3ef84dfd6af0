"""What a video is like apart from its pictures: all that an encoder must be told."""

import struct
from dataclasses import dataclass, field, replace
from fractions import Fraction

import av
from av.video import VideoStream

from videohe.matrices import BT709, RGB, UNSPECIFIED, assumed_matrix
from videohe.media.compat import fraction
from videohe.media.frames import is_planar
from videohe.media.hdr import HdrData
from videohe.media.pixel_formats import PixelLayout, layout_of
from videohe.media.presentation import Presentation
from videohe.media.read.decoder import frame_rate
from videohe.media.read.opening import is_broadcast, is_raw
from videohe.media.scan import FieldReader, Fields, Scan
from videohe.media.side_data import DYNAMIC_HDR, OF_HDR, names_of
from videohe.planes import HDR_TRANSFERS

LIMITED, FULL = 1, 2  # color_range
# field_order. Of each pair, the first is for fields woven into one frame.
_ORDERS: dict[Fields, tuple[int, ...]] = {"prog": (1, 0), "tff": (4, 2), "bff": (5, 3)}
_UPRIGHT = (1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30)


@dataclass(frozen=True)
class VideoInfo:
    """What a video is like. Colour tags and the field order are FFmpeg's numbers."""

    width: int
    height: int
    format: str
    rate: Fraction
    time_base: Fraction
    steady: bool = True  # the frames seem evenly spaced
    demuxer: str = ""
    codec: str = ""
    codec_tag: str = ""
    alpha: bool = False
    sar: Fraction = Fraction(0)  # 0 is unstated, and taken as square
    color_range: int = 0
    colorspace: int = UNSPECIFIED
    color_primaries: int = UNSPECIFIED
    color_trc: int = UNSPECIFIED
    interlaced: bool = False
    field_order: int = 0
    display_matrix: tuple[int, ...] | None = None
    hdr_data: HdrData | None = None
    captions: bool = False
    extras: tuple[str, ...] = ()
    presentation: Presentation = field(default_factory=Presentation)
    ambient: bytes = b""  # FFmpeg's AVAmbientViewingEnvironment
    side_data: frozenset[str] = frozenset()  # by name

    @classmethod
    def of(cls, stream: VideoStream, frame: av.VideoFrame) -> "VideoInfo":
        """Describe a stream by its first frame, which knows more than the headers do."""
        context = stream.codec_context
        side_data = {kind.name: bytes(data) for kind, data in frame.side_data.items()}
        matrix = struct.unpack("9i", side_data.get("DISPLAYMATRIX", struct.pack("9i", *_UPRIGHT)))
        info = cls(
            frame.width,
            frame.height,
            frame.format.name,
            frame_rate(stream),
            fraction(stream.time_base),
            steady=_is_steady(stream),
            demuxer=stream.container.format.name,
            codec=context.codec.canonical_name,
            codec_tag=context.codec_tag if context.name == "prores" else "",
            alpha=_has_alpha(frame, context.name),
            sar=fraction(stream.sample_aspect_ratio),
            color_range=range_of(frame),
            colorspace=frame.colorspace,
            color_primaries=_known(frame.color_primaries),
            color_trc=_known(frame.color_trc),
            interlaced=context.field_order not in _ORDERS["prog"],
            field_order=context.field_order,
            display_matrix=None if matrix == _UPRIGHT else matrix,
            hdr_data=HdrData.of(side_data),
            captions="A53_CC" in side_data,
            extras=tuple(dict.fromkeys(DYNAMIC_HDR[k] for k in side_data if k in DYNAMIC_HDR)),
            presentation=Presentation.of(stream, side_data),
            ambient=side_data.get("AMBIENT_VIEWING_ENVIRONMENT", b""),
            side_data=frozenset(names_of(frame)),
        )
        if frame.interlaced_frame:
            return info.with_scan(Scan(info.sar, FieldReader().read(frame)))
        return info

    @property
    def scan(self) -> Scan:
        if not self.interlaced:
            return Scan(self.sar, "prog")
        return Scan(self.sar, "bff" if self.field_order in _ORDERS["bff"] else "tff")

    def with_scan(self, scan: Scan) -> "VideoInfo":
        orders = _ORDERS[scan.fields]
        order = self.field_order if self.field_order in orders else orders[0]
        return replace(self, sar=scan.sar, interlaced=scan.fields != "prog", field_order=order)

    @property
    def layout(self) -> PixelLayout:
        return layout_of(self.format)._replace(alpha=self.alpha)

    @property
    def hdr(self) -> bool:
        return self.color_trc in HDR_TRANSFERS

    @property
    def matrix(self) -> int:
        """The matrix that is stated, or else the one that players assume."""
        is_stated = self.colorspace != UNSPECIFIED
        return self.colorspace if is_stated else assumed_matrix(self.width, self.height, self.hdr)

    @property
    def viewed_size(self) -> tuple[int, int]:
        """The width and height in pixels, once a player has turned the picture upright."""
        is_sideways = self.display_matrix and not self.display_matrix[0]
        return (self.height, self.width) if is_sideways else (self.width, self.height)

    @property
    def has_square_pixels(self) -> bool:
        """Or so nearly that stretching the picture would do more harm."""
        return abs(float(self.sar or 1) - 1) <= 0.01

    def as_sdr(self) -> "VideoInfo":
        """Return these traits after tone mapping, which leaves SDR as it is."""
        if not self.hdr:
            return self
        return replace(
            self,
            colorspace=RGB if self.layout.rgb else BT709,
            color_primaries=BT709,
            color_trc=BT709,
            hdr_data=None,
            extras=(),
            ambient=b"",
            side_data=self.side_data - OF_HDR,
        )

    def planar(self) -> "VideoInfo":
        """Return these traits in a format that can be enhanced."""
        fits = is_planar(av.VideoFormat(self.format))
        return self.in_format(self.format if fits else self.layout.planar)

    def in_format(self, name: str) -> "VideoInfo":
        """Return these traits after conversion to a YCbCr or grey format."""
        info = replace(self, format=name, alpha=layout_of(name).alpha)
        if info.layout.chroma != self.layout.chroma:  # the scaler sites the new samples
            info = replace(info, presentation=replace(self.presentation, chroma_location=""))
        if not self.layout.rgb and self.colorspace not in (RGB, 3):
            return info
        if not self.layout.rgb:  # a mistaken or reserved tag
            return replace(info, colorspace=UNSPECIFIED)
        matrix = assumed_matrix(self.width, self.height, self.hdr)  # for players that ignore tags
        return replace(info, colorspace=matrix, color_range=LIMITED)


def range_of(frame: av.VideoFrame) -> int:
    name = frame.format.name
    assumed_full = not frame.color_range and layout_of(name).chroma == "400"
    return FULL if name.startswith("yuvj") or assumed_full else frame.color_range


def _is_steady(stream: VideoStream) -> bool:
    """FFmpeg's guess is the finest rate that the times need, which may be that of the fields."""
    ratio = float(fraction(stream.guessed_rate) / frame_rate(stream))
    counts_fields = is_broadcast(stream.container) and ratio == 2
    return is_raw(stream.container) or counts_fields or abs(ratio - 1) < 0.01


def _known(tag: int) -> int:
    return UNSPECIFIED if tag in (0, 3) else tag  # reserved values, which encoders refuse


def _has_alpha(frame: av.VideoFrame, codec: str) -> bool:
    if codec == "gif" or frame.format.has_palette:  # these claim alpha whether they use it or not
        return bool(frame.to_ndarray(format="rgba")[..., 3].min() < 255)
    return layout_of(frame.format.name).alpha
