"""TIFF's pages. Pillow writes neither 16-bit colour nor, when it compresses, a camera's EXIF."""

import ctypes
import itertools
import struct
import zlib
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from PIL import TiffImagePlugin as Tiff
from PIL import _imaging

from videohe.media.stills import exif
from videohe.media.stills.deep import decode_deep
from videohe.media.stills.still import Picture
from videohe.planes import Pixels

_STRIP_BYTES = 1 << 18
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_PREMULTIPLIED, _STRAIGHT = 1, 2
_DEFLATE, _DIFFERENCES, _INCHES = 8, 2, 2

# libtiff prints its errors as well as returning them, and Pillow has no switch for that.
with suppress(OSError, AttributeError):
    ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler(None)


def is_deep_colour(page: Tiff.TiffImageFile) -> bool:
    return page.mode in ("RGB", "RGBA") and page.tag_v2[Tiff.BITSPERSAMPLE][0] == 16


def deep_colour(page: Tiff.TiffImageFile, data: bytes) -> Pixels:
    if Tiff.TILEWIDTH in page.tag_v2 or b"+" in data[:4]:
        raise NotImplementedError("16-bit colour in tiles or in BigTIFF")
    page.load()
    assert page.tag_v2.offset is not None
    first = page.tag_v2.offset.to_bytes(4, "little" if data.startswith(b"II") else "big")
    pixels = decode_deep(data[:4] + first + data[8:], "tiff")[..., : len(page.mode)]
    if page.tag_v2.get(Tiff.EXTRASAMPLES) == (_PREMULTIPLIED,):
        straight = pixels[..., :3] * np.float32(65535) / np.maximum(pixels[..., 3:], 1)
        pixels[..., :3] = np.minimum(np.rint(straight), 65535)
    return pixels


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
