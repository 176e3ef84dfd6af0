"""An ICC profile for colours that a file names only by number, as Android's HEIC and AVIF do."""

import struct
from dataclasses import replace

import numpy as np

from videohe.media.stills.still import Tags, cicp_of
from videohe.planes import Floats

# Red, green and blue as CIE x and y, by CICP's number. The white of both is D65.
_PRIMARIES = {
    9: ("BT.2020", [(0.708, 0.292), (0.170, 0.797), (0.131, 0.046)]),
    12: ("Display P3", [(0.680, 0.320), (0.265, 0.690), (0.150, 0.060)]),
}
_D65 = np.array([0.3127, 0.3290, 0.3583]) / 0.3290
_D50 = np.array([0.9642, 1.0, 0.8249])  # ICC's own white
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_SRGB_CURVE = (2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)


def with_cicp(tags: Tags, primaries: int, transfer: int) -> Tags:
    """State these colours as a profile if possible: every format holds one, and only PNG a CICP."""
    if primaries in _PRIMARIES and not cicp_of(1, transfer):
        return replace(tags, profile=_profile(primaries))
    return replace(tags, cicp=cicp_of(primaries, transfer))


def _profile(primaries: int) -> bytes:
    """Return a version 4 display profile with these primaries and sRGB's curve."""
    name, corners = _PRIMARIES[primaries]
    xyz = np.array([(x, y, 1 - x - y) for x, y in corners]).T
    to_d50 = np.linalg.inv(_BRADFORD) @ np.diag(_BRADFORD @ _D50 / (_BRADFORD @ _D65)) @ _BRADFORD
    colorants = to_d50 @ xyz * np.linalg.solve(xyz, _D65)
    tags = {
        b"desc": _text(name),
        b"cprt": _text("No copyright"),
        b"wtpt": b"XYZ \0\0\0\0" + _fixed(_D50),
        b"chad": b"sf32\0\0\0\0" + _fixed(to_d50),
    }
    for letter, colorant in zip((b"r", b"g", b"b"), colorants.T, strict=True):
        tags[letter + b"XYZ"] = b"XYZ \0\0\0\0" + _fixed(colorant)
        tags[letter + b"TRC"] = b"para\0\0\0\0\0\3\0\0" + _fixed(np.array(_SRGB_CURVE))
    return _assembled(tags)


def _assembled(tags: dict[bytes, bytes]) -> bytes:
    table, body, start = len(tags).to_bytes(4), b"", 132 + 12 * len(tags)
    for name, data in tags.items():
        table += struct.pack(">4sII", name, start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    size, version, date = start + len(body), b"\4\x30", (2026, 1, 1)
    header = struct.pack(">I4x4s12s3H6x4s28x", size, version, b"mntrRGB XYZ ", *date, b"acsp")
    return (header + _fixed(_D50)).ljust(128, b"\0") + table + body


def _fixed(numbers: Floats) -> bytes:
    return np.rint(numbers * 65536).astype(">i4").tobytes()


def _text(text: str) -> bytes:
    encoded = text.encode("utf-16-be")
    return struct.pack(">4s4xII4sII", b"mluc", 1, 12, b"enUS", len(encoded), 28) + encoded
