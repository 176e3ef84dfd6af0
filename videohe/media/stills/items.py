"""The items of a HEIF file, whether HEIC or AVIF: its pictures, their tiles, and their tags."""

import io
from collections import defaultdict
from dataclasses import dataclass, field

from videohe.media.isobmff import children, every, find, top_level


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
        top = [box for box in top_level(io.BytesIO(data)) if box.end <= len(data)]
        self.boxes = [box.type for box in top]
        self.trailer = data[top[-1].end :]
        body = next((data[box.body : box.end] for box in top if box.type == b"meta"), b"")
        meta = dict(children(body[4:]))
        self.all: dict[int, Item] = defaultdict(Item)
        self.primary = 0
        if b"pitm" in meta:
            self.primary = int.from_bytes(meta[b"pitm"][4:])
            self._read_kinds(meta[b"iinf"])
            self._read_properties(meta[b"iprp"])
            self._read_references(meta.get(b"iref", bytes(4)))
            self._read_places(meta[b"iloc"], memoryview(data), memoryview(meta.get(b"idat", b"")))
        self.main = self.all[self.primary]
        self.is_stereo = bool(every(meta.get(b"grpl", b""), b"ster"))

    def tiles(self, item: Item) -> list[Item]:
        """Return the coded pictures that make up this one."""
        return [self.all[number] for number in item.references.get(b"dimg", ())] or [item]

    def _read_kinds(self, box: bytes) -> None:
        start = 8 if box[0] else 6
        for _, entry in children(box[start:]):
            at = 8 if entry[0] > 2 else 6
            item = self.all[int.from_bytes(entry[4:at])]
            item.kind, item.name = entry[at + 2 : at + 6], entry[at + 6 :]
            for text in (item.kind, item.name):
                text.decode()  # pillow-heif crashes on names that are not UTF-8
        if len(self.all) != int.from_bytes(box[4:start]):
            raise EOFError

    def _read_properties(self, box: bytes) -> None:
        known = [
            (body[:4], body[4:]) if kind == b"colr" else (kind, body)
            for kind, body in children(find(box, b"ipco"))
        ]
        for body in every(box, b"ipma"):
            fields, size = _Fields(body[4:]), 1 + (body[3] & 1)
            for _ in range(fields.take(4)):
                item = self.all[fields.take(4 if body[0] else 2)]
                # The top bit marks a property as essential.
                places = [fields.take(size) % (1 << 8 * size - 1) for _ in range(fields.take(1))]
                item.properties.update(known[place - 1] for place in places if place)

    def _read_references(self, box: bytes) -> None:
        size = 4 if box[0] else 2
        for kind, body in children(box[4:]):
            fields = _Fields(body)
            targets = self.all[fields.take(size)].references.setdefault(kind, [])
            targets += [fields.take(size) for _ in range(fields.take(2))]

    def _read_places(self, box: bytes, file: memoryview, inline: memoryview) -> None:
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

    def __init__(self, body: bytes) -> None:
        self._body = io.BytesIO(body)

    def take(self, size: int) -> int:
        if len(number := self._body.read(size)) < size:
            raise EOFError
        return int.from_bytes(number)
