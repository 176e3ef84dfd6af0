"""The formats of stills, what each holds, and how a file is known to be one."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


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


PNG = Format("PNG", "png", (".png", ".apng"), rb"\x89PNG", deep=True, animation=True)
JPEG = Format("JPEG", "mjpeg", (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff", alpha=False)
TIFF = Format("TIFF", "tiff", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", deep=True, pages=True)
WEBP = Format("WebP", "webp", (".webp",), rb"RIFF....WEBP", grey=False, animation=True)

FORMATS = (PNG, JPEG, TIFF, WEBP)
BY_SUFFIX = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}

# FFmpeg would read these as a video of one frame, or of one tile, or of a thumbnail.
_OTHERS = (
    "heic heif hif avif bmp dib pam pbm pgm ppm pnm tga psd j2k jp2 jxl exr dpx "
    "dng arw cr2 cr3 nef orf raf rw2"
)
OTHER_SUFFIXES = {f".{name}" for name in _OTHERS.split()}
OTHER_BRANDS = {"heic", "heix", "heim", "heis", "mif1", "avif"}  # of HEIF, which is a kind of MP4


def sniff(head: bytes) -> Format | None:
    return next((kind for kind in FORMATS if re.match(kind.signature, head, re.DOTALL)), None)


def is_still(path: Path) -> bool:
    """Go by the suffix, and by the contents only without one.

    A Motion JPEG stream begins as a JPEG does, and a camera's raw file as a TIFF of its thumbnail.
    """
    with suppress(OSError, ValueError):
        if path.suffix:
            return path.suffix.lower() in BY_SUFFIX and path.is_file()
        if path.is_file():
            with path.open("rb") as file:
                return sniff(file.read(12)) is not None
    return False
