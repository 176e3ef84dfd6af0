"""Puts a movie's metadata in the boxes where its readers look.

FFmpeg turns the boxes that it knows into tags, and writes those elsewhere: a phone's position
leaves `©xyz`, and one unusual tag takes all the others out of iTunes' list.
"""

import re
import struct
from collections.abc import Mapping

from videohe.media import isobmff
from videohe.media.isobmff import Box, Movie, children, every, find, inside_meta, merged, pack
from videohe.media.read.structure import C2PA, SONY_PROFILE

_COMMON = r"title|artist|album|date|comment|genre|copyright|creation_time|timecode|location(-\w+)?"
# The tags for which FFmpeg has a field, by muxer. Others go in QuickTime's list of keys.
_FIELDS = {
    "mp4": _COMMON + "|album_artist|composer|grouping|lyrics|description|synopsis|show|episode_id|"
    "network|keywords|track|disc|media_type|hd_video|season_number|episode_sort|compilation|"
    "gapless_playback",
    "mov": _COMMON + "|make|model|keywords",
}
# These describe the old encoding, or FFmpeg has written them anew.
_STALE = (b"\xa9swr", b"\xa9too", b"\xa9enc", b"hnti", b"hinf", b"chpl", b"covr", b"free", b"meta")
_TIMED = (b"HMMT", b"sefd", b"meta")  # they count from the first frame
_UNDETERMINED = 0x55C4  # as a language


def with_metadata(
    moov: bytes, source: Movie | None, tags: Mapping[str, str], muxer: str, *, is_cut: bool
) -> bytes:
    """`is_cut` says that the output begins later than its source."""
    old = source.moov if source else b""
    old_udta = b"".join(pack(*children(udta)) for udta in every(old, b"udta"))
    udta = find(moov, b"udta")
    if location := tags.get("location") or tags.get("LOCATION"):
        text = _bytes(location)[:0xFFFF]
        udta = merged(udta, [(b"\xa9xyz", struct.pack(">2H", len(text), _UNDETERMINED) + text)])
    if find(old_udta, b"\xa9xyz"):  # FFmpeg's copy is coarser, and would hide it
        udta = pack(*(box for box in children(udta) if box[0] != b"loci"))
    udta = merged(udta, [box for box in user_data(old_udta) if not (is_cut and box[0] in _TIMED)])
    old_list = inside_meta(find(old_udta, b"meta"))
    keys = find(old_list, b"keys")
    if not keys and (items := user_data(find(old_list, b"ilst"))):
        own = find(inside_meta(find(udta, b"meta")), b"ilst")
        listed = pack(_handler(b"mdir", b"appl"), (b"ilst", merged(own, items)))
        udta = merged(udta, [(b"meta", bytes(4) + listed)])
    boxes = [box for box in children(old) if box[0] in (b"meta", b"uuid") and _still_holds(box)]
    unusual = {
        _as_apple_spells(key): value
        for key, value in tags.items()
        if not re.fullmatch(_FIELDS.get(muxer, _COMMON), key, re.IGNORECASE)
        and (not source or _bytes(key) in keys)
    }
    if unusual and not find(old, b"meta"):
        boxes.append((b"meta", _keyed(unusual)))
    moov = isobmff.with_dates(moov, old, b"mvhd")
    return merged(moov, [(b"udta", udta)] * bool(udta) + boxes)


def with_software(moov: bytes, name: str) -> bytes:
    """Name the program that made a QuickTime movie, where FFmpeg names itself."""
    text = _bytes(name)
    box = (b"\xa9swr", struct.pack(">2H", len(text), _UNDETERMINED) + text)
    return merged(moov, [(b"udta", merged(find(moov, b"udta"), [box]))])


def user_data(data: bytes) -> list[Box]:
    """Return those of a source's user data, or of its iTunes items, that hold for the output."""
    return [box for box in children(data) if box[0] not in _STALE and b"iTunSMPB" not in box[1]]


def top_level_boxes(source: Movie | None, *, is_cut: bool) -> bytes:
    """Return XMP, a camera's notes and Samsung's trailer, which must come last."""
    boxes = [
        box
        for box in (source.boxes if source else ())
        if box[0] in (b"uuid", b"meta", b"udta", b"sefd") and _still_holds(box)
        if not (is_cut and box[0] in _TIMED)
    ]
    return pack(*sorted(boxes, key=lambda box: box[0] == b"sefd"))


def _still_holds(box: Box) -> bool:
    """A signature does not, nor does a list of items that lie elsewhere in the old file."""
    name, body = box
    if name == b"meta":
        return bool(body) and (
            not find(inside_meta(body), b"iloc") or bool(find(inside_meta(body), b"idat"))
        )
    return bool(body) and not (name == b"uuid" and body.startswith((C2PA, SONY_PROFILE)))


def _as_apple_spells(key: str) -> str:
    """Matroska has its keys in capitals."""
    return key.lower().replace(".iso6709", ".ISO6709") if key.isupper() else key


def _keyed(tags: Mapping[str, str]) -> bytes:
    as_text = struct.pack(">2I", 1, 0)
    keys = struct.pack(">2I", 0, len(tags)) + pack(*((b"mdta", _bytes(key)) for key in tags))
    items = (
        (number.to_bytes(4), pack((b"data", as_text + _bytes(value))))
        for number, value in enumerate(tags.values(), 1)
    )
    return pack(_handler(b"mdta"), (b"keys", keys), (b"ilst", pack(*items)))


def _handler(kind: bytes, maker: bytes = b"") -> Box:
    return b"hdlr", bytes(8) + kind + maker.ljust(13, b"\0")


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")
