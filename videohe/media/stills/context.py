"""What the reader of any format needs: the limits, and one way to say what it leaves out."""

import re
import struct
import zlib
from dataclasses import dataclass

import av

from videohe.errors import VideoHEError
from videohe.media.limits import Limits
from videohe.media.stills.still import Tags, Warn

# What the libraries raise on bytes that make no sense. A host program may make warnings errors.
DAMAGE = (
    *(OSError, SyntaxError, EOFError, ValueError, TypeError, LookupError, ArithmeticError),
    *(AttributeError, AssertionError, RuntimeError, Warning),
    *(struct.error, zlib.error, av.FFmpegError),
)
CREDENTIALS = "content credentials (C2PA), which would no longer be valid"

_PICTURES = 3  # all of a file's pictures together may be this many times the largest one allowed
_MOST_NAMED = 12


class UnsupportedError(Exception):
    """A valid file of a kind that is not read. The text follows "cannot read a TIFF with"."""


@dataclass
class ReadContext:
    name: str
    limits: Limits
    warn: Warn
    first_only: bool = False
    _pixels: int = 0
    _tag_bytes: int = 0
    _named: int = 0

    def admit(self, width: int, height: int) -> None:
        """Count a picture against the limits, before it is decoded."""
        self.limits.check_size(self.name, width, height)
        self._pixels += width * height
        if self._pixels > (most := _PICTURES * self.limits.pixels):
            raise VideoHEError(
                f"{self.name}: its frames or pages together are over {most / 1e6:.3g} megapixels"
            )

    def admit_tags(self, tags: Tags, file_size: int) -> None:
        """Count a page's tags. Any number of pages may point to one block, and each gets a copy."""
        self._tag_bytes += len(tags.exif) + len(tags.xmp) + len(tags.profile)
        if self._tag_bytes > (most := file_size + self.limits.pixels):
            raise VideoHEError(
                f"{self.name}: its pages' tags together are over {most / 1e6:.3g} MB"
            )

    def leave_out(self, *parts: str) -> None:
        for part in dict.fromkeys(parts):
            self._named += 1
            self.warn(f"left out {f'the {part}' if self._named <= _MOST_NAMED else 'more parts'}")

    def leave_out_picture(self, what: str) -> None:
        self.warn(f"only the main picture is kept, not its {what}")

    def leave_out_trailer(self, trailer: bytes) -> None:
        """Name what follows the end of the image, unless it is padding."""
        if re.search(rb"\0\0.ftyp", trailer, re.DOTALL):
            self.leave_out("motion photo's video")
        elif trailer.endswith(b"SEFT"):
            self.leave_out("Samsung trailer")
        elif trailer.strip(b"\0\xff\r\n "):
            self.leave_out(f"trailer of {len(trailer):,} bytes after the image")


def label_of(data: bytes) -> str:
    """Return the name that a part of a file begins with, fit for a message."""
    name = re.match(rb"[\w:/. -]{2,48}", data)
    return name[0].decode().strip() if name else "unnamed"
