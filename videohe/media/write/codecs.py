"""PyAV's video encoders, by the names that people call them, and the options that each has."""

from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

import av

from videohe.errors import UsageError

Options = dict[str, str]

_ALIASES = {
    "h264": "libx264",
    "x264": "libx264",
    "hevc": "libx265",
    "h265": "libx265",
    "x265": "libx265",
    "vp8": "libvpx",
    "vp9": "libvpx-vp9",
    "av1": "libsvtav1",
    "prores": "prores_ks",
}


class Option(NamedTuple):
    """What an encoder's table says of one option."""

    most: float
    choices: tuple[str, ...]


def find_encoder(name: str) -> av.Codec:
    encoder = _encoder(name.lower())
    if not encoder:
        names = filter(_encodes_video, {*_ALIASES, *av.codecs_available})
        near = get_close_matches(name.lower(), list(names), n=1)
        hint = "".join(f": did you mean {match!r}?" for match in near)
        raise UsageError(f"PyAV has no encoder {name!r}{hint}")
    if encoder.type != "video":
        raise UsageError(f"{name} is not a video encoder")
    return encoder


@cache
def options_of(encoder: str) -> Mapping[str, Option]:
    """Return an encoder's option table, which can be read without its hardware."""
    supported = av.CodecContext.create(encoder, "w").supported_options
    return {
        option.name: Option(option.max, tuple(choice.name for choice in option.choices))
        for option in (*supported.generic, *supported.private)
    }


def takes_bitrate(encoder: av.Codec) -> bool:
    """Lossless codecs and those for editing, such as ProRes, ignore a bitrate."""
    return encoder.lossy and (not encoder.intra_only or encoder.name == "mjpeg")


def _encoder(name: str) -> av.Codec | None:
    with suppress(ValueError):
        return av.Codec(_ALIASES.get(name, name), "w")
    return None


def _encodes_video(name: str) -> bool:
    encoder = _encoder(name)
    return encoder is not None and encoder.type == "video"
