"""Decodes 16-bit colour and alpha, which Pillow would cut to 8 bits."""

import av
import numpy as np

from videohe.media.frames import view_of
from videohe.planes import Pixels

_PACKED = {"gray16": 1, "ya16": 2, "rgb48": 3, "rgba64": 4}  # channels
_PLANAR = {"gbrp16": (2, 0, 1), "gbrap16": (2, 0, 1, 3)}  # the planes of R, G, B and alpha


def decode_deep(data: bytes, codec: str) -> Pixels:
    """Return a file's first picture as HxWxC. Let Pillow load it first: FFmpeg hides damage."""
    decoder = av.CodecContext.create(codec, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    frame, *_ = decoder.decode(av.Packet(data)) + decoder.decode(None)
    layout, sample = frame.format.name[:-2], ">u2" if frame.format.is_big_endian else "<u2"
    if layout in _PLANAR:
        planes = [view_of(frame.planes[index], sample) for index in _PLANAR[layout]]
        return np.dstack(planes).astype(np.uint16)
    return view_of(frame.planes[0], sample, _PACKED[layout]).astype(np.uint16)
