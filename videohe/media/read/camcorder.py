"""The dates of DV, AVCHD, MXF and ASF, and DV's timecode, which FFmpeg ignores or misnames."""

from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import av
from av.container import InputContainer

from videohe.media import side_data

_BLOCK, _SEQUENCE = 80, 12_000  # bytes of DV
# Where a sequence's five-byte packs lie: in two blocks of subcode, and three of auxiliary data.
_PACKS = [block * _BLOCK + 6 + 8 * n for block in (1, 2) for n in range(6)] + [
    block * _BLOCK + 3 + 5 * n for block in (3, 4, 5) for n in range(15)
]
_DV_TIMECODE, _DV_DATE, _DV_TIME = 0x13, 0x62, 0x63
_AVCHD_MONTH, _AVCHD_DAY = 0x18, 0x19
_ASF_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_ASF_HEADER = 1 << 16  # bytes that are searched for them
_ASF_EPOCH = 11_644_473_600  # seconds from 1601 to 1970


def dv_tags(frame: bytes) -> dict[str, str]:
    starts = (first + at for first in range(0, 10 * _SEQUENCE, _SEQUENCE) for at in _PACKS)
    packs = {frame[at]: frame[at + 1 : at + 5] for at in starts if at + 5 <= len(frame)}
    tags: dict[str, str] = {}
    date = _digits(packs.get(_DV_DATE, b"")[1:], 0x3F, 0x1F, 0xFF)
    time = _digits(packs.get(_DV_TIME, b"")[1:], 0x7F, 0x7F, 0x3F)
    if date and time and date != ["01", "01", "70"]:  # a clock that was never set
        day, month, year = date
        tags |= _date_tags("".join(["19" if year >= "70" else "20", year, month, day, *time[::-1]]))
    pack = packs.get(_DV_TIMECODE, b"")
    if (timecode := _digits(pack, 0x3F, 0x7F, 0x7F, 0x3F)) and set(timecode) != {"00"}:
        drops_frames = pack[0] & 0x40 and not frame[3] & 0x80  # which PAL never does
        tags["timecode"] = ":".join(timecode[:0:-1]) + (";" if drops_frames else ":") + timecode[0]
    return tags


def avchd_tags(frame: av.VideoFrame) -> dict[str, str]:
    messages = (bytes(data) for data in side_data.all_of(frame))
    message = next((each for each in messages if each.startswith(side_data.AVCHD)), b"")
    starts = range(len(side_data.AVCHD) + 1, len(message) - 4, 5)
    packs = {message[at]: message[at + 1 : at + 5] for at in starts}
    if not packs.keys() >= {_AVCHD_MONTH, _AVCHD_DAY}:
        return {}
    zone, *month = packs[_AVCHD_MONTH]
    offset = timedelta(minutes=30 * (zone & 0x1F)) * (-1 if zone & 0x20 else 1)
    digits = (bytes(month) + packs[_AVCHD_DAY]).hex()
    return _date_tags(digits, UTC if zone == 0xFF else timezone(offset))


def header_tags(container: InputContainer, path: Path | None) -> dict[str, str]:
    if container.format.name == "mxf" and (date := container.metadata.get("modification_date")):
        return {"creation_time": date}
    if container.format.name != "asf" or not path:
        return {}
    with path.open("rb") as file:
        properties = file.read(_ASF_HEADER).partition(_ASF_PROPERTIES)[2]
    seconds = int.from_bytes(properties[32:40], "little") // 10_000_000 - _ASF_EPOCH
    if not 0 < seconds < 1 << 32:  # it was never set
        return {}
    return {"creation_time": f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"}


def _digits(data: bytes, *masks: int) -> list[str]:
    """Read binary-coded decimals. A field that was not recorded is all ones."""
    pairs = [f"{byte & mask:02x}" for byte, mask in zip(data, masks, strict=False)]
    return pairs if len(pairs) == len(masks) and all(map(str.isdigit, pairs)) else []


def _date_tags(digits: str, zone: timezone = UTC) -> dict[str, str]:
    try:
        moment = datetime.strptime(digits, "%Y%m%d%H%M%S").replace(tzinfo=zone)
        universal = moment.astimezone(UTC)
    except (ValueError, OverflowError):
        return {}
    return {
        "creation_time": f"{universal:%Y-%m-%dT%H:%M:%SZ}",
        "date": f"{moment:%Y-%m-%dT%H:%M:%S}",
    }
