"""TIFF's pages. Pillow writes neither 16-bit colour nor, when it compresses, a camera's EXIF."""

import io
import itertools
import struct
import sys
import zlib
from collections.abc import Iterator

import av
import numpy as np
from PIL import Image
from PIL import TiffImagePlugin as Tiff

from videohe.media.stills import exif, pillow
from videohe.media.stills.context import CREDENTIALS, ReadContext, UnsupportedError
from videohe.media.stills.deep import decode_deep
from videohe.media.stills.formats import TIFF
from videohe.media.stills.still import Picture, Still, as_stored, sixteen_bit, unpremultiplied
from videohe.planes import Pixels

_STRIP_BYTES = 1 << 18
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_PREMULTIPLIED, _STRAIGHT = 1, 2
_DEFLATE, _DIFFERENCES, _PLANES = 8, 2, 2
_NO_UNIT, _INCHES = 1, 2
_SWAPPED = {"L": "B", "B": "L", "N": "B" if sys.byteorder == "little" else "L"}
_COMPRESSIONS = {*range(1, 9), 32771, 32773, 32809, 32946, 34925, 50000}  # that Pillow's wheel has
_COMPRESSION_NAMES = {34712: "JPEG 2000", 34887: "LERC", 50001: "WebP", 50002: "JPEG XL"}
_MOST_CHANNELS = 6
_IPTC, _BYTES = 33723, 7
_LOST = {330: "sub-images", 37724: "Photoshop layers", 52545: CREDENTIALS}


def read(data: bytes, context: ReadContext) -> Still:
    for tags in itertools.islice(_directories(data), 1 if context.first_only else None):
        _check_supported(tags, len(data))
    try:
        image = Tiff.TiffImageFile(io.BytesIO(data))
        pictures = [_picture(page, data, context) for page in pillow.pages(image, context)]
    except (SyntaxError, ValueError) as error:
        if "unknown pixel mode" in str(error) or "unknown raw mode" in str(error):
            raise UnsupportedError("this layout of channels and bits") from None
        raise
    return Still(pictures, TIFF, True)


def _directories(data: bytes) -> Iterator[Tiff.ImageFileDirectory_v2]:
    if data.startswith(b"MM\0+"):
        raise UnsupportedError("big-endian 64-bit offsets (BigTIFF)")
    tags = Tiff.ImageFileDirectory_v2(data[: 16 if data.startswith(b"II+") else 8])
    file, seen = io.BytesIO(data), {0}
    while tags.next not in seen:
        seen.add(file.seek(tags.next))
        if file.tell() >= len(data):
            raise EOFError
        tags.load(file)
        yield tags


def _check_supported(tags: Tiff.ImageFileDirectory_v2, size: int) -> None:
    """Tell a kind that is not read from damage, which to Pillow are alike."""
    starts = tags.get(Tiff.STRIPOFFSETS) or tags.get(Tiff.TILEOFFSETS, ())
    compression = tags.get(Tiff.COMPRESSION, 1)
    if compression != 6 and max(starts) >= size:  # the first JPEG in TIFF had tags of its own
        raise EOFError
    bits, channels = max(tags.get(Tiff.BITSPERSAMPLE, (1,))), tags.get(Tiff.SAMPLESPERPIXEL, 1)
    is_lab = tags.get(Tiff.PHOTOMETRIC_INTERPRETATION) in (8, 9, 10)
    if is_lab or bits > 16 or {*tags.get(Tiff.SAMPLEFORMAT, ())} - {1}:
        raise UnsupportedError("signed, 32-bit or floating-point pixels, or CIELAB")
    if channels > _MOST_CHANNELS:
        raise UnsupportedError(f"{channels} channels")
    if compression not in _COMPRESSIONS:
        name = _COMPRESSION_NAMES.get(compression, f"number {compression:d}")
        raise UnsupportedError(f"this compression: {name}")


def _picture(page: Image.Image, data: bytes, context: ReadContext) -> Picture:
    assert isinstance(page, Tiff.TiffImageFile)
    if _IPTC in page.tag_v2:  # bytes that Photoshop calls numbers, of which Pillow would keep one
        page.tag_v2.tagtype[_IPTC] = _BYTES
        page.getexif()[_IPTC] = page.tag_v2[_IPTC]
    tags = pillow.tags_of(page)  # first, since loading changes them
    context.admit_tags(tags, len(data))
    context.leave_out(*(name for tag, name in _LOST.items() if tag in page.tag_v2))
    if (extra := page.tag_v2.get(Tiff.SAMPLESPERPIXEL, 1) - len(page.getbands())) > 0:
        context.leave_out(f"{extra} extra channels" if extra > 1 else "extra channel")
    if page.mode in ("RGB", "RGBA") and page.tag_v2[Tiff.BITSPERSAMPLE][0] == 16:
        return Picture.unpack(_deep_colour(page, data, tags.orientation), tags)
    turned = pillow.picture_of(page, context, tags)
    pixels = as_stored(turned.packed(), tags.orientation)
    return Picture.unpack(_deep_grey(page, pixels) if pixels.itemsize == 2 else pixels, turned.tags)


def _deep_colour(page: Tiff.TiffImageFile, data: bytes, orientation: int) -> Pixels:
    if page.tag_v2.get(Tiff.PLANAR_CONFIGURATION) == _PLANES:
        pixels = _from_planes(page, data)
    else:
        high, low = (_one_byte(data, page.tell(), swap) for swap in (False, True))
        pixels = as_stored(high.astype(np.uint16) << 8 | low, orientation)
    is_multiplied = page.tag_v2.get(Tiff.EXTRASAMPLES) == (_PREMULTIPLIED,)
    return unpremultiplied(pixels) if is_multiplied else pixels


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
        first = page.tag_v2.offset.to_bytes(4, exif.byte_order(data))
        return decode_deep(data[:4] + first + data[8:], "tiff")[..., : len(page.mode)]
    except av.FFmpegError:
        raise UnsupportedError("this layout of 16-bit planes") from None


def _deep_grey(page: Tiff.TiffImageFile, codes: Pixels) -> Pixels:
    """Return the codes from black at 0 to white at 65535; Pillow gives them as they are stored."""
    if page.tag_v2[Tiff.BITSPERSAMPLE][0] == 12:
        codes = sixteen_bit(codes, 12)
    inverted = page.tag_v2.get(Tiff.PHOTOMETRIC_INTERPRETATION) == _WHITE_IS_ZERO
    return ~codes if inverted else codes


def encode(still: Still) -> bytes:
    data, link = bytearray(exif.HEADER), 4
    for picture in still.pictures:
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
    directory = (exif.parse(tags.exif) or {}) | {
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
    elif tags.sar != 1:
        directory[Tiff.Y_RESOLUTION], directory[Tiff.X_RESOLUTION] = tags.sar.as_integer_ratio()
        directory[Tiff.RESOLUTION_UNIT] = _NO_UNIT
    return directory, strips


def _compress(strip: Pixels) -> bytes:
    differences = strip.astype(f"<u{strip.itemsize}")
    differences[:, 1:] -= strip[:, :-1]
    return zlib.compress(differences.tobytes(), 4)
