"""Numbers, sizes, times and lists, spelt alike in every command."""

import re
from collections.abc import Iterable
from contextlib import suppress

from videohe.choices import spelling, with_points, wrong
from videohe.errors import UsageError
from videohe.media.limits import SIZES

_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")  # 1,500 is 1500 or 1.5, depending on the country


def number_of(what: str, text: str, *, whole: bool = False, percent: bool = False) -> float:
    """Read `0.5`, `0,5` or `1/2`, and with `percent` also `50%`."""
    digits = text.strip()
    if not whole and (ratio := re.fullmatch(r"(\d{1,9})/([1-9]\d{0,8})", digits)):
        return int(ratio[1]) / int(ratio[2])
    is_percent = percent and digits.endswith("%")
    digits = digits.removesuffix("%") if is_percent else digits
    if not _THOUSANDS.fullmatch(digits):
        with suppress(ValueError):
            return int(digits) if whole else float(digits.replace(",", ".")) / 100**is_percent
    example = "0.5 or 50%" if percent else "2 or 2.5"
    raise wrong(what, "a whole number" if whole else f"a number, such as {example}", text)


def size_of(text: str) -> tuple[int, int]:
    if sides := re.fullmatch(r"(\d{1,9})[xX](\d{1,9})", text):
        return int(sides[1]), int(sides[2])
    if text.lower() in SIZES:
        return SIZES[text.lower()]
    raise wrong("--size", f"WIDTHxHEIGHT or one of {', '.join(SIZES)}", text)


def seconds_of(what: str, text: str) -> float:
    """Read seconds, or a clock's MM:SS or HH:MM:SS."""
    if clock := re.fullmatch(r"(?:(\d{1,9}):(?=[0-5]?\d:))?(\d{1,9}):([0-5]?\d(?:[.,]\d*)?)", text):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    try:
        return number_of(what, text)
    except UsageError:
        raise wrong(what, "seconds, MM:SS or HH:MM:SS", text) from None


def listed(lists: Iterable[str] | None) -> list[str]:
    """Split at each comma that is not followed by a parameter: `a:x=1,y=2,b` is two names."""
    texts = map(with_points, lists or ())
    names = (name for text in texts for name in re.split(r",(?![^,:]*=)", text))
    return list(dict.fromkeys(spelling("each entry", name) for name in names))
