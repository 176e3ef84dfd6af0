"""Live frames as JPEG, which every browser writes and reads quickly."""

import io
import itertools
from fractions import Fraction

import av
from av.video.codeccontext import VideoCodecContext
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter
from PIL.JpegImagePlugin import JpegImageFile

from videohe.errors import VideoHEError
from videohe.media.limits import Limits
from videohe.media.read.opening import decoder_limits

_FORMAT = "yuvj420p"
_TICK = Fraction(1, 30)
_QUANTIZER = "3"  # about libjpeg's quality 85


class JpegPlanes:
    """Converts frames to what JPEG holds: 8-bit 4:2:0, full range, BT.601."""

    def __init__(self) -> None:
        self._scaler = VideoReformatter()

    def of(self, frame: av.VideoFrame, size: tuple[int, int]) -> av.VideoFrame:
        return self._scaler.reformat(
            frame,
            *size,
            format=_FORMAT,
            dst_colorspace=Colorspace.ITU601,
            dst_color_range=ColorRange.JPEG,
            threads=1,
        )


class JpegReader:
    """Decodes a stranger's pictures, one at a time."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._planes = JpegPlanes()
        self._decoder = av.CodecContext.create("mjpeg", "r")
        self._decoder.thread_count = 1
        self._decoder.options = decoder_limits(limits) | {"err_detect": "explode"}

    def read(self, data: bytes) -> av.VideoFrame:
        try:
            self._limits.check_size("the frame", *JpegImageFile(io.BytesIO(data)).size)
            (frame,) = self._decoder.decode(av.Packet(data))
            return self._planes.of(frame, (frame.width, frame.height))
        except (av.FFmpegError, OSError, SyntaxError, ValueError):  # SyntaxError is Pillow's
            raise VideoHEError("the frame is not a JPEG, or is damaged") from None


class JpegWriter:
    """Encodes what `JpegPlanes` makes, at any size. It overwrites each frame's time."""

    def __init__(self) -> None:
        self._encoder: VideoCodecContext | None = None
        self._count = itertools.count()

    def write(self, frame: av.VideoFrame) -> bytes:
        encoder = self._encoder
        if encoder is None or (encoder.width, encoder.height) != (frame.width, frame.height):
            encoder = self._encoder = _open_encoder(frame.width, frame.height)
        frame.pts, frame.time_base = next(self._count), _TICK  # the encoder wants them to rise
        (packet,) = encoder.encode(frame)
        return bytes(packet)


def _open_encoder(width: int, height: int) -> VideoCodecContext:
    encoder = av.CodecContext.create("mjpeg", "w")
    assert isinstance(encoder, VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt = width, height, _FORMAT
    encoder.time_base = _TICK
    encoder.thread_count = 1
    # Fitting Huffman tables to each frame takes a second pass, to save a few percent.
    encoder.options = {"qmin": _QUANTIZER, "qmax": _QUANTIZER, "huffman": "default"}
    return encoder
