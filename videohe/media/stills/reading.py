"""Reads a still with all that it holds, or says in one line why it cannot."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
from PIL import Image, ImageCms, ImageSequence, UnidentifiedImageError
from PIL.ExifTags import Base
from PIL.JpegImagePlugin import JpegImageFile
from PIL.TiffImagePlugin import TiffImageFile

from videohe.errors import VideoHEError
from videohe.media.compat import reason
from videohe.media.limits import Limits
from videohe.media.stills import exif, png, tiff
from videohe.media.stills.deep import decode_deep
from videohe.media.stills.formats import JPEG, PNG, TIFF, WEBP, Format, sniff
from videohe.media.stills.still import Picture, Still, Tags, Warn, as_stored
from videohe.planes import Pixels

_PICTURES = 3  # all of a file's pictures together may be this many times the largest one allowed
_MOST_DPI = 65535
_JPEG_SEGMENTS = {"APP13": b"\xff\xed", "COM": b"\xff\xfe"}  # IPTC captions, and comments
_DAMAGE = (
    *(OSError, SyntaxError, EOFError, ValueError, TypeError, LookupError, ArithmeticError),
    *(struct.error, av.FFmpegError),
)


def read_still(path: Path, limits: Limits, warn: Warn, *, first_only: bool = False) -> Still:
    kind, data = _load(path)
    with _explaining(path, kind, limits):
        image = Image.open(io.BytesIO(data), formats=[kind.name])
        if kind == JPEG and getattr(image, "n_frames", 1) > 1:
            warn("only the main picture is kept, not its gain map, depth map or second view")
        animated = kind.animation and getattr(image, "is_animated", False)
        loops = image.info.get("loop", 0) if animated else None
        native = png.native_chunks(data) if kind == PNG else _jpeg_segments(image)
        pictures, total = [], 0
        for page in _pages(image, first_only or kind == JPEG):
            limits.check_size(str(path), *page.size)
            if (total := total + page.width * page.height) > _PICTURES * limits.pixels:
                most = f"{_PICTURES * limits.pixels / 1e6:.3g} megapixels"
                raise VideoHEError(f"{path}: its frames or pages together are over {most}")
            pictures.append(_picture(page, kind, data, native, warn))
        if animated and kind == PNG and png.is_deep(data):
            warn("an animation is written with 8 bits, not its 16")
    return Still(pictures, kind, _is_lossless(kind, data), loops)


def _load(path: Path) -> tuple[Format, bytes]:
    try:
        with path.open("rb") as file:
            if kind := sniff(head := file.read(12)):
                return kind, head + file.read()
    except OSError as error:
        raise VideoHEError(f"{path}: {reason(error)}") from None
    cause = "not a PNG, JPEG, TIFF or WebP image" if head else "the file is empty"
    raise VideoHEError(f"{path}: {cause}")


@contextmanager
def _explaining(path: Path, kind: Format, limits: Limits) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of sizes and odd tags, both handled here
            yield
    except Image.DecompressionBombError:
        most = f"{limits.pixels / 1e6:.3g} megapixels"
        raise VideoHEError(f"{path}: the image is over the limit of {most}") from None
    except NotImplementedError as error:
        raise VideoHEError(f"{path}: cannot read a {kind.name} with {error}") from None
    except UnidentifiedImageError:
        raise VideoHEError(f"{path}: a damaged {kind.name}, or a kind not supported") from None
    except _DAMAGE:
        raise VideoHEError(f"{path}: the {kind.name} is damaged or cut short") from None


def _pages(image: Image.Image, first_only: bool) -> Iterator[Image.Image]:
    if first_only:
        yield image
        return
    for page in ImageSequence.Iterator(image):
        # An animated PNG may begin with a stand-in for viewers that cannot play it.
        if page.tell() or not page.info.get("default_image"):
            yield page


def _is_lossless(kind: Format, data: bytes) -> bool:
    if kind == WEBP:  # a lossy frame is a VP8 chunk, which begins with a start code
        return not re.search(rb"VP8 .{7}\x9d\x01\x2a", data, re.DOTALL)
    return kind != JPEG


def _picture(page: Image.Image, kind: Format, data: bytes, native: bytes, warn: Warn) -> Picture:
    if kind != TIFF:
        page.load()  # tags may follow the pixels; a TIFF's are changed by loading
    tags = _tags(page, native)
    if isinstance(page, TiffImageFile) and tiff.is_deep_colour(page):
        return Picture.unpack(tiff.deep_colour(page, data, tags.orientation), tags)
    if kind == PNG and png.is_deep(data) and not getattr(page, "is_animated", False):
        return Picture.unpack(decode_deep(data, "png"), tags)
    if page.mode == "CMYK":
        warn("CMYK is converted to sRGB")
        pixels, tags = _from_cmyk(page, tags.profile), replace(tags, profile=b"")
    else:
        pixels = _pixels(page)
    if isinstance(page, TiffImageFile):
        pixels = as_stored(pixels, tags.orientation)  # Pillow has turned it
        pixels = tiff.deep_grey(page, pixels) if pixels.itemsize == 2 else pixels
    return Picture.unpack(pixels, tags, page.info.get("duration", 0) / 1000)


def _pixels(page: Image.Image) -> Pixels:
    if page.mode.startswith("I;16"):
        return np.asarray(page).astype(np.uint16)
    if page.mode in ("I", "F", "LAB"):
        raise NotImplementedError("signed, 32-bit or floating-point pixels, or CIELAB")
    mode = "L" if page.mode in ("1", "L", "LA") else "RGB"
    mode += "A" * page.has_transparency_data
    return np.asarray(page if page.mode == mode else page.convert(mode))


def _from_cmyk(page: Image.Image, profile: bytes) -> Pixels:
    with suppress(ImageCms.PyCMSError):  # no profile, or a broken one
        srgb = ImageCms.createProfile("sRGB")
        return np.asarray(
            ImageCms.profileToProfile(page, io.BytesIO(profile), srgb, outputMode="RGB")
        )
    return np.asarray(page.convert("RGB"))


def _tags(page: Image.Image, native: bytes) -> Tags:
    block = page.info.get("exif", b"").removeprefix(b"Exif\0\0")
    orientation = 1
    with suppress(*_DAMAGE):  # broken EXIF is no reason to refuse the picture
        orientation = int(page.getexif().get(Base.Orientation, 1))
        if not block and (found := exif.portable_tags(page.getexif())):
            block = exif.HEADER + exif.serialize(found)
    xmp, profile = (page.info.get(key) for key in ("xmp", "icc_profile"))
    return Tags(
        orientation,
        block,
        xmp if isinstance(xmp, bytes) else b"",
        profile if isinstance(profile, bytes) else b"",
        _dpi(page),
        native,
    )


def _dpi(page: Image.Image) -> tuple[float, float] | None:
    across, down = map(float, page.info.get("dpi", (0, 0)))
    return (across, down) if all(1 < dpi <= _MOST_DPI for dpi in (across, down)) else None


def _jpeg_segments(page: Image.Image) -> bytes:
    segments = page.applist if isinstance(page, JpegImageFile) else ()
    return b"".join(
        _JPEG_SEGMENTS[name] + (len(body) + 2).to_bytes(2) + body
        for name, body in segments
        if name in _JPEG_SEGMENTS
    )
