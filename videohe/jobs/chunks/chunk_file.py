"""One chunk on disk: its encoded packets, then a summary in JSON, then a checksum.

No container would give every codec's packets back with exactly their bytes, times and flags.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import BinaryIO

import av

from videohe.jobs.chunks.handover import Mark
from videohe.jobs.progress import Totals
from videohe.media.timestamps import Packet
from videohe.media.write.switches import FrameNotes

_HEADER = struct.Struct("<Iqqq?")  # a packet's size, pts, dts, duration, and whether it is a key
_FOOTER = struct.Struct("<QI")  # where the summary begins, and the CRC of all before the footer
_BLOCK = 1 << 20  # bytes that are checked at once


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a chunk found and did, for the report and the warnings of the whole.

    Attributes:
        first: Its first frame.
        following: The frame after its last.
        moved: The most seconds by which the container's clock moved a frame.
        skipped: Frames that could not be decoded.
        patched: Frames that were decoded only in part.
        has_a_frame_a_packet: Each of the source's packets should have given one frame.
    """

    first: Mark | None
    following: Mark | None
    totals: Totals
    warnings: list[str]
    notes: FrameNotes
    moved: float
    skipped: int
    patched: int
    has_a_frame_a_packet: bool


class ChunkWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._checksum = file, 0

    def add(self, packets: Iterable[Packet]) -> None:
        for packet in packets:
            times = (packet.pts, packet.dts, packet.duration or 0)
            self._write(_HEADER.pack(packet.size, *times, packet.is_keyframe))
            self._write(memoryview(packet))

    def finish(self, summary: Summary) -> None:
        place = self._file.tell()
        self._write(json.dumps(asdict(summary), default=sorted).encode())  # sets become lists
        self._file.write(_FOOTER.pack(place, self._checksum))
        self._file.flush()

    def _write(self, data: bytes | memoryview) -> None:
        self._file.write(data)
        self._checksum = zlib.crc32(data, self._checksum)


def read_summary(path: Path) -> Summary | None:
    """Return None unless the file is there, and every byte of it is as it was written."""
    try:
        with path.open("rb") as file:
            place, end, checksum = _footer(file)
            if _checksum(file, end) != checksum:
                return None
            file.seek(place)
            found = json.loads(file.read(end - place))
        marks = {key: found[key] and Mark(*found[key]) for key in ("first", "following")}
        notes = FrameNotes().add(FrameNotes(**found["notes"]))  # which makes its lists sets again
        return Summary(**found | marks | {"notes": notes, "totals": Totals(**found["totals"])})
    except (OSError, ValueError, TypeError, KeyError):
        return None


def read_packets(path: Path) -> Iterator[Packet]:
    with path.open("rb") as file:
        place, _, _ = _footer(file)
        while file.tell() < place:
            size, pts, dts, duration, is_key = _HEADER.unpack(file.read(_HEADER.size))
            packet: Packet = av.Packet(size)  # with the padding that FFmpeg's parsers need
            file.readinto(packet)
            packet.pts, packet.dts, packet.duration, packet.is_keyframe = pts, dts, duration, is_key
            yield packet


def _footer(file: BinaryIO) -> tuple[int, int, int]:
    """Return where the summary begins and ends, and the checksum. The file is rewound."""
    end = file.seek(-_FOOTER.size, os.SEEK_END)
    place, checksum = _FOOTER.unpack(file.read())
    file.seek(0)
    return place, end, checksum


def _checksum(file: BinaryIO, end: int) -> int:
    checksum = 0
    while block := file.read(min(_BLOCK, end - file.tell())):
        checksum = zlib.crc32(block, checksum)
    return checksum
