"""Reads and writes the elements of Matroska. Any bytes may be given."""

from collections.abc import Iterator
from typing import NamedTuple

HEADER, SEGMENT, TRACKS, CLUSTER = 0x1A45DFA3, 0x18538067, 0x1654AE6B, 0x1F43B675
TRACK_ENTRY, VIDEO = 0xAE, 0xE0
DISPLAY_WIDTH, DISPLAY_HEIGHT, DISPLAY_UNIT = 0x54B0, 0x54BA, 0x54B2
VOID, CHECKSUM = 0xEC, 0xBF
LONGEST_HEAD = 16  # bytes of an ID and a size
FILE_HEADER = 1 << 22  # bytes within which the tracks are described


class Head(NamedTuple):
    """An element's ID, and where its body lies. A stream's may not state its end."""

    id: int
    body: int
    end: int | None


def head_at(data: bytes, start: int = 0) -> Head | None:
    """The first set bit of an ID, and of a size, marks its length."""
    fields = []
    for _ in range(2):
        length = 9 - data[start].bit_length() if start < len(data) else 9
        if length > 8 or start + length > len(data):
            return None
        fields.append(int.from_bytes(data[start : start + length]))
        start += length
    unknown = (1 << 7 * length) - 1
    size = fields[1] & unknown
    return Head(fields[0], start, None if size == unknown else start + size)


def children(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield IDs and bodies, up to the first element that is not whole.

    Padding and checksums are left out, since their bytes could by chance be read as elements.
    """
    start = 0
    while (head := head_at(data, start)) and head.end is not None and head.end <= len(data):
        if head.id not in (VOID, CHECKSUM):
            yield head.id, data[head.body : head.end]
        start = head.end


def find(data: bytes, *path: int) -> bytes:
    """Return the body of the first element at a path of IDs, or nothing."""
    for wanted in path:
        data = next((body for name, body in children(data) if name == wanted), b"")
    return data


def find_tracks(file: bytes) -> tuple[int, int] | None:
    """Return where the Tracks element begins and ends, given the start of a file."""
    start = 0
    while head := head_at(file, start):
        if head.id == SEGMENT:
            start = head.body
        elif head.end is None or head.end > len(file):
            break
        elif head.id == TRACKS:
            return start, head.end
        else:
            start = head.end
    return None


def first_video(file: bytes) -> bytes:
    """Return the body of the first video track's Video element, given the start of a file."""
    start, end = find_tracks(file) or (0, 0)
    entries = children(find(file[start:end], TRACKS))
    return next(filter(None, (find(entry, VIDEO) for _, entry in entries)), b"")


def display_size(file: bytes) -> bytes:
    """Return the elements that state the first video's display size, given the start of a file."""
    video, names = first_video(file), (DISPLAY_WIDTH, DISPLAY_HEIGHT, DISPLAY_UNIT)
    stated = {name: value for name in names if (value := int.from_bytes(find(video, name)))}
    display = b"".join(number(*each) for each in stated.items()) or number(DISPLAY_UNIT, 0)
    return display if video else b""


def element(name: int, body: bytes, slack: int = 0) -> bytes:
    """`slack` is how many bytes more than need be to spend on the size."""
    width = -(-(len(body) + 1).bit_length() // 7) + slack  # a size of all ones means "unknown"
    return _unsigned(name) + (1 << 7 * width | len(body)).to_bytes(width) + body


def number(name: int, value: int) -> bytes:
    return element(name, _unsigned(value))


def void(length: int) -> bytes:
    """Return padding of exactly `length` bytes, which is 2 or more."""
    width = min(length - 1, 8)
    size = length - 1 - width
    return _unsigned(VOID) + (1 << 7 * width | size).to_bytes(width) + bytes(size)


def _unsigned(value: int) -> bytes:
    return value.to_bytes(max(1, -(-value.bit_length() // 8)))
