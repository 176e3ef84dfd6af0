"""Writes a still in any of the formats, and warns of what that format cannot hold."""

import io
import struct
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image
from PIL.ExifTags import Base

from videohe.errors import UsageError
from videohe.media.stills import exif, png, tiff
from videohe.media.stills.formats import FORMATS, JPEG, PNG, TIFF, WEBP, Format
from videohe.media.stills.still import Picture, Still, Tags, Warn, eight_bit
from videohe.planes import Pixels

_QUALITY = 95
_JPEG_SEGMENT = 65500  # bytes
_WEBP_SIDE = 16383


def check_fits(still: Still, kind: Format, name: str) -> None:
    """Refuse a format that would lose whole pictures."""

    def holds_all(kind: Format) -> bool:
        return kind.animation if still.animated else kind.pages

    if len(still.pictures) > 1 and not holds_all(kind):
        what = f"{len(still.pictures)} {'frames' if still.animated else 'pages'}"
        others = " or ".join(other.suffixes[0] for other in FORMATS if holds_all(other))
        raise UsageError(f"{name}: {kind.name} cannot hold the input's {what}; use {others}")
    if kind == WEBP and max(still.pictures[0].colour.shape) > _WEBP_SIDE:
        raise UsageError(f"{name}: WebP holds at most {_WEBP_SIDE} pixels a side")


def encode_still(still: Still, kind: Format, warn: Warn) -> bytes:
    pictures = [_fit(picture, still, kind, warn) for picture in still.pictures]
    tags = pictures[0].tags
    if kind == TIFF:
        with warnings.catch_warnings(action="ignore"):  # of odd tags
            return tiff.encode(pictures)
    if kind == PNG and still.animated:
        return png.with_tags(_by_pillow(pictures, PNG, still.loops), tags)
    if kind == PNG:
        return png.encode(pictures[0])
    options: dict[str, Any] = {"quality": _QUALITY, "icc_profile": tags.profile, "xmp": tags.xmp}
    options["exif"] = tags.exif and b"Exif\0\0" + tags.exif
    if kind == JPEG:
        options |= {"subsampling": "4:4:4", "dpi": tags.dpi or (0, 0), "extra": tags.native}
    elif still.lossless:
        options |= {"lossless": True, "exact": True, "quality": 50}  # here, quality is effort
    return _by_pillow(pictures, kind, still.loops, **options)


def _by_pillow(pictures: list[Picture], kind: Format, loops: int | None, **options: Any) -> bytes:
    first, *rest = (Image.fromarray(p.colour if p.alpha is None else p.packed()) for p in pictures)
    if rest:
        times = [round(picture.seconds * 1000) for picture in pictures]
        options |= {"save_all": True, "append_images": rest, "duration": times, "loop": loops}
    file = io.BytesIO()
    first.save(file, kind.name, **options)
    return file.getvalue()


def _fit(picture: Picture, still: Still, kind: Format, warn: Warn) -> Picture:
    colour, alpha = picture.colour, picture.alpha
    if colour.itemsize == 2 and (still.animated or not kind.deep):
        if not kind.deep:
            warn(f"{kind.name} holds 8 bits, not the input's 16")
        colour, alpha = eight_bit(colour), None if alpha is None else eight_bit(alpha)
    if alpha is not None and not kind.alpha:
        if alpha.min() < 255:
            warn(f"{kind.name} holds no transparency, so the picture is laid on white")
        colour, alpha = _on_white(colour, alpha), None
    tags = _fit_tags(picture.tags, still.format, kind, warn)
    if colour.ndim == 2 and tags.profile and not kind.grey:
        warn(f"{kind.name} holds no grey images, so the grey colour profile is left out")
        tags = replace(tags, profile=b"")
    return Picture(colour, alpha, tags, picture.seconds)


def _on_white(colour: Pixels, alpha: Pixels) -> Pixels:
    cover = alpha if colour.ndim == 2 else alpha[..., None]
    return (255 - ((255 - colour).astype(np.uint16) * cover + 127) // 255).astype(np.uint8)


def _fit_tags(tags: Tags, source: Format, kind: Format, warn: Warn) -> Tags:
    if kind != source:
        if source == PNG and not tags.profile and png.describes_colour(tags.native):
            warn(
                f"{kind.name} cannot hold the PNG's gamma or colour tags, so it may look different"
            )
        tags = replace(tags, native=b"")
    too_long = kind == JPEG and len(tags.exif) > _JPEG_SEGMENT
    if too_long or (kind == TIFF and not _is_readable(tags.exif)):
        warn(f"the EXIF is {'too long' if too_long else 'damaged'}; only the orientation is kept")
        tags = replace(
            tags, exif=exif.HEADER + exif.serialize({Base.Orientation: tags.orientation})
        )
    if kind == JPEG and len(tags.xmp) > _JPEG_SEGMENT:
        warn("the XMP is too long for JPEG, and is left out")
        tags = replace(tags, xmp=b"")
    return tags


def _is_readable(block: bytes) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            exif.parse(block)
    except (SyntaxError, LookupError, TypeError, ValueError, struct.error):
        return False
    return True
