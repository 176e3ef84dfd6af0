"""Pixels by way of FFmpeg: 16-bit colour, which Pillow would cut to 8 bits, and video frames."""

from collections.abc import Sequence

import av
import numpy as np
from av.video.reformatter import ColorRange

from videohe.media.filters import FilterChain
from videohe.media.frames import view_of
from videohe.planes import Pixels

_PACKED = {"gray16": 1, "ya16": 2, "rgb48": 3, "rgba64": 4}  # channels
_PLANAR = {"gbrp16": (2, 0, 1), "gbrap16": (2, 0, 1, 3)}  # the planes of R, G, B and alpha
_LAYOUTS = {1: ("gray", "ya8", "rgb24", "rgba"), 2: ("gray16", "ya16", "rgb48", "rgba64")}
_CONVERT = "scale=flags=bicubic+accurate_rnd+full_chroma_int:out_range=pc:interl=-1"


def decode_frame(data: bytes, codec: str, **options: str) -> av.VideoFrame:
    """Return a file's first picture. Let Pillow load it first: FFmpeg hides damage."""
    decoder = av.CodecContext.create(codec, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.options = dict(options)
    frame, *_ = decoder.decode(av.Packet(data)) + decoder.decode(None)
    return frame


def decode_deep(data: bytes, codec: str) -> Pixels:
    """Return the first picture of a 16-bit PNG or TIFF as HxWxC."""
    frame = decode_frame(data, codec)
    layout, sample = frame.format.name[:-2], ">u2" if frame.format.is_big_endian else "<u2"
    if layout in _PLANAR:
        planes = [view_of(frame.planes[index], sample) for index in _PLANAR[layout]]
        return np.dstack(planes).astype(np.uint16)
    return view_of(frame.planes[0], sample, _PACKED[layout]).astype(np.uint16)


def frame_of(pixels: Pixels, order: str = "le") -> av.VideoFrame:
    """Return HxWxC as a packed frame. `order` is that of its 16-bit samples: `le` or `be`."""
    height, width, channels = pixels.shape
    frame = av.VideoFrame(width, height, _layout(channels, pixels.itemsize, order))
    sample = f"{'<' if order == 'le' else '>'}u{pixels.itemsize}"
    view_of(frame.planes[0], sample, channels)[...] = pixels
    return frame


class Packer:
    """Turns frames like the one given into full-range grey or RGB, as HxWxC."""

    def __init__(
        self, like: av.VideoFrame, channels: int, deep: bool, filters: Sequence[str] = ()
    ) -> None:
        self._channels, self._size = channels, 1 + deep
        layout = _layout(channels, self._size, "le")
        self._chain = FilterChain(like, [*filters, _CONVERT, f"format={layout}"])

    def pack(self, frame: av.VideoFrame) -> Pixels:
        (packed,) = self._chain.run(frame)
        pixels = view_of(packed.planes[0], f"<u{self._size}", self._channels)
        # FFmpeg's scaler takes all grey for full-range, whatever its tag says.
        is_limited = frame.format.name.startswith("gray") and frame.color_range == ColorRange.MPEG
        return _stretched(pixels) if is_limited else pixels


def _stretched(pixels: Pixels) -> Pixels:
    white = np.iinfo(pixels.dtype).max
    share = (pixels * np.float32(256 / (white + 1)) - 16) / 219
    stretched: Pixels = np.rint(share.clip(0, 1) * white).astype(pixels.dtype)
    return stretched


def _layout(channels: int, size: int, order: str) -> str:
    return _LAYOUTS[size][channels - 1] + order * (size - 1)
