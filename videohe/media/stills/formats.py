"""The formats of stills, what each holds, and how a file is known to be one."""

import math
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

HEAD = 64  # bytes that tell a file's format


class Format(NamedTuple):
    name: str
    codec: str  # FFmpeg's name
    suffixes: tuple[str, ...]
    signature: bytes  # a pattern for the first bytes
    alpha: bool = True
    deep: bool = False  # 16 bits
    grey: bool = True
    animation: bool = False
    pages: bool = False
    lossless: bool = True  # it can be
    tags: bool = True  # EXIF, XMP and an ICC profile
    sar: bool = True  # pixels that are not square
    longest_frame: float = math.inf  # seconds


PNG = Format(
    "PNG",
    "png",
    (".png", ".apng", ".pns"),
    rb"\x89PNG",
    deep=True,
    animation=True,
    longest_frame=0xFFFF,
)
JPEG = Format(
    "JPEG",
    "mjpeg",
    (".jpg", ".jpeg", ".jpe", ".jfif", ".mpo", ".jps"),
    rb"\xff\xd8\xff",
    alpha=False,
    lossless=False,
)
TIFF = Format("TIFF", "tiff", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", deep=True, pages=True)
WEBP = Format(
    "WebP",
    "webp",
    (".webp",),
    rb"RIFF....WEBP",
    grey=False,
    animation=True,
    sar=False,
    longest_frame=0xFFFFFF // 1000,
)
AVIF = Format(
    "AVIF",
    "av1",
    (".avif",),
    rb"....ftyp(?:m[is]f1(?:....)+?)?avi[fs]",
    animation=True,
    lossless=False,
    sar=False,
)
BMP = Format(
    "BMP",
    "bmp",
    (".bmp", ".dib"),
    # A DIB may lack the file's header. It begins with its own header's size, and has one plane.
    rb"BM.{12}[\x0c-\x7c]\0\0\0|(?:\x0c\0\0\0|[\x10-\x7c]\0\0\0....)....\x01\0",
    alpha=False,
    tags=False,
)
HEIC = Format("HEIC", "hevc", (".heic", ".heif", ".hif"), rb"....ftyp(?:he[iv][cxms]|m[is]f[12])")

FORMATS = (PNG, JPEG, TIFF, WEBP, AVIF, BMP)  # those that are written
BY_SUFFIX = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}
READABLE = (*FORMATS, HEIC)
STILL_SUFFIXES = {suffix for kind in READABLE for suffix in kind.suffixes}
READABLE_NAMES = "PNG, JPEG, TIFF, WebP, HEIC, AVIF or BMP"

# FFmpeg would read these as a video of one frame, or of one tile, or of a thumbnail.
_OTHERS = (
    "pam pbm pfm pgm ppm pnm tga psd pcx ico sgi ras qoi dds xbm xpm j2k jp2 jls jxl exr hdr dpx "
    "j2c jpf jpx sun xwd dng arw cr2 cr3 nef nrw orf pef raf rw2 srw"
)
OTHER_SUFFIXES = {f".{name}" for name in _OTHERS.split()}
OTHER_BRANDS = {"heic", "heix", "heim", "heis", "mif1", "avif"}  # of HEIF, which is a kind of MP4


def sniff(head: bytes) -> Format | None:
    matches = (kind for kind in READABLE if re.match(kind.signature, head[:HEAD], re.DOTALL))
    return next(matches, None)


def is_still(path: Path) -> bool:
    """Go by the suffix, and by the contents only without one.

    A Motion JPEG stream begins as a JPEG does, and a camera's raw file as a TIFF of its thumbnail.
    """
    with suppress(OSError, ValueError):
        if path.suffix:
            return path.suffix.lower() in STILL_SUFFIXES and path.is_file()
        if path.is_file():
            with path.open("rb") as file:
                return sniff(file.read(HEAD)) is not None
    return False
