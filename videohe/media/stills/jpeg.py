"""JPEG's segments, and the further pictures that its Multi-Picture Format (MPF) index lists."""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from PIL.JpegImagePlugin import JpegImageFile

from videohe.media.stills import exif, pillow
from videohe.media.stills.context import (
    CREDENTIALS,
    DAMAGE,
    ReadContext,
    UnsupportedError,
    label_of,
)
from videohe.media.stills.formats import JPEG
from videohe.media.stills.still import OWN_CREDIT, Part, Picture, Still

LONGEST_SEGMENT = 65500  # bytes

_QUALITY = 95
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")  # any that has a length, or ends the image
_APP0, _APP15, _COMMENT, _END = 0xE0, 0xEF, 0xFE, 0xD9
_PROCESSES = {
    **dict.fromkeys((0xC0, 0xC1, 0xC2), ""),
    **dict.fromkeys((0xC3, 0xCB), "lossless coding"),
    **dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE), "hierarchical coding"),
    **dict.fromkeys((0xC9, 0xCA), "arithmetic coding"),
    0xF7: "JPEG-LS coding",
}
# Application segments, by how they begin.
_MPF = b"MPF\0"
_REWRITTEN = (b"JFIF\0", b"Exif\0\0", b"http://ns.adobe.com/xap/1.0/\0", b"ICC_PROFILE\0", _MPF)
_HARMLESS = (b"JFXX", b"Adobe", b"Ducky", b"AVI1")  # a thumbnail, and how the old pixels were coded
_KEPT = {
    b"Photoshop": "IPTC captions",
    b"Adobe_Photoshop": "IPTC captions",
    b"_JPSJPS_": "stereo layout",
}
_LOST = {
    b"http://ns.adobe.com/xmp/extension/": "extended XMP",
    b"urn:iso:std:iso:ts:21496": "gain map's parameters",
    b"AROT": "gain map's parameters",
    b"JP": CREDENTIALS,
}
_GAIN_MAP = re.compile(rb"hdr-?gain-?map|iso:ts:21496", re.IGNORECASE)
_ENCODERS_NOTE = re.compile(rb"Lavc\d|CS=ITU601")  # FFmpeg's own comments, which nobody would miss
_COUNT, _TABLE, _ROW = 0xB001, 0xB002, 16  # MPF's tags, and the bytes that list one picture
_PREVIEW, _VIEW = 1, 2  # MPF's classes of picture


class _Segment(NamedTuple):
    marker: int
    at: int  # where its body begins
    body: bytes

    @property
    def whole(self) -> bytes:
        return bytes([0xFF, self.marker]) + (len(self.body) + 2).to_bytes(2) + self.body


class _Listed(NamedTuple):
    """A picture after the first."""

    kind: int
    at: int
    data: bytes


def read(data: bytes, context: ReadContext) -> Still:
    segments = list(_segments(data))
    listed = list(_listed(data, segments))
    is_mpo = context.name.lower().endswith(".mpo")
    views = [
        each
        for each in listed
        if not context.first_only
        and (each.kind == _VIEW or (is_mpo and each.kind != _PREVIEW))
        and not _is_gain_map(each.data)
    ]
    has_gain_map = bool(listed) and _is_gain_map(data)
    for each in listed:
        if each not in views:
            context.leave_out_picture(_purpose(each, has_gain_map))
    trailer = _trailer(data, segments[-1].at, listed) if segments[-1].marker == _END else b""
    if trailer.startswith(b"\xff\xd8") and _is_gain_map(trailer):
        context.leave_out_picture("gain map")
    context.leave_out_trailer(trailer)
    shown = [data, *(each.data for each in views)]
    pictures = [_picture(each, context, bool(views)) for each in shown]
    return Still(pictures, JPEG, False, stereo=bool(views))


def encode(still: Still) -> bytes:
    first, *rest = (_compress(picture, still) for picture in still.pictures)
    return _indexed(first, rest) + b"".join(rest) if rest else first


def _segments(data: bytes) -> Iterator[_Segment]:
    """Yield the first picture's segments. The last one's place is the picture's end."""
    at = 0
    while found := _MARKER.search(data, at):
        marker, at = found[0][1], found.end()
        if marker == _END:
            yield _Segment(marker, at, b"")
            return
        size = int.from_bytes(data[at : at + 2])
        yield _Segment(marker, at + 2, data[at + 2 : at + size])
        at += size


def _applications(data: bytes) -> Iterator[_Segment]:
    return (s for s in _segments(data) if _APP0 <= s.marker <= _APP15 or s.marker == _COMMENT)


def _index(segments: list[_Segment]) -> tuple[int, bytes]:
    """Return the MPF index, which is laid out as EXIF is, and the place that it counts from."""
    found = (s for s in segments if s.marker == _APP0 + 2 and s.body.startswith(_MPF))
    return next(((s.at + len(_MPF), s.body[len(_MPF) :]) for s in found), (0, b""))


def _rows(index: bytes) -> range:
    if (entry := exif.entries(index).get(_TABLE)) is None:
        return range(0)
    size, start = exif.number_at(index, entry + 4), exif.number_at(index, entry + 8)
    return range(start, min(start + size, len(index) - _ROW + 1), _ROW)


def _listed(data: bytes, segments: list[_Segment]) -> Iterator[_Listed]:
    origin, index = _index(segments)
    end = segments[-1].at
    for row in _rows(index)[1:]:
        flags, size, offset = (exif.number_at(index, row + at) for at in (0, 4, 8))
        start = origin + offset
        if start >= end and size > 2 and data.startswith(b"\xff\xd8", start):  # or it is stale
            yield _Listed(flags >> 16 & 0xFF, start, data[start : (end := start + size)])


def _trailer(data: bytes, end: int, listed: list[_Listed]) -> bytes:
    """Return what lies after the first picture, between the others and after them."""
    ends = [end, *(each.at + len(each.data) for each in listed)]
    starts = [*(each.at for each in listed), len(data)]
    return b"".join(data[end:start] for end, start in zip(ends, starts, strict=True))


def _is_gain_map(data: bytes) -> bool:
    return any(_GAIN_MAP.search(segment.body) for segment in _applications(data))


def _purpose(picture: _Listed, has_gain_map: bool) -> str:
    if picture.kind in (_PREVIEW, _VIEW):
        return "preview" if picture.kind == _PREVIEW else "second view"
    if any(b"depth" in segment.body.lower() for segment in _applications(picture.data)):
        return "depth map"
    if has_gain_map or _is_gain_map(picture.data):
        return "gain map"
    return "gain map, depth map or second view"


def _picture(data: bytes, context: ReadContext, is_view: bool) -> Picture:
    try:
        image = JpegImageFile(io.BytesIO(data))
        context.admit(*image.size)
        picture = pillow.picture_of(image, context)
    except DAMAGE:
        _check_supported(data)
        raise
    native = []
    for segment in _applications(data):
        body = segment.body
        if segment.marker == _COMMENT:
            if not OWN_CREDIT.match(body):
                native.append(Part("" if _ENCODERS_NOTE.match(body) else "comment", segment.whole))
        elif (name := _look_up(body, _KEPT)) or (is_view and body.startswith(_MPF)):
            native.append(Part(name, segment.whole))
        elif body.strip(b"\0") and not body.startswith(_REWRITTEN + _HARMLESS):
            unknown = f"APP{segment.marker - _APP0} segment ({label_of(body)})"
            context.leave_out(_look_up(body, _LOST) or unknown)
    return replace(picture, tags=replace(picture.tags, native=tuple(native)))


def _look_up(body: bytes, names: dict[bytes, str]) -> str:
    return next((name for start, name in names.items() if body.startswith(start)), "")


def _check_supported(data: bytes) -> None:
    """Tell a rare kind of JPEG from a damaged one, once it has failed."""
    segments = list(_segments(data))
    header = next((s for s in segments if s.marker in _PROCESSES), None)
    if header is None or segments[-1].marker != _END:
        return
    depth, height, _, channels = struct.unpack_from(">BHHB", header.body)
    if _PROCESSES[header.marker]:
        raise UnsupportedError(_PROCESSES[header.marker])
    if depth == 12 or channels == 2:
        raise UnsupportedError(f"{channels} channels of {depth} bits")
    if not height and any(segment.marker == 0xDC for segment in segments):
        raise UnsupportedError("its height stated after its pixels")


def _compress(picture: Picture, still: Still) -> bytes:
    tags = picture.tags
    # The source's own comment comes last, since that is the one which most programs show.
    credit = _Segment(_COMMENT, 0, still.credit.encode()).whole if still.credit else b""
    extra = b"".join([credit, *(part.data for part in tags.native)])
    options = pillow.tag_options(tags) | {"extra": extra}
    data = pillow.save(
        [picture],
        JPEG,
        None,
        quality=still.quality or _QUALITY,
        subsampling="4:4:4",
        dpi=tags.dpi or (0, 0),
        **options,
    )
    if tags.dpi or tags.sar == 1:
        return data
    # Pillow writes JFIF's density only in inches. Without a unit it is the pixels' shape,
    # in the order that FFmpeg reads.
    at = data.index(b"JFIF\0") + 8
    return data[:at] + struct.pack(">HH", tags.sar.numerator, tags.sar.denominator) + data[at + 4 :]


def _indexed(first: bytes, rest: list[bytes]) -> bytes:
    """Return the first view with the source's own MPF index, corrected to list just these."""
    origin, index = _index(list(_segments(first)))
    data, rows, tags = bytearray(first), _rows(index), exif.entries(index)

    def put(at: int, number: int) -> None:
        data[origin + at : origin + at + 4] = number.to_bytes(4, exif.byte_order(index))

    flags = [exif.number_at(index, row) for row in rows]
    kept = [flags[0], *(each for each in flags[1:] if each >> 16 & 0xFF != _PREVIEW)]
    place = 0
    for row, flag, view in zip(rows, kept, [first, *rest], strict=False):
        # The top two bits, like the last field, tie a picture to its previews.
        for field, number in enumerate([flag & 0x3FFFFFFF, len(view), place and place - origin, 0]):
            put(row + 4 * field, number)
        place += len(view)
    put(tags[_TABLE] + 4, _ROW * (1 + len(rest)))
    if _COUNT in tags:
        put(tags[_COUNT] + 8, 1 + len(rest))
    return bytes(data)
