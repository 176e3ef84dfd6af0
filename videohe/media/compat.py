"""What differs between PyAV 18 and 19, and PyAV's errors in plain words."""

from fractions import Fraction
from typing import Any

import av

_IS_18 = av.__version__.startswith("18.")

# Tags in any encoding pass through byte for byte. PyAV 19 always does this.
ANY_TAGS: dict[str, Any] = {"metadata_errors": "surrogateescape"} if _IS_18 else {}
# PyAV 18 can tell the pixel shape only to the encoder, not to the container.
CAN_TAG_PIXEL_SHAPE = not _IS_18


def fraction(ratio: Any) -> Fraction:
    """Return one of PyAV's ratios as a Fraction, which is 0 if it is unset."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio else Fraction(0)


def reason(error: Exception) -> str:
    """Return an error's cause without its number, or the path or URL that came with it."""
    text = str(getattr(error, "strerror", None) or error)
    return text[:1].lower() + text[1:]
