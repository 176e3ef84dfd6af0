"""The programs of a transport stream, read from its tables: PyAV 18 does not show them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from videohe.errors import only_printable

_PACKET, _SYNC = 188, b"\x47"
_STRIDES = (188, 192, 204)  # plain, Blu-ray's, and with error correction
_SEARCHED = 10 << 20  # bytes, in which a broadcast repeats its names
_PMT, _SDT, _SERVICE = 0x02, 0x42, 0x48
_FFMPEG_DEFAULTS = ("Service01", "FFmpeg")
_PARTS = (*range(1, 12), 13, 14, 15)  # of ISO 8859
_CHARSETS = {part - 4: f"iso8859-{part}" for part in _PARTS if part > 4} | {
    0x11: "utf-16-be",
    0x13: "gb2312",
    0x15: "utf-8",
}


@dataclass(frozen=True)
class Program:
    """One channel, and the PIDs of its tracks."""

    number: int
    pids: frozenset[int]
    provider: str = ""
    name: str = ""

    def __str__(self) -> str:
        return self.name or str(self.number)

    @property
    def tags(self) -> dict[str, str]:
        tags = {"service_name": self.name, "service_provider": self.provider}
        return {key: value for key, value in tags.items() if value not in ("", *_FFMPEG_DEFAULTS)}


def read_programs(path: Path) -> list[Program]:
    with path.open("rb") as file:
        data = file.read(_SEARCHED)
    pids: dict[int, frozenset[int]] = {}
    names: dict[int, tuple[str, str]] = {}
    for section in dict.fromkeys(_sections(data)):
        if section[0] == _PMT:
            tracks = _entries(section, 12 + _length(section, 10))
            found = frozenset(int.from_bytes(head[1:3]) & 0x1FFF for head, _ in tracks)
            pids.setdefault(int.from_bytes(section[3:5]), found)
        else:
            for head, descriptors in _entries(section, 11):
                names.setdefault(int.from_bytes(head[:2]), _names(descriptors))
    return [Program(number, pids[number], *names.get(number, ())) for number in sorted(pids)]


def _sections(data: bytes) -> Iterator[bytes]:
    """Yield the program maps and service descriptions, without their checksums."""
    begun: dict[int, bytes] = {}
    for packet in _packets(data):
        pid, is_start = (packet[1] & 0x1F) << 8 | packet[2], packet[1] & 0x40
        if not is_start and pid not in begun:
            continue
        payload = packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]
        if is_start and payload and not payload.startswith(b"\0\0\1"):  # which begins media
            section = payload[1 + payload[0] :]
        else:
            section = begun.pop(pid, b"") + payload if not is_start else b""
        if len(section) > 3 and section[0] in (_PMT, _SDT):
            end = 3 + _length(section, 1)
            if len(section) < end:
                begun[pid] = section
            elif end > 12:
                yield section[: end - 4]


def _packets(data: bytes) -> Iterator[bytes]:
    for stride in _STRIDES:
        for first in range(stride):
            if data[first : first + 3 * stride : stride] == _SYNC * 3:
                starts = range(first, len(data) - _PACKET + 1, stride)
                yield from (data[at : at + _PACKET] for at in starts if data[at] == _SYNC[0])
                return


def _entries(section: bytes, at: int) -> Iterator[tuple[bytes, bytes]]:
    """Both tables list five bytes, which end in the length of the descriptors that follow."""
    while at + 5 <= len(section):
        end = at + 5 + _length(section, at + 3)
        yield section[at : at + 5], section[at + 5 : end]
        at = end


def _length(section: bytes, at: int) -> int:
    return int.from_bytes(section[at : at + 2]) & 0xFFF


def _names(descriptors: bytes) -> tuple[str, str]:
    while descriptors:
        body, rest = _counted(descriptors[1:])
        if descriptors[0] == _SERVICE:
            provider, rest = _counted(body[1:])
            return _text(provider), _text(_counted(rest)[0])
        descriptors = rest
    return "", ""


def _counted(data: bytes) -> tuple[bytes, bytes]:
    end = 1 + int.from_bytes(data[:1])
    return data[1:end], data[end:]


def _text(data: bytes) -> str:
    """DVB names a character set in the first byte, or in three."""
    if data[:2] == b"\x10\0" and int.from_bytes(data[2:3]) in _PARTS:
        charset, data = f"iso8859-{data[2]}", data[3:]
    elif data and data[0] < 0x20:
        charset, data = _CHARSETS.get(data[0], "latin-1"), data[1:]
    else:
        charset = "latin-1"
    return only_printable(data.decode(charset, "replace"))
