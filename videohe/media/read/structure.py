"""Names the parts of a file that FFmpeg passes over: private boxes, editions and trailers."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from videohe.errors import only_printable
from videohe.media import ebml, isobmff, side_data
from videohe.media.isobmff import Box, Movie, children, every, find

SAMSUNG = "Samsung's trailer (slow-motion marks and the like)"
C2PA = bytes.fromhex("d8fec3d61b0e483c92975828877ec481")
SONY_PROFILE = b"PROF"  # how its UUID begins; it describes the old encoding

_TRAILERS = {b"SEFT": SAMSUNG, b"8db42d694ccc418790edff439fe026bf": "Insta360's trailer"}
_TAIL = 4096  # bytes of a trailer that are looked at
_NAMES = {
    b"sefd": SAMSUNG,
    b"amve": side_data.AMBIENT,
    b"dvcC": side_data.DOLBY_VISION,
    b"dvvC": side_data.DOLBY_VISION,
    b"dvwC": side_data.DOLBY_VISION,
    b"lhvC": side_data.SECOND_VIEW,
    b"XMP_": "XMP",
    b"SA3D": "ambisonic layout",
}
_UUIDS = {bytes.fromhex("be7acfcb97a942e89c71999491e3afac"): "XMP", C2PA: "C2PA signature"}
_SPHERICAL = bytes.fromhex("ffcc8263")
# Boxes that FFmpeg reads and writes anew, or that say nothing of the content, by their parent.
_ROUTINE = {
    "file": "ftyp moov pdin pnot ssix prft",
    "moov": "mvhd trak udta meta mvex iods cmov ctab",
    "trak": "tkhd edts mdia tref tapt udta meta load",
    "udta": "meta chpl loci name kind hnti hinf tsel WLOC LOOP SelO AllF FIRM HMMT titl auth perf "
    "gnre dscp albm cprt yrrc ©nam ©ART ©alb ©aut ©cmt ©inf ©cpy ©day ©des ©gen ©mak ©mod ©xyz "
    "©swr ©too ©enc ©wrt ©com ©key ©lyr ©grp ©dir ©prd ©PRD ©prf ©req ©fmt",
    "entry": "avcC hvcC av1C vpcC d263 esds glbl btrt pasp colr fiel clap chrm ccst uuid mdcv clli "
    "SmDm CoLL st3d sv3d ACLR APRG ARES ADHR wave chan chnl pcmC srat dac3 dec3 dOps dfLa alac "
    "damr ddts dmlp wfex",
}
_PADDING = (b"free", b"skip", b"wide", bytes(4))
_ROUTINE_CHUNKS = (
    b"hdrl avih strl strh strf strn indx vprp odml INFO IDIT JUNK JUNQ movi idx1".split()
)
_RIFF_HEAD = 12  # bytes of a list's mark, size and name
_GIF_EXTENSIONS = {b"XMP DataXMP": "XMP", b"ICCRGBG1012": side_data.ICC_PROFILE}
_GIF_HEAD = 1 << 20  # bytes within which they begin
_INFO, _LINKS, _ENABLED = 0x1549A966, (0x3CB923, 0x3EB923), 0xB9
_CHAPTERS, _EDITION, _ORDERED, _CHAPTER = 0x1043A770, 0x45B9, 0x45DD, 0xB6
_TAGS, _TARGETS, _LEVEL, _SIMPLE_TAG = 0x1254C367, 0x63C0, 0x68CA, 0x67C8
_TAG_NAME, _TAG_LANGUAGE, _TAG_VALUE, _LANGUAGE = 0x45A3, 0x447A, 0x4487, 0x22B59D
_FILM = 50  # the level of a film or an episode


def parts_of(path: Path, demuxer: str) -> set[str]:
    with path.open("rb") as file:
        if "mp4" in demuxer:
            movie = Movie.read(path)
            return {*_box_names(movie), *_trailer(file, movie.end)}
        if "matroska" in demuxer:
            return set(_matroska_parts(file))
        if demuxer == "avi":
            return {
                *_trailer(file, _riff_end(file)),
                *_chunk_names(file, _RIFF_HEAD, _riff_size(file)),
            }
        return set(_gif_parts(file.read(_GIF_HEAD))) if demuxer == "gif" else set()


def _box_names(movie: Movie) -> Iterator[str]:
    families = [("file", list(movie.boxes)), ("moov", children(movie.moov))]
    families += [("udta", children(udta)) for udta in every(movie.moov, b"udta")]
    for trak in every(movie.moov, b"trak"):
        if isobmff.handler_of(trak) in (b"vide", b"soun"):
            families += [("trak", children(trak)), ("udta", children(find(trak, b"udta")))]
            families += [("entry", children(isobmff.split_entry(trak)[1]))]
    for parent, boxes in families:
        routine = (*_ROUTINE[parent].encode("latin-1").split(), *_PADDING)
        yield from filter(None, (_box_name(box) for box in boxes if box[0] not in routine))


def _box_name(box: Box) -> str | None:
    name, body = box
    if name != b"uuid":
        letters = only_printable(name.decode("latin-1")).strip()
        return _NAMES.get(name, f"box {letters or name.hex()}")
    if body.startswith((SONY_PROFILE, b"USMT", _SPHERICAL)):
        return None
    return _UUIDS.get(body[:16], f"box uuid {body[:4].hex()}")


def _trailer(file: BinaryIO, start: int) -> Iterator[str]:
    size = file.seek(0, os.SEEK_END)
    file.seek(min(max(start, size - _TAIL), size))
    tail = file.read()
    if len(tail) > 8 and tail.strip(b"\0\xff"):  # or it is padding
        known = (name for ending, name in _TRAILERS.items() if tail.endswith(ending))
        yield next(known, f"{size - start} bytes after the end of the container")


def _riff_end(file: BinaryIO) -> int:
    end = 0
    while (head := file.read(8))[:4] in (b"RIFF", b"JUNK"):
        size = int.from_bytes(head[4:], "little")
        if not size:  # it was never finished
            return file.seek(0, os.SEEK_END)
        end = file.seek(size + size % 2, os.SEEK_CUR)
    return end


def _riff_size(file: BinaryIO) -> int:
    file.seek(4)
    return 8 + int.from_bytes(file.read(4), "little")


def _chunk_names(file: BinaryIO, start: int, end: int) -> Iterator[str]:
    """Walk an AVI, but for its frames. Cameras put their EXIF in chunks of their own."""
    while file.seek(start) < end and (head := file.read(_RIFF_HEAD))[8:]:
        is_list, size = head.startswith(b"LIST"), int.from_bytes(head[4:8], "little")
        name = head[8:] if is_list else head[:4]
        if not re.fullmatch(rb"[\w ]{4}", name) or (name == b"movi" and size <= 4):
            return  # damaged, or never finished
        if name not in _ROUTINE_CHUNKS and size:
            yield "XMP" if name == b"_PMX" else f"chunk {name.decode().strip()}"
        start += _RIFF_HEAD if name in (b"hdrl", b"strl") else 8 + size + size % 2


def _gif_parts(head: bytes) -> Iterator[str]:
    return (name for mark, name in _GIF_EXTENSIONS.items() if b"!\xff\x0b" + mark in head)


def _matroska_parts(file: BinaryIO) -> Iterator[str]:
    """Walk the top level. FFmpeg makes one list of all the chapters, and one of the tags."""
    readers = {_CHAPTERS: _editions, _TAGS: _layered_tags, ebml.TRACKS: _of_tracks, _INFO: _links}
    start, size = 0, file.seek(0, os.SEEK_END)
    while start < size:
        file.seek(start)
        head = ebml.head_at(file.read(ebml.LONGEST_HEAD))
        if not head or head.end is None:
            return
        if head.id == ebml.SEGMENT and head.end > head.body:
            yield from _trailer(file, start + head.end)
            size = min(size, start + head.end)
        elif head.id in readers and start + head.end <= size:
            file.seek(start + head.body)
            yield from readers[head.id](file.read(head.end - head.body))
        start += head.body if head.id == ebml.SEGMENT else head.end


def _editions(chapters: bytes) -> Iterator[str]:
    editions = [body for name, body in ebml.children(chapters) if name == _EDITION]
    if len(editions) > 1 or any(int.from_bytes(ebml.find(e, _ORDERED)) for e in editions):
        yield "editions or ordered chapters"
    atoms = (body for e in editions for name, body in ebml.children(e) if name == _CHAPTER)
    if any(ebml.find(atom, _CHAPTER) for atom in atoms):
        yield "nested chapters"


def _layered_tags(tags: bytes) -> Iterator[str]:
    values: dict[tuple[bytes, str, bytes], bytes] = {}
    repeated, higher = set(), set()
    for _, tag in ebml.children(tags):
        targets = ebml.find(tag, _TARGETS)
        is_higher = int.from_bytes(ebml.find(targets, _LEVEL)) > _FILM
        for simple in (body for name, body in ebml.children(tag) if name == _SIMPLE_TAG):
            name, value = _text(ebml.find(simple, _TAG_NAME)).lower(), ebml.find(simple, _TAG_VALUE)
            key = targets, name, ebml.find(simple, _TAG_LANGUAGE)
            if is_higher:
                higher.add(name)
            elif values.setdefault(key, value) != value:
                repeated.add(name)
    if repeated := repeated - {"encoder", "duration"}:
        yield f"further values of tags ({', '.join(sorted(repeated))})"
    if higher:
        yield f"tags of a whole series or album ({', '.join(sorted(higher))})"


def _of_tracks(tracks: bytes) -> Iterator[str]:
    for _, entry in ebml.children(tracks):
        # FFmpeg reads only ISO 639, which has no region or script: por, but not pt-BR.
        if "-" in (language := _text(ebml.find(entry, _LANGUAGE))):
            yield f"language variant {language}"
        if ebml.find(entry, _ENABLED) == b"\0":
            yield "the flag that disables a track"


def _links(info: bytes) -> Iterator[str]:
    if any(ebml.find(info, link) for link in _LINKS):
        yield "links to the previous or next file"


def _text(data: bytes) -> str:
    return only_printable(data.decode(errors="replace"))
