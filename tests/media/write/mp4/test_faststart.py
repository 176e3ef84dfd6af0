"""The index still points at the media after it has moved."""

import struct

from tests.boxes import box
from videohe.media.write.mp4.faststart import with_offsets_moved


def trak(table):
    return box(b"trak", box(b"mdia", box(b"minf", box(b"stbl", table))))


def test_offsets_get_64_bits_when_they_need_them():
    moov = trak(box(b"stco", struct.pack(">4I", 0, 2, 48, 2**32 - 10)))
    assert with_offsets_moved(moov, 9) == trak(
        box(b"stco", struct.pack(">4I", 0, 2, 57, 2**32 - 1))
    )
    assert with_offsets_moved(moov, 10) == trak(box(b"co64", struct.pack(">2I2Q", 0, 2, 58, 2**32)))
