"""What differs between PyAV 18 and 19, and PyAV's errors in plain words."""

import errno
from fractions import Fraction
from pathlib import Path
from typing import Any

import av

from videohe.errors import VideoHEError

_IS_18 = av.__version__.startswith("18.")
# Each system has its own words for these.
_PLAIN_WORDS = {errno.ENOSPC: "the disk is full", errno.ENOENT: "no such file or directory"}

# Tags in any encoding pass through byte for byte. PyAV 19 always does this.
ANY_TAGS: dict[str, Any] = {"metadata_errors": "surrogateescape"} if _IS_18 else {}


def file_of(url: str) -> Path | None:
    """Return the file that one of FFmpeg's URLs names, if it does."""
    return Path(url.removeprefix("file:")) if url.startswith("file:") else None


def fraction(ratio: Any) -> Fraction:
    """Return one of PyAV's ratios as a Fraction, which is 0 if it is unset."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio else Fraction(0)


def reason(error: Exception) -> str:
    """Return an error's cause without its number, or the path or URL that came with it."""
    if isinstance(error, VideoHEError):  # which is plain already, and may begin with a name
        return str(error)
    if plain := _PLAIN_WORDS.get(getattr(error, "errno", 0)):
        return plain
    text = str(getattr(error, "strerror", None) or error)
    return text[:1].lower() + text[1:]
