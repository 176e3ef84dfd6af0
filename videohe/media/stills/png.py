"""PNG's chunks. FFmpeg compresses the pixels, since Pillow writes no 16-bit colour."""

import io
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import av
from PIL.PngImagePlugin import PngImageFile

from videohe.media.stills import pillow
from videohe.media.stills.context import CREDENTIALS, ReadContext, UnsupportedError, label_of
from videohe.media.stills.deep import decode_deep, frame_of
from videohe.media.stills.formats import PNG
from videohe.media.stills.still import OWN_CREDIT, Part, Picture, Still, Tags, cicp_of

Chunk = tuple[bytes, memoryview]

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_XMP = b"XML:com.adobe.xmp\0"
_SOFTWARE = b"Software\0"
_REWRITTEN = b"IHDR PLTE IDAT IEND tRNS iCCP eXIf pHYs acTL fcTL fdAT".split()
_HARMLESS = b"sBIT hIST sPLT bKGD tIME iDOT".split()  # hints about the old pixels
_KEPT = {
    **dict.fromkeys((b"gAMA", b"cHRM", b"sRGB", b"cICP"), ""),  # see `describes_colour`
    **dict.fromkeys((b"mDCV", b"cLLI", b"mDCv", b"cLLi"), "HDR mastering data"),
    **dict.fromkeys((b"tEXt", b"zTXt", b"iTXt"), "text"),
    b"sTER": "stereo layout",
    b"sCAL": "physical scale",
}
_LOST = {b"gmAP": "gain map", b"gdAT": "gain map", b"caBX": CREDENTIALS}
_SRGB_GAMMA = 45455
_INCH = 0.0254  # metres


def read(data: bytes, context: ReadContext) -> Still:
    chunks = list(_chunks(data))
    if chunks[0][0] == b"CgBI":
        raise UnsupportedError("Apple's CgBI compression")
    try:
        image = PngImageFile(io.BytesIO(data))
        loops, stand_in = pillow.loops_of(image), image.info.get("default_image")
        pictures = pillow.frames(image, context)
    except ValueError as error:
        if "MAX_TEXT" in str(error):
            raise UnsupportedError("so much text or so large a profile") from None
        raise
    if stand_in and len(pictures) > 1:
        context.leave_out("picture for viewers that cannot play the animation")
        del pictures[0]
    if chunks[0][1][8] == 16 and loops is None:
        pictures = [Picture.unpack(decode_deep(data, "png"), pictures[0].tags)]
    elif chunks[0][1][8] == 16:
        context.warn("an animation is written with 8 bits, not its 16")
    native = tuple(_native(chunks, context))
    cicp = next((cicp_of(*body[:2]) for kind, body in chunks if kind == b"cICP"), None)
    if chunks[-1][0] == b"IEND":
        context.leave_out_trailer(data[len(_SIGNATURE) + sum(len(b) + 12 for _, b in chunks) :])
    pictures = [replace(p, tags=replace(p.tags, native=native, cicp=cicp)) for p in pictures]
    return Still(pictures, PNG, True, loops)


def describes_colour(tags: Tags) -> bool:
    """Say whether a PNG's gamma calls for colours other than sRGB's."""
    chunks = dict(_chunks(_SIGNATURE + b"".join(part.data for part in tags.native)))
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")) or _SRGB_GAMMA
    return b"sRGB" not in chunks and abs(gamma - _SRGB_GAMMA) > 1000


def encode(still: Still) -> bytes:
    first = still.pictures[0]
    if still.animated:
        data = pillow.save(list(_timed(still.pictures)), PNG, still.loops)
    else:
        data = _compress(first)
    # The encoder's guess at dpi is not wanted.
    header, *rest = (_chunk(kind, bytes(body)) for kind, body in _chunks(data) if kind != b"pHYs")
    credit = _chunk(b"tEXt", _SOFTWARE + still.credit.encode()) if still.credit else b""
    return b"".join([_SIGNATURE, header, credit, *_tag_chunks(first.tags), *rest])


def _native(chunks: list[Chunk], context: ReadContext) -> Iterator[Part]:
    for kind, body in chunks:
        if kind in _REWRITTEN or kind in _HARMLESS or body[: len(_XMP)] == _XMP:
            continue
        if kind == b"tEXt" and OWN_CREDIT.match(body, len(_SOFTWARE)):
            continue
        name = f"{label_of(kind)} chunk"
        # A small last letter says that the chunk stays true when the pixels change.
        if kind in _KEPT or (kind.isalpha() and kind[3:].islower()):
            yield Part(_KEPT.get(kind, name), _chunk(kind, bytes(body)))
        else:
            context.leave_out(_LOST.get(kind, name))


def _timed(frames: list[Picture]) -> Iterator[Picture]:
    """A delay has 16 bits, so a long one counts seconds. Pillow would add up a repeated frame's."""
    for _, run in groupby(frames, lambda frame: frame.packed().tobytes()):
        repeats = list(run)
        seconds = min(sum(frame.seconds for frame in repeats), PNG.longest_frame)
        yield replace(repeats[0], seconds=round(seconds) if seconds * 1000 > 0xFFFF else seconds)


def _compress(picture: Picture) -> bytes:
    frame = frame_of(picture.packed(), "be")
    encoder = av.CodecContext.create("png", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, frame.format.name
    encoder.options = {"pred": "mixed", "compression_level": "4"}
    (packet,) = encoder.encode(frame) + encoder.encode(None)
    return bytes(packet)


def _tag_chunks(tags: Tags) -> Iterator[bytes]:
    if tags.profile:
        yield _chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(tags.profile))
    if tags.cicp and not any(part.data[4:8] == b"cICP" for part in tags.native):
        yield _chunk(b"cICP", bytes([*tags.cicp, 0, 1]))  # RGB, full range
    if tags.exif:
        yield _chunk(b"eXIf", tags.exif)
    if tags.xmp:
        yield _chunk(b"iTXt", _XMP + b"\0\0\0\0" + tags.xmp)
    if tags.dpi:
        yield _chunk(b"pHYs", struct.pack(">IIB", *(round(dpi / _INCH) for dpi in tags.dpi), 1))
    elif tags.sar != 1:  # in the order that FFmpeg reads
        yield _chunk(b"pHYs", struct.pack(">IIB", tags.sar.numerator, tags.sar.denominator, 0))
    yield from (part.data for part in tags.native)


def _chunks(data: bytes) -> Iterator[Chunk]:
    view, at, kind = memoryview(data), len(_SIGNATURE), b""
    while kind != b"IEND" and at + 12 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        yield kind, view[at + 8 : at + 8 + size]
        at += size + 12


def _chunk(kind: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)
