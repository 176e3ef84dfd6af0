"""BMP, with the alpha and the colour profile that Pillow passes over."""

import io
import struct
from dataclasses import replace

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from videohe.media.stills import pillow
from videohe.media.stills.context import ReadContext, UnsupportedError
from videohe.media.stills.formats import BMP
from videohe.media.stills.still import Picture, Still
from videohe.planes import Pixels

_HEADER = 14  # where the picture's own header begins
_VERSION_5 = 124  # its size, when it can name a profile
_EMBEDDED, _LINKED = b"DEBM", b"KNIL"
_DPI = 96


def read(data: bytes, context: ReadContext) -> Still:
    try:
        image = BmpImageFile(io.BytesIO(data))
    except OSError as error:
        if (text := str(error)).startswith("Unsupported BMP "):
            raise UnsupportedError(f"this {text.removeprefix('Unsupported BMP ')}") from None
        raise
    context.admit(*image.size)
    picture = pillow.picture_of(image, context)
    end, start, header = struct.unpack_from("<2xI4xII", data)
    if header >= 40 and struct.unpack_from("<HI", data, _HEADER + 14) == (32, 0):
        picture = replace(picture, alpha=_fourth_byte(data, start, picture))
    if header == _VERSION_5:
        space, at, size = struct.unpack_from("<4s52xII", data, _HEADER + 56)
        end = max(end, _HEADER + at + size)
        if space == _EMBEDDED:
            profile = data[_HEADER + at : _HEADER + at + size]
            picture = replace(picture, tags=replace(picture.tags, profile=profile))
        elif space == _LINKED:
            context.leave_out("link to a colour profile")
    if end > start:  # some programs do not fill the size in
        context.leave_out_trailer(data[end:])
    return Still([picture], BMP, True)


def encode(still: Still) -> bytes:
    tags = still.pictures[0].tags
    return pillow.save(still.pictures, BMP, None, dpi=tags.dpi or (_DPI, float(_DPI * tags.sar)))


def _fourth_byte(data: bytes, start: int, picture: Picture) -> Pixels | None:
    """It is meant to be unused, but FFmpeg, Pillow and others put alpha there."""
    height, width = picture.colour.shape[:2]
    alpha = np.frombuffer(data, np.uint8, 4 * height * width, start)[3::4].reshape(height, width)
    is_bottom_up = struct.unpack_from("<i", data, _HEADER + 8)[0] > 0
    return None if not alpha.any() or alpha.min() == 255 else alpha[:: -1 if is_bottom_up else 1]
