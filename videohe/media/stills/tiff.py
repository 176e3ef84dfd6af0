"""TIFF's pages. Pillow writes neither 16-bit colour nor, when it compresses, a camera's EXIF."""

import ctypes
import io
import itertools
import struct
import sys
import zlib
from collections.abc import Iterable
from contextlib import suppress

import av
import numpy as np
from PIL import TiffImagePlugin as Tiff
from PIL import _imaging

from videohe.media.stills import exif
from videohe.media.stills.deep import decode_deep
from videohe.media.stills.still import Picture, as_stored
from videohe.planes import Pixels

_STRIP_BYTES = 1 << 18
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_PREMULTIPLIED, _STRAIGHT = 1, 2
_DEFLATE, _DIFFERENCES, _INCHES, _PLANES = 8, 2, 2, 2
_SWAPPED = {"L": "B", "B": "L", "N": "B" if sys.byteorder == "little" else "L"}

# libtiff prints its errors as well as returning them, and Pillow has no switch for that.
with suppress(OSError, AttributeError):
    ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler(None)


def is_deep_colour(page: Tiff.TiffImageFile) -> bool:
    return page.mode in ("RGB", "RGBA") and page.tag_v2[Tiff.BITSPERSAMPLE][0] == 16


def deep_colour(page: Tiff.TiffImageFile, data: bytes, orientation: int) -> Pixels:
    if page.tag_v2.get(Tiff.PLANAR_CONFIGURATION) == _PLANES:
        pixels = _from_planes(page, data)
    else:
        high, low = (_one_byte(data, page.tell(), swap) for swap in (False, True))
        pixels = as_stored(high.astype(np.uint16) << 8 | low, orientation)
    if page.tag_v2.get(Tiff.EXTRASAMPLES) == (_PREMULTIPLIED,):
        straight = pixels[..., :3] * np.float32(65535) / np.maximum(pixels[..., 3:], 1)
        pixels[..., :3] = np.minimum(np.rint(straight), 65535)
    return pixels


def _one_byte(data: bytes, index: int, swap: bool) -> Pixels:
    """Pillow keeps each sample's high byte; told the wrong byte order, it keeps the low one."""
    page = Tiff.TiffImageFile(io.BytesIO(data))
    page.seek(index)
    for number, tile in enumerate(page.tile):
        assert isinstance(tile.args, tuple)
        layout, *rest = tile.args
        order = _SWAPPED[layout[-1]] if swap else layout[-1]
        # "RGBa" would have Pillow divide by alpha, a byte at a time.
        page.tile[number] = tile._replace(args=(layout[:-1].upper() + order, *rest))
    return np.asarray(page)


def _from_planes(page: Tiff.TiffImageFile, data: bytes) -> Pixels:
    """Pillow cannot be told the byte order of planes. FFmpeg reads only a file's first page."""
    page.load()
    assert page.tag_v2.offset is not None
    try:
        first = page.tag_v2.offset.to_bytes(4, "little" if data.startswith(b"II") else "big")
        return decode_deep(data[:4] + first + data[8:], "tiff")[..., : len(page.mode)]
    except av.FFmpegError:
        raise NotImplementedError("this layout of 16-bit planes") from None


def deep_grey(page: Tiff.TiffImageFile, codes: Pixels) -> Pixels:
    """Return the codes from black at 0 to white at 65535; Pillow gives them as they are stored."""
    if page.tag_v2[Tiff.BITSPERSAMPLE][0] == 12:
        codes = codes << 4 | codes >> 8
    inverted = page.tag_v2.get(Tiff.PHOTOMETRIC_INTERPRETATION) == _WHITE_IS_ZERO
    return ~codes if inverted else codes


def encode(pictures: Iterable[Picture]) -> bytes:
    data, link = bytearray(exif.HEADER), 4
    for picture in pictures:
        data += b"\0" * (len(data) % 2)
        struct.pack_into("<I", data, link, len(data))
        tags, strips = _page(picture)
        link = len(data) + 2 + 12 * len(tags)
        data += exif.serialize(tags, len(data)) + b"".join(strips)
    return bytes(data)


def _page(picture: Picture) -> tuple[exif.Directory, list[bytes]]:
    pixels, tags = picture.packed(), picture.tags
    height, width, channels = pixels.shape
    rows = max(_STRIP_BYTES // pixels[0].nbytes, 1)
    strips = [_compress(pixels[top : top + rows]) for top in range(0, height, rows)]
    sizes = tuple(map(len, strips))
    directory = exif.parse(tags.exif) | {
        Tiff.IMAGEWIDTH: width,
        Tiff.IMAGELENGTH: height,
        Tiff.BITSPERSAMPLE: (8 * pixels.itemsize,) * channels,
        Tiff.COMPRESSION: _DEFLATE,
        Tiff.PREDICTOR: _DIFFERENCES,
        Tiff.PHOTOMETRIC_INTERPRETATION: _RGB if channels > 2 else _BLACK_IS_ZERO,
        Tiff.SAMPLESPERPIXEL: channels,
        Tiff.ROWSPERSTRIP: rows,
        Tiff.STRIPBYTECOUNTS: sizes,
        Tiff.STRIPOFFSETS: (0, *itertools.accumulate(sizes[:-1])),  # from the directory's end
    }
    if picture.alpha is not None:
        directory[Tiff.EXTRASAMPLES] = _STRAIGHT
    if tags.profile:
        directory[Tiff.ICCPROFILE] = tags.profile
    if tags.xmp:
        directory[Tiff.XMP] = tags.xmp
    if tags.dpi:
        directory[Tiff.X_RESOLUTION], directory[Tiff.Y_RESOLUTION] = tags.dpi
        directory[Tiff.RESOLUTION_UNIT] = _INCHES
    return directory, strips


def _compress(strip: Pixels) -> bytes:
    differences = strip.astype(f"<u{strip.itemsize}")
    differences[:, 1:] -= strip[:, :-1]
    return zlib.compress(differences.tobytes(), 4)
