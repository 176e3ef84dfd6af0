"""Sizes, times and lists, spelt alike in every command."""

import re
from collections.abc import Iterable

from videohe.choices import spelling, wrong
from videohe.media.limits import SIZES


def size_of(text: str) -> tuple[int, int]:
    if sides := re.fullmatch(r"(\d{1,9})[xX](\d{1,9})", text):
        return int(sides[1]), int(sides[2])
    if text.lower() in SIZES:
        return SIZES[text.lower()]
    raise wrong("--size", f"WIDTHxHEIGHT or one of {', '.join(SIZES)}", text)


def seconds_of(what: str, text: str) -> float:
    """Read seconds, or a clock's MM:SS or HH:MM:SS."""
    if clock := re.fullmatch(r"(?:(\d{1,9}):(?=[0-5]?\d:))?(\d{1,9}):([0-5]?\d(?:\.\d*)?)", text):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3])
    try:
        return float(text)
    except ValueError:
        raise wrong(what, "seconds, MM:SS or HH:MM:SS", text) from None


def listed(lists: Iterable[str] | None) -> list[str]:
    """Split at each comma that is not followed by a parameter: `a:x=1,y=2,b` is two names."""
    names = (name for text in lists or () for name in re.split(r",(?![^,:]*=)", text))
    return list(dict.fromkeys(spelling("each entry", name) for name in names))
