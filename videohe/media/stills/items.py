"""The items of a HEIF file, whether HEIC or AVIF: its pictures, their tiles, and their tags."""

import io
import struct
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

Box = tuple[bytes, memoryview]


@dataclass
class Item:
    """One picture, or one block of tags.

    Attributes:
        kind: Such as `hvc1`, `av01`, `grid` or `Exif`.
        name: With the media type, if it has one.
        properties: By their box's type; a `colr` by its own type, such as `nclx`.
        references: The items that it refers to, by the type of reference.
        extents: The pieces of its data.
    """

    kind: bytes = b""
    name: bytes = b""
    properties: dict[bytes, bytes] = field(default_factory=dict)
    references: dict[bytes, list[int]] = field(default_factory=dict)
    extents: list[memoryview] = field(default_factory=list)


class Items:
    """What a file's `meta` box lists. A file that is only an animation may list nothing.

    Attributes:
        boxes: The types of the top-level boxes.
        trailer: What follows the last of them.
    """

    def __init__(self, data: bytes) -> None:
        top = list(_boxes(memoryview(data)))
        self.boxes = [kind for (kind, _), _ in top]
        self.trailer = data[top[-1][1] :]
        meta = _children(dict(box for box, _ in top).get(b"meta", memoryview(b""))[4:])
        self.all: dict[int, Item] = defaultdict(Item)
        self.primary = 0
        if b"pitm" in meta:
            self.primary = int.from_bytes(meta[b"pitm"][4:])
            self._read_kinds(meta[b"iinf"])
            self._read_properties(meta[b"iprp"])
            self._read_references(meta.get(b"iref", memoryview(bytes(4))))
            self._read_places(meta[b"iloc"], memoryview(data), meta.get(b"idat", memoryview(b"")))
        self.main = self.all[self.primary]
        self.is_stereo = b"ster" in _children(meta.get(b"grpl", memoryview(b"")))

    def tiles(self, item: Item) -> list[Item]:
        """Return the coded pictures that make up this one."""
        return [self.all[number] for number in item.references.get(b"dimg", ())] or [item]

    def _read_kinds(self, box: memoryview) -> None:
        start = 8 if box[0] else 6
        for (_, entry), _ in _boxes(box[start:]):
            at = 8 if entry[0] > 2 else 6
            item = self.all[int.from_bytes(entry[4:at])]
            item.kind, item.name = bytes(entry[at + 2 : at + 6]), bytes(entry[at + 6 :])
            for text in (item.kind, item.name):
                text.decode()  # pi-heif crashes on names that are not UTF-8
        if len(self.all) != int.from_bytes(box[4:start]):
            raise EOFError

    def _read_properties(self, box: memoryview) -> None:
        known = [
            (bytes(body[:4]), bytes(body[4:])) if kind == b"colr" else (kind, bytes(body))
            for (kind, body), _ in _boxes(_children(box)[b"ipco"])
        ]
        for body in (body for (kind, body), _ in _boxes(box) if kind == b"ipma"):
            fields, size = _Fields(body[4:]), 1 + (body[3] & 1)
            for _ in range(fields.take(4)):
                item = self.all[fields.take(4 if body[0] else 2)]
                # The top bit marks a property as essential.
                places = [fields.take(size) % (1 << 8 * size - 1) for _ in range(fields.take(1))]
                item.properties.update(known[place - 1] for place in places if place)

    def _read_references(self, box: memoryview) -> None:
        size = 4 if box[0] else 2
        for (kind, body), _ in _boxes(box[4:]):
            fields = _Fields(body)
            targets = self.all[fields.take(size)].references.setdefault(kind, [])
            targets += [fields.take(size) for _ in range(fields.take(2))]

    def _read_places(self, box: memoryview, file: memoryview, inline: memoryview) -> None:
        version, fields = box[0], _Fields(box[6:])
        offset_size, length_size, base_size, index_size = (*divmod(box[4], 16), *divmod(box[5], 16))
        for _ in range(fields.take(4 if version > 1 else 2)):
            item = self.all[fields.take(4 if version > 1 else 2)]
            store = inline if version and fields.take(2) % 16 == 1 else file
            fields.take(2)  # the data reference
            base, count = fields.take(base_size), fields.take(2)
            for _ in range(count if length_size else min(count, 1)):
                fields.take(index_size if version else 0)
                start, length = base + fields.take(offset_size), fields.take(length_size)
                if start + length > len(store):
                    raise EOFError
                item.extents.append(store[start : start + length if length else None])


class _Fields:
    """Big-endian numbers, one after another."""

    def __init__(self, body: memoryview) -> None:
        self._body = io.BytesIO(body)

    def take(self, size: int) -> int:
        if len(number := self._body.read(size)) < size:
            raise EOFError
        return int.from_bytes(number)


def _boxes(data: memoryview) -> Iterator[tuple[Box, int]]:
    """Yield each whole box, and where it ends."""
    at = 0
    while at + 8 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        header = 16 if size == 1 else 8
        size = int.from_bytes(data[at + 8 : at + 16]) if size == 1 else size or len(data) - at
        if not header <= size <= len(data) - at or not kind.isascii() or min(kind) < 32:
            return
        yield (kind, data[at + header : at + size]), at + size
        at += size


def _children(data: memoryview) -> dict[bytes, memoryview]:
    return dict(box for box, _ in _boxes(data))
