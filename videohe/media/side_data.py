"""Names what rides on a decoded frame, other than what is known to be harmless to lose."""

import struct
from typing import Any

import av
from av.sidedata.sidedata import SideData

CAPTIONS = "closed captions"
MASTERING = "HDR mastering data"
DOLBY_VISION = "Dolby Vision metadata"
AMBIENT = "ambient viewing environment"
ICC_PROFILE = "ICC profile"
CAMERA_DATA = "camera data in the frames"
FRAME_TIMECODE = "timecode in the frames"
SECOND_VIEW = "second eye's view"
# They give the brightness of each scene as it was, so a display would map the new picture wrongly.
DYNAMIC_HDR = {
    "DOVI_RPU_BUFFER": DOLBY_VISION,
    "DOVI_METADATA": DOLBY_VISION,
    "DYNAMIC_HDR_PLUS": "HDR10+ metadata",
    "DYNAMIC_HDR_VIVID": "HDR Vivid metadata",
}
OF_HDR = {*DYNAMIC_HDR.values(), MASTERING, AMBIENT}  # these mean nothing once it is tone-mapped
AVCHD = bytes.fromhex("17ee8c60f84d11d98cd60800200c9a66") + b"MDPM"

_NAMES = DYNAMIC_HDR | {
    "A53_CC": CAPTIONS,
    "MASTERING_DISPLAY_METADATA": MASTERING,
    "CONTENT_LIGHT_LEVEL": MASTERING,
    "AMBIENT_VIEWING_ENVIRONMENT": AMBIENT,
    "ICC_PROFILE": ICC_PROFILE,
    "S12M_TIMECODE": FRAME_TIMECODE,
    "AFD": "active format description (AFD)",
}
_NEWER = {28: "LCEVC layer", 29: SECOND_VIEW, 30: SECOND_VIEW, 31: "EXIF data"}  # than PyAV's list
# The decoder has applied the grain, and VideoInfo holds the rest.
_ELSEWHERE = ("FILM_GRAIN_PARAMS", "DISPLAYMATRIX", "STEREO3D", "SPHERICAL")
_FROM_CAMERAS = (AVCHD, b"MISPmicrosectime")
# The notes of x264, x265 and Apple's encoders, by how their UUIDs begin.
_FROM_ENCODERS = tuple(map(bytes.fromhex, ("dc45e9bd", "2ca2de09", "47564adc", "0387f44e")))


def names_of(frame: av.VideoFrame) -> set[str]:
    return {name for data in all_of(frame) if (name := _name(data, frame))}


def all_of(frame: av.VideoFrame) -> list[SideData]:
    """As a mapping, a frame's side data shows only one of each type."""
    return list(frame.side_data[:])


def _name(data: SideData, frame: av.VideoFrame) -> str | None:
    match kind := data.type.name:
        case "SEI_UNREGISTERED":
            return _message_name(bytes(data))
        case "PANSCAN":  # every MPEG-2 frame has one
            _, width, height = struct.unpack_from("3i", bytes(data))
            is_whole = (width // 16, height // 16) in ((0, 0), (frame.width, frame.height))
            return None if is_whole else "pan-and-scan display size"
        case "GOP_TIMECODE":  # a mere count of frames, unless it begins at some hour
            (bits,) = struct.unpack_from("q", bytes(data))
            return FRAME_TIMECODE if bits >> 19 & 31 and (frame.time or 0) < 1 else None
    if kind in _ELSEWHERE:
        return None
    number: Any = data.type.value  # av 18's stubs give it no usable type
    return _NAMES.get(kind) or _NEWER.get(number, f"side data {kind}")


def _message_name(message: bytes) -> str | None:
    if message.startswith(_FROM_CAMERAS):
        return CAMERA_DATA
    is_banner = message.startswith(_FROM_ENCODERS) or message[16:20] == b"Lavc"
    return None if is_banner else "private SEI messages"
