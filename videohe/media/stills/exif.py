"""EXIF as a dictionary of tags. A TIFF keeps these among the tags that describe its pixels."""

import struct
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

from PIL import Image
from PIL.ExifTags import IFD, Base
from PIL.TiffImagePlugin import ImageFileDirectory_v2

from videohe.media.stills.context import DAMAGE

Directory = dict[int, Any]

HEADER = b"II*\0" + struct.pack("<I", 8)
# Tags that describe the stored pixels, point into the old file, or are carried apart from EXIF.
_STRUCTURAL = {
    *(*range(254, 267), 273, *range(277, 282), 284, 288, 289, 292, 293, 317, 320),
    *(*range(322, 334), *range(338, 342), 347, *range(512, 533), 700, 34675, 37724, 52545),
}
_POINTERS = (IFD.Exif, IFD.GPSInfo, IFD.Interop)
_NESTED: dict[int | None, tuple[int, ...]] = {None: _POINTERS[:2], IFD.Exif: _POINTERS[2:]}
_SHORT, _LONG = 3, 4


def portable_tags(exif: Image.Exif) -> Directory:
    """Return the tags that stay true in another file, with their own directories inside."""

    def gather(tags: Directory, group: int | None) -> Directory:
        inner = {t: gather(exif.get_ifd(t), t) for t in _NESTED.get(group, ()) if t in tags}
        whole = {t: v for t, v in tags.items() if t not in _POINTERS} | inner
        return {tag: value for tag, value in whole.items() if _is_writable(tag, value, group)}

    return gather({tag: exif[tag] for tag in exif if tag not in _STRUCTURAL}, None)


def parse(block: bytes) -> Directory | None:
    """Return a block's portable tags, or None if it is damaged."""
    exif = Image.Exif()
    try:
        exif.load(block)
        return portable_tags(exif)
    except DAMAGE:
        return None


def serialize(tags: Directory, offset: int = len(HEADER), group: int | None = None) -> bytes:
    """Return the tags as a directory that is to stand at `offset` in a little-endian file."""
    directory = ImageFileDirectory_v2(HEADER, group=group)
    directory.update(tags)
    return directory.tobytes(offset)


def byte_order(block: bytes) -> Literal["little", "big"]:
    return "little" if block.startswith(b"II") else "big"


def number_at(block: bytes, at: int, size: int = 4) -> int:
    return int.from_bytes(block[at : at + size], byte_order(block))


def entries(block: bytes, pointer: int = 4) -> dict[int, int]:
    """Return where each tag's 12 bytes stand, in the directory whose offset is at `pointer`."""
    start = number_at(block, pointer) + 2
    end = min(start + 12 * number_at(block, start - 2, 2), len(block) - 11)
    return {number_at(block, at, 2): at for at in range(start, end, 12)}


def for_upright(block: bytes, width: int, height: int) -> bytes:
    """Return EXIF for pixels that were turned and cropped. Nothing moves, for the maker's notes."""
    return with_size(_overwritten(block, entries(block), {Base.Orientation: 1}), width, height)


def with_size(block: bytes, width: int, height: int) -> bytes:
    main = entries(block)
    own = entries(block, main[IFD.Exif] + 8) if IFD.Exif in main else {}
    return _overwritten(block, own, {Base.ExifImageWidth: width, Base.ExifImageHeight: height})


def without_thumbnail(block: bytes) -> bytes:
    """Blank the thumbnail, and unlink its directory, which follows the main one. Nothing moves."""
    main = entries(block)
    link = max(main.values(), default=len(block)) + 12
    own = entries(block, link) if number_at(block, link) else {}
    if not own.keys() >= {Base.JpegIFOffset, Base.JpegIFByteCount}:
        return block
    start, size = (number_at(block, own[t] + 8) for t in (Base.JpegIFOffset, Base.JpegIFByteCount))
    blanked = bytearray(block)
    for part in (slice(start, start + size), slice(link, link + 4)):
        blanked[part] = bytes(len(block[part]))
    return bytes(blanked)


def _overwritten(block: bytes, places: dict[int, int], numbers: Mapping[int, int]) -> bytes:
    for tag, number in numbers.items():
        with suppress(KeyError):
            at = places[tag] + 8
            size = {_SHORT: 2, _LONG: 4}[number_at(block, at - 6, 2)]
            block = block[:at] + number.to_bytes(size, byte_order(block)) + block[at + size :]
    return block


def _is_writable(tag: int, value: object, group: int | None) -> bool:
    """Cameras write values of the wrong type, which Pillow reads but cannot write."""
    try:
        serialize({tag: value}, group=group)
    except DAMAGE:
        return False
    return value != {}
