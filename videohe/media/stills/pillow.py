"""Pictures from Pillow's images, and back."""

import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from PIL import Image, ImageCms, ImageSequence
from PIL.ExifTags import Base

from videohe.media.stills import exif
from videohe.media.stills.context import DAMAGE, ReadContext
from videohe.media.stills.formats import Format
from videohe.media.stills.still import Picture, Tags, sar_of
from videohe.planes import Pixels

_MOST_DPI = 65535


def pages(image: Image.Image, context: ReadContext) -> Iterator[Image.Image]:
    """Yield each page or frame that is wanted, not yet decoded."""
    if context.first_only and getattr(image, "is_animated", False):
        context.leave_out_picture("other frames or pages")
    for page in [image] if context.first_only else ImageSequence.Iterator(image):
        context.admit(*page.size)
        yield page


def frames(image: Image.Image, context: ReadContext) -> list[Picture]:
    """Return a picture, or an animation's frames, which share one copy of the file's tags."""
    pictures: list[Picture] = []
    for page in pages(image, context):
        pictures.append(picture_of(page, context, pictures[0].tags if pictures else None))
    return pictures


def loops_of(image: Image.Image) -> int | None:
    return image.info.get("loop", 0) if getattr(image, "is_animated", False) else None


def picture_of(page: Image.Image, context: ReadContext, tags: Tags | None = None) -> Picture:
    page.load()  # tags may follow the pixels
    tags = tags or tags_of(page)
    if page.mode == "CMYK":
        context.warn("CMYK is converted to sRGB")
        return Picture.unpack(_from_cmyk(page, tags.profile), replace(tags, profile=b""))
    return Picture.unpack(_pixels(page), tags, page.info.get("duration", 0) / 1000)


def tags_of(page: Image.Image) -> Tags:
    block, xmp, profile = (_bytes(page.info.get(key)) for key in ("exif", "xmp", "icc_profile"))
    block, orientation = block.removeprefix(b"Exif\0\0"), 1
    with suppress(*DAMAGE):  # broken EXIF is no reason to refuse the picture
        orientation = int(page.getexif().get(Base.Orientation, 1))
        if not block and (found := exif.portable_tags(page.getexif())):
            block = exif.HEADER + exif.serialize(found)
    dpi = _pair(page, "dpi")
    stated = all(1 < each <= _MOST_DPI for each in dpi)
    sar = sar_of(*dpi[::-1])
    if sar == 1 and (sar := _unitless_sar(page)) != 1:  # it goes before a default of 72 dpi
        stated = False
    orientation = orientation if 1 <= orientation <= 8 else 1
    return Tags(orientation, block, xmp, profile, dpi if stated else None, sar)


def save(pictures: Sequence[Picture], kind: Format, loops: int | None, **options: Any) -> bytes:
    first, *rest = (Image.fromarray(p.colour if p.alpha is None else p.packed()) for p in pictures)
    if rest:
        times = [round(picture.seconds * 1000) for picture in pictures]
        options |= {"save_all": True, "append_images": rest, "duration": times, "loop": loops}
    file = io.BytesIO()
    first.save(file, kind.name, **options)
    return file.getvalue()


def tag_options(tags: Tags) -> dict[str, Any]:
    block = tags.exif and b"Exif\0\0" + tags.exif
    return {"exif": block, "icc_profile": tags.profile, "xmp": tags.xmp}


def _bytes(value: object) -> bytes:
    return value if isinstance(value, bytes) else b""


def _unitless_sar(page: Image.Image) -> Fraction:
    """Return the pixels' shape from a density that has no unit.

    In PNG and JPEG, FFmpeg puts the width and the height where the formats ask for the densities,
    which are their inverse. It makes nearly all such files, so its order is the one used here.
    """
    if "aspect" in page.info:
        return sar_of(*_pair(page, "aspect"))
    if page.info.get("jfif_unit") == 0:
        return sar_of(*_pair(page, "jfif_density"))
    across, down = _pair(page, "resolution" if "resolution" in page.info else "jfif_density")
    return sar_of(down, across)


def _pair(page: Image.Image, key: str) -> tuple[float, float]:
    with suppress(*DAMAGE):
        across, down = map(float, page.info[key])
        return across, down
    return 0, 0


def _pixels(page: Image.Image) -> Pixels:
    if page.mode.startswith("I;16"):
        return np.asarray(page).astype(np.uint16)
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
