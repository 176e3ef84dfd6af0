"""Writes a still in any of the formats, and warns of what that format cannot hold."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from PIL.ExifTags import Base

from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.media.stills import avif, bmp, exif, jpeg, png, tiff, webp
from videohe.media.stills.formats import (
    AVIF,
    BMP,
    BY_SUFFIX,
    FORMATS,
    JPEG,
    PNG,
    TIFF,
    WEBP,
    Format,
)
from videohe.media.stills.still import Picture, Still, Tags, Warn, eight_bit
from videohe.planes import Pixels

_ENCODERS = {
    PNG: png.encode,
    JPEG: jpeg.encode,
    TIFF: tiff.encode,
    WEBP: webp.encode,
    AVIF: avif.encode,
    BMP: bmp.encode,
}


def named_format(output: Path, lossless: bool) -> Format:
    kind = BY_SUFFIX.get(output.suffix.lower())
    if kind is None:
        *others, last = (each.suffixes[0] for each in FORMATS)
        raise UsageError(f"{output}: a still is written as {', '.join(others)} or {last}")
    if lossless and not kind.lossless:
        never = "is never lossless" if kind == JPEG else "is not written losslessly"
        raise UsageError(f"{output}: {kind.name} {never}; try .png")
    return kind


def default_format(still: Still, suffix: str, encoding: Encoding) -> Format:
    """Return the format that the source's suffix names, JPEG for HEIC, or PNG if it keeps more."""
    if encoding.share and (len(still.pictures) == 1 or still.stereo):
        return JPEG
    own = BY_SUFFIX.get(suffix.lower(), still.format) if len(still.pictures) == 1 else still.format
    kind = own if own in FORMATS else JPEG
    first = still.pictures[0]
    loses = (
        (encoding.lossless and not kind.lossless)
        or (first.colour.itemsize == 2 and not kind.deep)
        or (first.is_transparent and not kind.alpha)
        or (first.tags.profile and not kind.tags)
        or (first.tags.sar != 1 and not kind.sar)
        or first.tags.cicp
    )
    return PNG if loses else kind


def check_fits(still: Still, kind: Format, name: str) -> None:
    """Refuse a format that would lose whole frames or pages."""

    def holds_all(kind: Format) -> bool:
        return kind.animation if still.animated else kind.pages

    if len(still.pictures) > 1 and not still.stereo and not holds_all(kind):
        what = f"{len(still.pictures)} {'frames' if still.animated else 'pages'}"
        others = " or ".join(other.suffixes[0] for other in FORMATS if holds_all(other))
        raise UsageError(f"{name}: {kind.name} cannot hold the input's {what}; use {others}")
    if kind == WEBP and max(still.pictures[0].colour.shape) > webp.LONGEST_SIDE:
        raise UsageError(f"{name}: WebP holds at most {webp.LONGEST_SIDE} pixels a side")


def encode_still(still: Still, kind: Format, warn: Warn) -> bytes:
    if still.stereo and kind != JPEG:
        warn("only the main picture is kept, not its second view")
        still = replace(still, pictures=still.pictures[:1])
    if still.loops and kind == AVIF:
        warn("AVIF is written without the loop count, so the animation plays for ever")
    fit_tags = cache(partial(_fit_tags, source=still.format, kind=kind, warn=warn))  # frames share
    pictures = [_fit(picture, fit_tags, still, kind, warn) for picture in still.pictures]
    return _ENCODERS[kind](replace(still, pictures=pictures))


def _fit(
    picture: Picture, fit_tags: Callable[[Tags], Tags], still: Still, kind: Format, warn: Warn
) -> Picture:
    colour, alpha = picture.colour, picture.alpha
    if colour.itemsize == 2 and (still.animated or not kind.deep):
        if not kind.deep:
            warn(f"{kind.name} holds 8 bits, not the input's 16")
        colour, alpha = eight_bit(colour), None if alpha is None else eight_bit(alpha)
    if alpha is not None and not kind.alpha:
        if alpha.min() < 255:
            warn(f"{kind.name} holds no transparency, so the picture is laid on white")
        colour, alpha = _on_white(colour, alpha), None
    tags = fit_tags(picture.tags)
    if colour.ndim == 2 and tags.profile and not kind.grey:
        warn(f"{kind.name} holds no grey images, so the grey colour profile is left out")
        tags = replace(tags, profile=b"")
    if picture.seconds > kind.longest_frame:
        warn(f"{kind.name} shows a frame for at most {kind.longest_frame:,} seconds")
    fitted = Picture(colour, alpha, tags, min(picture.seconds, kind.longest_frame))
    return fitted if kind.tags else fitted.upright()


def _on_white(colour: Pixels, alpha: Pixels) -> Pixels:
    cover = alpha if colour.ndim == 2 else alpha[..., None]
    return (255 - ((255 - colour).astype(np.uint16) * cover + 127) // 255).astype(np.uint8)


def _fit_tags(tags: Tags, source: Format, kind: Format, warn: Warn) -> Tags:
    has_gamma = source == PNG and not tags.profile and png.describes_colour(tags)
    if kind != PNG and (has_gamma or tags.cicp):
        whose = "PNG's" if source == PNG and tags.native else "input's"
        warn(f"{kind.name} cannot hold the {whose} gamma or colour tags, so it may look different")
    lost = [] if kind == source else [part.name for part in tags.native if part.name]
    if not kind.tags:
        held = {"EXIF": tags.exif, "XMP": tags.xmp, "colour profile": tags.profile}
        lost += filter(held.get, held)
    if tags.sar != 1 and not kind.sar:
        lost.append(f"pixel aspect ratio of {tags.sar}")
    if lost:
        warn(f"{kind.name} is written without the input's {', '.join(dict.fromkeys(lost))}")
    return _fit_blocks(tags if kind == source else replace(tags, native=()), kind, warn)


def _fit_blocks(tags: Tags, kind: Format, warn: Warn) -> Tags:
    too_long = kind == JPEG and len(tags.exif) > jpeg.LONGEST_SEGMENT
    if too_long or (kind in (TIFF, AVIF) and exif.parse(tags.exif) is None):
        warn(f"the EXIF is {'too long' if too_long else 'damaged'}; only the orientation is kept")
        tags = replace(
            tags, exif=exif.HEADER + exif.serialize({Base.Orientation: tags.orientation})
        )
    if kind == JPEG and len(tags.xmp) > jpeg.LONGEST_SEGMENT:
        warn("the XMP is too long for JPEG, and is left out")
        tags = replace(tags, xmp=b"")
    return tags
