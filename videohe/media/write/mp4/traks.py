"""Gives each track back what the source said of it and FFmpeg cannot write.

A data track is muxed with GoPro's description or with none, and only here gets its own again.
"""

import re
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from videohe.media import isobmff
from videohe.media.isobmff import STSD, Box, children, edited, find, merged, pack
from videohe.media.write.mp4.metadata import user_data

_MEDIA_HEADERS = (b"nmhd", b"gmhd", b"sthd")
_OWN_REFERENCES = (b"tmcd", b"chap")  # to tracks that FFmpeg makes anew
# Of a sample entry: gamma, log curve, field of view, ambisonics, channel names.
_STILL_TRUE = (b"gama", b"logs", b"hfov", b"SA3D", b"SAND")
_PCM = (b"ipcm", b"fpcm")
_NO_LANGUAGE = b"\x7f\xff"


class Origin(NamedTuple):
    """What is known of one output track.

    Attributes:
        trak: The source's box, if it has one.
        copied: Its samples are the source's.
        extras: Boxes for its sample entry.
        language: Its code in ISO 639-2.
        keeps_notes: The source's private notes on the track are copied.
    """

    trak: bytes = b""
    copied: bool = False
    is_data: bool = False
    extras: tuple[Box, ...] = ()
    language: str = ""
    keeps_notes: bool = True


def with_tracks_described(moov: bytes, origins: Mapping[int, Origin]) -> bytes:
    """`origins` are by the output's track IDs."""
    present = {isobmff.track_id(trak) for trak in isobmff.every(moov, b"trak")}
    new_ids = {isobmff.track_id(o.trak): new for new, o in origins.items() if new in present}

    def describe(trak: bytes) -> bytes:
        origin = origins.get(isobmff.track_id(trak), Origin())
        trak = _with_language(_with_format(trak, origin), origin.language)
        for header in ((b"tkhd",), (b"mdia", b"mdhd")):
            trak = isobmff.with_dates(trak, origin.trak, *header)
        return _with_notes(trak, origin.trak, new_ids) if origin.keeps_notes else trak

    return edited(moov, (b"trak",), describe)


def video_boxes(trak: bytes, ambient: bytes, *, keeps_colours: bool) -> tuple[Box, ...]:
    """Return the ambient viewing environment, from FFmpeg's three ratios, and an ICC profile."""
    boxes = []
    if len(ambient) >= 24:
        lux, x, y = (n / (d or 1) for n, d in struct.iter_unpack("2i", ambient[:24]))
        values = (round(lux * 10_000), round(x * 50_000), round(y * 50_000))
        with suppress(struct.error):  # nonsense that the box cannot hold
            boxes.append((b"amve", struct.pack(">I2H", *values)))
    colours = isobmff.every(isobmff.split_entry(trak)[1], b"colr") if keeps_colours else []
    return (*boxes, *((b"colr", body) for body in colours if body[:4] in (b"prof", b"rICC")))


def _with_format(trak: bytes, origin: Origin) -> bytes:
    entries, old = isobmff.sample_entries(trak), origin.trak
    is_described = origin.copied and len(isobmff.sample_entries(old)) == 1
    if is_described and origin.is_data:
        return _as_data_track(trak, old)
    if len(entries) != 1:
        return trak
    name = entries[0][0]
    if is_described and name in _PCM:  # which older readers do not know
        return edited(trak, STSD, lambda _: find(old, *STSD))
    fields, boxes = isobmff.split_entry(trak)
    kept = (box for box in children(isobmff.split_entry(old)[1]) if box[0] in _STILL_TRUE)
    if added := pack(*kept, *origin.extras):
        entry = pack((name, fields + pack(*children(boxes)) + added))
        return edited(trak, STSD, lambda stsd: stsd[:8] + entry)
    return trak


def _with_language(trak: bytes, code: str) -> bytes:
    """In a MOV, FFmpeg writes only those that the Macintosh had a number for: ger, but not deu."""
    header = find(trak, b"mdia", b"mdhd")
    if header[-4:-2] != _NO_LANGUAGE or code == "und" or not re.fullmatch("[a-z]{3}", code):
        return trak
    packed = sum(
        (ord(letter) - 0x60) << shift for letter, shift in zip(code, (10, 5, 0), strict=True)
    )
    return edited(
        trak, (b"mdia", b"mdhd"), lambda _: header[:-4] + packed.to_bytes(2) + header[-2:]
    )


def _as_data_track(trak: bytes, old: bytes) -> bytes:
    def with_old_header(minf: bytes) -> bytes:
        header = (box for box in children(find(old, b"mdia", b"minf")) if box[0] in _MEDIA_HEADERS)
        return pack(*header, *(box for box in children(minf) if box[0] not in _MEDIA_HEADERS))

    handler = isobmff.handler_of(old)
    trak = edited(trak, (b"mdia", b"hdlr"), lambda hdlr: hdlr[:8] + handler + hdlr[12:])
    trak = edited(trak, (b"mdia", b"minf"), with_old_header)
    return edited(trak, STSD, lambda _: find(old, *STSD))


def _with_notes(trak: bytes, old: bytes, new_ids: Mapping[int, int]) -> bytes:
    boxes = [box for box in children(old) if box[0] in (b"meta", b"uuid")]
    if notes := user_data(find(old, b"udta")):
        boxes.append((b"udta", merged(find(trak, b"udta"), notes)))
    if references := list(_references(old, new_ids)):
        header, *rest = children(trak)
        tref = (b"tref", merged(find(trak, b"tref"), references))
        trak = pack(header, tref, *(box for box in rest if box[0] != b"tref"))
    return merged(trak, boxes)


def _references(old: bytes, new_ids: Mapping[int, int]) -> Iterator[Box]:
    for name, body in children(find(old, b"tref")):
        old_ids = (int.from_bytes(body[at : at + 4]) for at in range(0, len(body), 4))
        ids = b"".join(new_ids[each].to_bytes(4) for each in old_ids if each in new_ids)
        if ids and name not in _OWN_REFERENCES:
            yield name, ids
