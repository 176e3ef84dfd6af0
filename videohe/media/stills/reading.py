"""Reads a still with all that it holds, or says in one line why it cannot."""

from dataclasses import replace
from pathlib import Path

from PIL import Image

from videohe.errors import VideoHEError
from videohe.media.compat import reason
from videohe.media.limits import Limits
from videohe.media.stills import avif, bmp, heif, jpeg, png, tiff, webp
from videohe.media.stills.context import DAMAGE, ReadContext, UnsupportedError
from videohe.media.stills.formats import (
    AVIF,
    BMP,
    HEAD,
    HEIC,
    JPEG,
    PNG,
    READABLE_NAMES,
    TIFF,
    WEBP,
    sniff,
)
from videohe.media.stills.still import Picture, Still, Warn
from videohe.media.stills.xmp import without_attachments

_READERS = {
    PNG: png.read,
    JPEG: jpeg.read,
    TIFF: tiff.read,
    WEBP: webp.read,
    AVIF: avif.read,
    BMP: bmp.read,
    HEIC: heif.read,
}


def read_still(path: Path, limits: Limits, warn: Warn, *, first_only: bool = False) -> Still:
    """Whatever the file holds and the result does not is named to `warn`."""
    try:
        with path.open("rb") as file:
            data = head + file.read() if sniff(head := file.read(HEAD)) else head
    except OSError as error:
        raise VideoHEError(f"{path}: {reason(error)}") from None
    return decode_still(data, str(path), limits, warn, first_only=first_only)


def decode_still(
    data: bytes, name: str, limits: Limits, warn: Warn, *, first_only: bool = False
) -> Still:
    """Any bytes give a still or a `VideoHEError`."""
    if not (kind := sniff(data)):
        cause = f"not a {READABLE_NAMES} image" if data else "the file is empty"
        raise VideoHEError(f"{name}: {cause}")
    losses: dict[str, None] = {}  # of a file that then fails, they would only be noise
    context = ReadContext(name, limits, losses.setdefault, first_only)
    try:
        still = _READERS[kind](data, context)
    except Image.DecompressionBombError:
        most = f"{limits.pixels / 1e6:.3g} megapixels"
        raise VideoHEError(f"{name}: the image is over the limit of {most}") from None
    except UnsupportedError as error:
        article = "an" if kind == AVIF else "a"
        raise VideoHEError(f"{name}: cannot read {article} {kind.name} with {error}") from None
    except DAMAGE as error:
        raise VideoHEError(f"{name}: the {kind.name} is damaged or cut short") from error
    pictures = _with_true_xmp(still.pictures, context)
    for loss in losses:
        warn(loss)
    return replace(still, pictures=pictures)


def _with_true_xmp(pictures: list[Picture], context: ReadContext) -> list[Picture]:
    packets = dict.fromkeys(picture.tags.xmp for picture in pictures)  # frames share theirs
    true = {xmp: without_attachments(xmp, context) for xmp in packets}
    return [replace(each, tags=replace(each.tags, xmp=true[each.tags.xmp])) for each in pictures]
