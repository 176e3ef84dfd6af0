"""BMP, with the alpha, the bit fields and the colour profile that Pillow passes over."""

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
_OS2 = 64  # its size when the compressions have other meanings
_MASKS = {3: 3, 6: 4}  # how many follow a short header, by the number of its compression
_USUAL = [0xFF0000, 0xFF00, 0xFF, 0xFF000000]
_EMBEDDED, _LINKED = b"DEBM", b"KNIL"
_DPI = 96


def read(data: bytes, context: ReadContext) -> Still:
    data = data if data.startswith(b"BM") else _file_header(data) + data
    end, start, header = struct.unpack_from("<2xI4xII", data)
    depth, compression = struct.unpack_from("<HI", data, _HEADER + 14) if header >= 40 else (0, 0)
    masks = _masks(data, header, compression) if depth in (16, 32) else []
    try:  # Pillow knows few masks, so it is told of none
        image = BmpImageFile(io.BytesIO(data[:30] + bytes(4) + data[34:] if masks else data))
    except OSError as error:
        if (text := str(error)).startswith("Unsupported BMP "):
            raise UnsupportedError(f"this {text.removeprefix('Unsupported BMP ')}") from None
        raise
    context.admit(*image.size)
    if masks:
        pixels = _fields(_words(data, start, image.size, depth), masks)
        picture = Picture.unpack(pixels, pillow.tags_of(image))
    else:
        picture = pillow.picture_of(image, context)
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


def _file_header(dib: bytes) -> bytes:
    """Return the header that says where the pixels begin: after any masks and palette."""
    header = int.from_bytes(dib[:4], "little")
    if header == 12:
        depth, compression, colours = dib[10], 0, 0
    else:
        depth, compression, colours = struct.unpack_from(
            "<14xHI12xI", dib[:header].ljust(36, b"\0")
        )
    palette = (colours or (1 << depth if depth <= 8 else 0)) * (3 if header == 12 else 4)
    masks = 4 * _MASKS.get(compression, 0) * (header == 40)
    return struct.pack("<2sI4xI", b"BM", _HEADER + len(dib), _HEADER + header + masks + palette)


def _masks(data: bytes, header: int, compression: int) -> list[int]:
    """Return the bits of red, green, blue and perhaps alpha in a pixel, if they are stated."""
    if compression in _MASKS and header != _OS2:
        count = 4 if header >= 56 else _MASKS[compression]
        masks = struct.unpack_from(f"<{count}I", data, _HEADER + 40)
        return list(masks) if any(masks) else _USUAL
    # The fourth byte is meant to be unused, but FFmpeg, Pillow and others put alpha there.
    return _USUAL if (data[_HEADER + 14], compression) == (32, 0) else []


def _words(data: bytes, start: int, size: tuple[int, int], depth: int) -> Pixels:
    """Return each pixel as one number, with the top row first."""
    width, height = size
    padded = width + width % 2 * (depth == 16)
    rows = np.frombuffer(data, f"<u{depth // 8}", height * padded, start).reshape(height, padded)
    is_bottom_up = struct.unpack_from("<i", data, _HEADER + 8)[0] > 0
    return rows[:: -1 if is_bottom_up else 1, :width]


def _fields(words: Pixels, masks: list[int]) -> Pixels:
    """Return the channels at 8 bits, or at 16 if one has more. A blank alpha is unused."""
    dtype = np.uint16 if any(mask.bit_count() > 8 for mask in masks) else np.uint8
    white = np.iinfo(dtype).max
    channels = [
        np.rint((words & np.uint32(mask)) * (white / max(mask, 1))).astype(dtype) for mask in masks
    ]
    has_alpha = len(channels) == 4 and channels[3].any() and (channels[3] != white).any()
    return np.dstack(channels[: 3 + bool(has_alpha)])
