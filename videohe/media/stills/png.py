"""PNG's chunks. FFmpeg compresses the pixels, since Pillow writes no 16-bit colour."""

import struct
import zlib
from collections.abc import Iterator

import av

from videohe.media.frames import view_of
from videohe.media.stills.still import Picture, Tags

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_XMP = b"XML:com.adobe.xmp\0"
_COLOUR = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI")
_TEXT = (b"tEXt", b"zTXt", b"iTXt")
_LAYOUTS = {1: ("gray", "ya8", "rgb24", "rgba"), 2: ("gray16be", "ya16be", "rgb48be", "rgba64be")}
_INCH = 0.0254  # metres


def is_deep(data: bytes) -> bool:
    return next(_chunks(data))[1][8] == 16


def native_chunks(data: bytes) -> bytes:
    """Return the chunks that describe the colours or hold text."""
    kept = (c for c in _chunks(data) if c[0] in _COLOUR + _TEXT and c[1][: len(_XMP)] != _XMP)
    return b"".join(_chunk(kind, bytes(body)) for kind, body in kept)


def describes_colour(native: bytes) -> bool:
    """Say whether these chunks call for colours other than sRGB's."""
    chunks = dict(_chunks(_SIGNATURE + native))
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")) or 45455
    return b"cICP" in chunks or (b"sRGB" not in chunks and abs(gamma - 45455) > 1000)


def encode(picture: Picture) -> bytes:
    pixels = picture.packed()
    height, width, channels = pixels.shape
    frame = av.VideoFrame(width, height, _LAYOUTS[pixels.itemsize][channels - 1])
    view_of(frame.planes[0], f">u{pixels.itemsize}", channels)[...] = pixels
    encoder = av.CodecContext.create("png", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt = width, height, frame.format.name
    encoder.options = {"pred": "mixed", "compression_level": "4"}
    (packet,) = encoder.encode(frame) + encoder.encode(None)
    return with_tags(bytes(packet), picture.tags)


def with_tags(data: bytes, tags: Tags) -> bytes:
    """Return a file with these tags after its header, in place of the encoder's guess at dpi."""
    header, *rest = (_chunk(kind, bytes(body)) for kind, body in _chunks(data) if kind != b"pHYs")
    return b"".join([_SIGNATURE, header, *_tag_chunks(tags), tags.native, *rest])


def _tag_chunks(tags: Tags) -> Iterator[bytes]:
    if tags.profile:
        yield _chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(tags.profile))
    if tags.exif:
        yield _chunk(b"eXIf", tags.exif)
    if tags.xmp:
        yield _chunk(b"iTXt", _XMP + b"\0\0\0\0" + tags.xmp)
    if tags.dpi:
        yield _chunk(b"pHYs", struct.pack(">IIB", *(round(dpi / _INCH) for dpi in tags.dpi), 1))


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    view, at, kind = memoryview(data), len(_SIGNATURE), b""
    while kind != b"IEND" and at + 12 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        yield kind, view[at + 8 : at + 8 + size]
        at += size + 12


def _chunk(kind: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)
