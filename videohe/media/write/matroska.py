"""Writes the aspect ratio into a finished Matroska or WebM file, which PyAV cannot be told to do.

FFmpeg spends eight bytes on the size of each track's entry. Spelling those sizes briefly makes
room for the display size, so nothing else in the file moves.
"""

import io
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

_SEGMENT, _TRACKS, _ENTRY, _VIDEO = b"\x18\x53\x80\x67", b"\x16\x54\xae\x6b", b"\xae", b"\xe0"
_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = b"\x54\xb0", b"\x54\xba", b"\x54\xb2"
_VOID, _CHECKSUM = b"\xec", b"\xbf"
_REPLACED = (_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT, _VOID, _CHECKSUM)
_AS_ASPECT_RATIO = 3


def set_display_aspect(path: Path, aspect: Fraction, height: int) -> bool:
    """Give the first video track a display aspect. Return whether there was room for it."""
    exact = (
        _number(_DISPLAY_WIDTH, aspect.numerator)
        + _number(_DISPLAY_HEIGHT, aspect.denominator)
        + _number(_DISPLAY_UNIT, _AS_ASPECT_RATIO)
    )
    to_the_pixel = _number(_DISPLAY_WIDTH, round(aspect * height))
    with path.open("r+b") as file:
        start, old = _find_tracks(file)
        space = file.tell() - start
        for display in (exact, to_the_pixel):
            if new := _filling(space, _with_display(old, display)):
                file.seek(start)
                file.write(new)
                return True
    return False


def _find_tracks(file: BinaryIO) -> tuple[int, bytes]:
    while True:
        start = file.tell()
        name, size = _read_head(file)
        if name == _TRACKS:
            return start, file.read(size)
        if name != _SEGMENT:
            file.seek(size, io.SEEK_CUR)


def _with_display(tracks: bytes, display: bytes) -> bytes:
    entries = []
    for _, entry in _children(tracks):
        fields = []
        for name, body in _children(entry):
            if name == _VIDEO and display:
                body = b"".join(_element(*child) for child in _children(body)) + display
                display = b""
            fields.append(_element(name, body))
        entries.append(_element(_ENTRY, b"".join(fields)))
    return b"".join(entries)


def _filling(space: int, tracks: bytes) -> bytes | None:
    """Return the Tracks element in exactly `space` bytes, if it fits."""
    spare = space - len(_element(_TRACKS, tracks))
    if spare < 2:
        return _element(_TRACKS, tracks, spare) if spare >= 0 else None
    width = min(spare - 1, 8)
    return (
        _element(_TRACKS, tracks) + _VOID + _size(spare - 1 - width, width).ljust(spare - 1, b"\0")
    )


def _children(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    stream = io.BytesIO(data)
    while stream.tell() < len(data):
        name, size = _read_head(stream)
        body = stream.read(size)
        if name not in _REPLACED:
            yield name, body


def _read_head(file: BinaryIO) -> tuple[bytes, int]:
    """Read an element's name and size. The first set bit of each marks its length."""
    fields = []
    for _ in range(2):
        first = file.read(1)
        fields.append(first + file.read(8 - first[0].bit_length()))
    name, size = fields
    return name, int.from_bytes(size) ^ (1 << 7 * len(size))


def _element(name: bytes, body: bytes, slack: int = 0) -> bytes:
    width = -(-(len(body) + 1).bit_length() // 7)  # a size of all ones means "unknown"
    return name + _size(len(body), width + slack) + body


def _size(size: int, width: int) -> bytes:
    return (1 << 7 * width | size).to_bytes(width)


def _number(name: bytes, value: int) -> bytes:
    return _element(name, value.to_bytes(-(-value.bit_length() // 8)))
