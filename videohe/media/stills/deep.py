"""Decodes 16-bit colour and alpha, which Pillow would cut to 8 bits."""

import av
import numpy as np

from videohe.planes import Pixels

_PACKED = {"gray16": 1, "ya16": 2, "rgb48": 3, "rgba64": 4}  # channels
_PLANAR = {"gbrp16": (2, 0, 1), "gbrap16": (2, 0, 1, 3)}  # the planes of R, G, B and alpha


def decode_deep(data: bytes, codec: str) -> Pixels:
    """Return a file's first picture as HxWxC. Let Pillow load it first: FFmpeg hides damage."""
    decoder = av.CodecContext.create(codec, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    frame, *_ = decoder.decode(av.Packet(data)) + decoder.decode(None)
    layout, dtype = frame.format.name[:-2], ">u2" if frame.format.is_big_endian else "<u2"

    def view(index: int, channels: int) -> Pixels:
        plane = frame.planes[index]
        shape, strides = (plane.height, plane.width, channels), (plane.line_size, 2 * channels, 2)
        return np.ndarray(shape, dtype, memoryview(plane), strides=strides)

    if layout in _PLANAR:
        return np.dstack([view(index, 1) for index in _PLANAR[layout]]).astype(np.uint16)
    return view(0, _PACKED[layout]).astype(np.uint16)
