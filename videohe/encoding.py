"""How the output is compressed: declared and checked once, for the command, the API and the web."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from videohe.choices import in_range, switch, wrong
from videohe.errors import UsageError

_BITRATES = (1_000, 2_000_000_000)  # FFmpeg keeps a buffer's size in 31 bits
_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}


@dataclass(frozen=True, kw_only=True)
class Encoding:
    """How the output is compressed. What is left out is chosen to suit the source and container.

    Attributes:
        codec: A codec (`h264`, `hevc`, `vp9`, `av1`, `prores`) or any video encoder of PyAV's.
        preset: Speed against size, from `ultrafast` to `veryslow`, or the encoder's own name.
        crf: Constant quality, 0 to 63; lower is better.
        bitrate: The video's average, in bits a second, instead of a constant quality.
        lossless: Write FFV1, by default in Matroska.
        options: Further options for the encoder, as the ffmpeg command names them.
    """

    codec: str | None = None
    preset: str | None = None
    crf: float | None = None
    bitrate: int | None = None
    lossless: bool = False
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for name, text in [("codec", self.codec), ("preset", self.preset)]:
            if text is not None and not _is_word(text):
                raise wrong(name, "a name", text)
        if self.crf is not None:
            in_range("crf", self.crf, 0, 63)
        object.__setattr__(self, "lossless", switch("lossless", self.lossless))
        if self.lossless and (self.codec, self.preset, self.crf) != (None, None, None):
            raise UsageError("lossless means FFV1, so it takes no codec, preset or crf")
        if self.bitrate is not None:
            bitrate = in_range("bitrate", self.bitrate, *_BITRATES)
            object.__setattr__(self, "bitrate", round(bitrate))
            if self.lossless or self.crf is not None:
                other = "lossless" if self.lossless else "crf"
                raise UsageError(f"bitrate and {other} each decide the size; give only one")
        if not isinstance(self.options, Mapping) or not all(map(_is_word, self.options)):
            raise wrong("encoder options", "names with values", self.options)
        object.__setattr__(self, "options", {k: str(v) for k, v in self.options.items()})


def parse_bitrate(text: str) -> int:
    """Return the bits a second that `8M`, `2.5M`, `800k`, `800 kb/s` or `800000` stands for."""
    # Three digits after a comma may be thousands, and MB/s may be bytes: neither is guessed at.
    spelt = re.fullmatch(
        r"(\d{1,12}(?:\.\d{1,9}|,\d\d?)?) ?([kKmMgG]?)(?:bps|b(?:its?)?(?:/s)?)?", text.strip()
    )
    bitrate = float(spelt[1].replace(",", ".")) * _MULTIPLES[spelt[2].lower()] if spelt else 0
    if not _BITRATES[0] <= bitrate <= _BITRATES[1]:
        raise wrong("bitrate", "bits a second from 1k to 2G, such as 8M or 800k", text)
    return round(bitrate)


def _is_word(text: object) -> bool:
    return isinstance(text, str) and text.isascii() and text.isprintable() and bool(text.strip())
