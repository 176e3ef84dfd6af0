"""Writes the display size into a finished Matroska or WebM file, which PyAV cannot be told to do.

FFmpeg spends eight bytes on the size of each track's entry. Spelling those sizes briefly makes
room for the display size, so nothing else in the file moves.
"""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from videohe.media import ebml
from videohe.media.ebml import DISPLAY_HEIGHT, DISPLAY_UNIT, DISPLAY_WIDTH, element, number

_REPLACED = (DISPLAY_WIDTH, DISPLAY_HEIGHT, DISPLAY_UNIT)
_AS_ASPECT_RATIO = 3


def set_display_size(path: Path, width: Fraction, height: int) -> bool:
    """Give the first video track a display size. Return whether there was room for it."""
    aspect = width / height
    in_pixels = number(DISPLAY_WIDTH, round(width)) + number(DISPLAY_HEIGHT, height)
    as_ratio = (
        number(DISPLAY_WIDTH, aspect.numerator)
        + number(DISPLAY_HEIGHT, aspect.denominator)
        + number(DISPLAY_UNIT, _AS_ASPECT_RATIO)
    )
    choices = (in_pixels, as_ratio) if width.denominator == 1 else (as_ratio, in_pixels)
    width_alone = number(DISPLAY_WIDTH, round(width))  # the height is then the default
    return write_display_size(path, *choices, width_alone)


def write_display_size(path: Path, *choices: bytes) -> bool:
    """Write the first choice of elements that there is room for. Return whether there was one."""
    with path.open("r+b") as file:
        header = file.read(ebml.FILE_HEADER)
        start, end = ebml.find_tracks(header) or (0, 0)
        for display in choices:
            if new := with_display(header[start:end], display):
                file.seek(start)
                file.write(new)
                return True
    return False


def with_display(tracks: bytes, display: bytes) -> bytes | None:
    """Return the Tracks element with a new display size and at its old length, if that fits."""
    entries = []
    for _, entry in _kept(ebml.find(tracks, ebml.TRACKS)):
        fields = []
        for name, body in _kept(entry):
            if name == ebml.VIDEO and display:
                body = b"".join(element(*child) for child in _kept(body)) + display
                display = b""
            fields.append(element(name, body))
        entries.append(element(ebml.TRACK_ENTRY, b"".join(fields)))
    body = b"".join(entries)
    spare = len(tracks) - len(element(ebml.TRACKS, body))
    if spare < 2:
        return element(ebml.TRACKS, body, spare) if spare >= 0 else None
    return element(ebml.TRACKS, body) + ebml.void(spare)


def _kept(data: bytes) -> Iterator[tuple[int, bytes]]:
    return (child for child in ebml.children(data) if child[0] not in _REPLACED)
