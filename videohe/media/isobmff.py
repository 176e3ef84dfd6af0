"""Reads and writes the boxes of MP4 and QuickTime. Any bytes may be given."""

import os
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

Box = tuple[bytes, bytes]  # its type and its body

STSD = (b"mdia", b"minf", b"stbl", b"stsd")  # from a trak to its sample descriptions
_LONGEST_HEAD = 16
_LARGEST = 1 << 28  # bytes of a box that is read into memory
_TYPE = re.compile(rb"[ -~\xa9]{4}")
_BULK = (b"mdat", b"moof", b"mfra", b"sidx", b"styp", b"free", b"skip", b"wide")


class Extent(NamedTuple):
    """A box's type, and where it, its body and its end lie."""

    type: bytes
    start: int
    body: int
    end: int


@dataclass(frozen=True)
class Movie:
    """A file's top-level boxes, less the media and the padding.

    Attributes:
        boxes: One that is too large to read has no body.
        end: Where the last box ends, and a trailer may begin.
    """

    boxes: tuple[Box, ...]
    end: int

    @classmethod
    def read(cls, path: Path) -> "Movie":
        boxes, end = [], 0
        with path.open("rb") as file:
            for extent in top_level(file):
                end = extent.end
                if extent.type not in _BULK:
                    is_small = extent.end - extent.body <= _LARGEST
                    boxes.append((extent.type, body_of(file, extent) if is_small else b""))
        return cls(tuple(boxes), end)

    @property
    def moov(self) -> bytes:
        return next((body for name, body in self.boxes if name == b"moov"), b"")

    def trak(self, wanted: int) -> bytes:
        return next((trak for trak in every(self.moov, b"trak") if track_id(trak) == wanted), b"")


def top_level(file: BinaryIO) -> Iterator[Extent]:
    start, size = 0, file.seek(0, os.SEEK_END)
    while True:
        file.seek(start)
        extent = _extent(file.read(_LONGEST_HEAD), start, size)
        if not extent or not _TYPE.fullmatch(extent.type):
            return
        if extent.end > size and extent.type not in _BULK:  # which may have been cut short
            return
        yield extent
        if (start := extent.end) >= size:
            return


def body_of(file: BinaryIO, extent: Extent) -> bytes:
    file.seek(extent.body)
    return file.read(extent.end - extent.body)


def children(data: bytes) -> list[Box]:
    """Return the boxes in some bytes, up to the first that is not whole."""
    boxes, start, size = [], 0, len(data)
    while (extent := _extent(data[start : start + _LONGEST_HEAD], start, size)) and (
        extent.end <= size
    ):
        boxes.append((extent.type, data[extent.body : extent.end]))
        start = extent.end
    return boxes


def every(data: bytes, wanted: bytes) -> list[bytes]:
    return [body for name, body in children(data) if name == wanted]


def find(data: bytes, *path: bytes) -> bytes:
    """Return the body of the first box at a path of types, or nothing."""
    for wanted in path:
        data = next(iter(every(data, wanted)), b"")
    return data


def pack(*boxes: Box) -> bytes:
    return b"".join(struct.pack(">I4s", len(body) + 8, name) + body for name, body in boxes)


def edited(data: bytes, path: tuple[bytes, ...], edit: Callable[[bytes], bytes]) -> bytes:
    """Return the boxes with a new body for each one at a path."""
    if not path:
        return edit(data)
    return pack(
        *(
            (name, edited(body, path[1:], edit) if name == path[0] else body)
            for name, body in children(data)
        )
    )


def merged(data: bytes, boxes: Iterable[Box]) -> bytes:
    """Return the boxes and some more, which replace any of their types."""
    boxes = list(boxes)
    replaced = {name for name, _ in boxes}
    return pack(*(box for box in children(data) if box[0] not in replaced), *boxes)


def inside_meta(meta: bytes) -> bytes:
    """MP4's meta box begins with a version and flags, and QuickTime's does not."""
    return meta if meta[4:8] == b"hdlr" else meta[4:]


def with_dates(data: bytes, old: bytes, *path: bytes) -> bytes:
    """Give a movie's, track's or medium's header the old one's creation and modification times."""

    def edit(header: bytes) -> bytes:
        source = find(old, *path)
        size, old_size = (8 if each[:1] == b"\1" else 4 for each in (header, source))
        dates = [int.from_bytes(source[at : at + old_size]) for at in (4, 4 + old_size)]
        if not dates[0] or max(dates) >> 8 * size:
            return header
        return header[:4] + b"".join(d.to_bytes(size) for d in dates) + header[4 + 2 * size :]

    return edited(data, path, edit)


def track_id(trak: bytes) -> int:
    header = find(trak, b"tkhd")
    return int.from_bytes(header[20:24] if header[:1] == b"\1" else header[12:16])


def handler_of(trak: bytes) -> bytes:
    return find(trak, b"mdia", b"hdlr")[8:12]


def sample_entries(trak: bytes) -> list[Box]:
    return children(find(trak, *STSD)[8:])


def split_entry(trak: bytes) -> tuple[bytes, bytes]:
    """Return the fixed fields of a video or audio track's first sample entry, and its boxes."""
    entry = next((body for _, body in sample_entries(trak)), b"")
    of_audio = {b"\0\1": 44, b"\0\2": 64}.get(entry[8:10], 28)  # by its version
    length = {b"vide": 78, b"soun": of_audio}.get(handler_of(trak), len(entry))
    return entry[:length], entry[length:]


def _extent(head: bytes, start: int, limit: int) -> Extent | None:
    """A size of 1 means that a longer one follows, and 0 that the box runs to the limit."""
    if len(head) < 8:
        return None
    size, name = struct.unpack_from(">I4s", head)
    body = start + (16 if size == 1 else 8)
    end = {0: limit, 1: start + int.from_bytes(head[8:])}.get(size, start + size)
    return Extent(name, start, body, end) if end >= body else None
