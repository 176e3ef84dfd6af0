"""EXIF as a dictionary of tags. A TIFF keeps these among the tags that describe its pixels."""

import struct
from typing import Any

from PIL import Image
from PIL.ExifTags import IFD
from PIL.TiffImagePlugin import ImageFileDirectory_v2

Directory = dict[int, Any]

HEADER = b"II*\0" + struct.pack("<I", 8)
# Tags that describe the stored pixels, point into the old file, or are carried apart from EXIF.
_STRUCTURAL = {
    *(*range(254, 267), 273, *range(277, 282), 284, 288, 289, 292, 293, 317, 320),
    *(*range(322, 334), *range(338, 342), 347, *range(512, 533), 700, 34675, 37724),
}
_NESTED = (IFD.Exif, IFD.GPSInfo, IFD.Interop)


def portable_tags(exif: Image.Exif) -> Directory:
    """Return the tags that stay true in another file, with their own directories inside."""

    def gather(tags: Directory, group: int | None) -> Directory:
        whole = {t: gather(exif.get_ifd(t), t) if t in _NESTED else v for t, v in tags.items()}
        return {tag: value for tag, value in whole.items() if _is_writable(tag, value, group)}

    return gather({tag: exif[tag] for tag in exif if tag not in _STRUCTURAL}, None)


def parse(block: bytes) -> Directory:
    exif = Image.Exif()
    exif.load(block)
    return portable_tags(exif)


def serialize(tags: Directory, offset: int = len(HEADER), group: int | None = None) -> bytes:
    """Return the tags as a directory that is to stand at `offset` in a little-endian file."""
    directory = ImageFileDirectory_v2(HEADER, group=group)
    directory.update(tags)
    return directory.tobytes(offset)


def _is_writable(tag: int, value: object, group: int | None) -> bool:
    """Cameras write values of the wrong type, which Pillow reads but cannot write."""
    try:
        serialize({tag: value}, group=group)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, struct.error):
        return False
    return value != {}
