"""WebP's chunks."""

import io
import re
import struct

from PIL.WebPImagePlugin import WebPImageFile

from videohe.media.stills import pillow
from videohe.media.stills.context import CREDENTIALS, ReadContext, label_of
from videohe.media.stills.formats import WEBP
from videohe.media.stills.still import Still

LONGEST_SIDE = 16383

_QUALITY = 95
_REWRITTEN = (b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ANIM", b"ANMF", b"ICCP", b"EXIF", b"XMP ")


def read(data: bytes, context: ReadContext) -> Still:
    end = int.from_bytes(data[4:8], "little") + 8
    image = WebPImageFile(io.BytesIO(data[:end]))
    pictures = pillow.frames(image, context)
    at = 12
    while at + 8 <= end:
        kind, size = struct.unpack_from("<4sI", data, at)
        if kind not in _REWRITTEN:
            context.leave_out(CREDENTIALS if kind == b"C2PA" else f"{label_of(kind)} chunk")
        at += 8 + size + size % 2
    context.leave_out_trailer(data[end:])
    # A lossy frame is a VP8 chunk, which begins with a start code.
    lossless = not re.search(rb"VP8 .{7}\x9d\x01\x2a", data, re.DOTALL)
    return Still(pictures, WEBP, lossless, pillow.loops_of(image))


def encode(still: Still) -> bytes:
    options = pillow.tag_options(still.pictures[0].tags) | {"quality": still.quality or _QUALITY}
    if still.lossless:
        options |= {"lossless": True, "exact": True, "quality": 50}  # here, quality is effort
    return pillow.save(still.pictures, WEBP, still.loops and min(still.loops, 65535), **options)
