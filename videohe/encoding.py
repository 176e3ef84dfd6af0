"""How the output is converted and compressed: declared and checked once, for every way in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from videohe.choices import in_range, one_of, spelling, switch, wrong
from videohe.errors import UsageError
from videohe.planes import Box

DEINTERLACING = ("off", "auto", "tff", "bff", "film")
HIGHEST_BITRATE = 2_000_000_000  # FFmpeg keeps a buffer's size in 31 bits
_BITRATES = (1_000, HIGHEST_BITRATE)
_SIZES = (1_000, 10**15)  # bytes
_NAMED_SCALES = {"4k": "2160p", "8k": "4320p"}
_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}


@dataclass(frozen=True, kw_only=True)
class Encoding:
    """How the output is converted and compressed. What is left out suits the source and container.

    Attributes:
        codec: A codec (`h264`, `hevc`, `vp9`, `av1`, `prores`) or any video encoder of PyAV's.
        preset: Speed against size, from `ultrafast` to `veryslow`, or the encoder's own name.
        crf: Constant quality, 0 to 63; lower is better.
        bitrate: The video's average, in bits a second, instead of a constant quality.
        lossless: Write FFV1, by default in Matroska.
        options: Further options for the encoder, as the ffmpeg command names them.
        deinterlace: `off`; `auto` goes by the pixels; `tff`, `bff` and `film` force the choice.
        crop: `auto` removes bars. Or `WxH+X+Y`, on the upright picture.
        scale: The shorter side, such as `720p`, or a `WxH` to fit into. Pixels become square.
        pixel_format: The output's layout and depth, such as `yuv420p`.
        max_size: The most bytes that the output may take. It uses most of them.
        no_location: Leave out where it was shot.
        share: Make a copy that plays anywhere: SDR, progressive, at most 1080p, 8-bit 4:2:0 H.264
            and AAC in MP4, with no location. A still becomes a JPEG.
        low_latency: Hold at most two frames, for a player that reads the output as it is made.
    """

    codec: str | None = None
    preset: str | None = None
    crf: float | None = None
    bitrate: int | None = None
    lossless: bool = False
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    deinterlace: str = "off"
    crop: str | None = None
    scale: str | None = None
    pixel_format: str | None = None
    max_size: int | None = None
    no_location: bool = False
    share: bool = False
    low_latency: bool = False

    def __post_init__(self) -> None:
        for name in ("codec", "preset", "pixel_format"):
            if (text := getattr(self, name)) is not None and not _is_word(text):
                raise wrong(name, "a name", text)
        if self.crf is not None:
            in_range("crf", self.crf, 0, 63)
        for name in ("lossless", "no_location", "share", "low_latency"):
            object.__setattr__(self, name, switch(name, getattr(self, name)))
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
        self._check_conversion()

    @property
    def keeps_location(self) -> bool:
        return not (self.no_location or self.share)

    def _check_conversion(self) -> None:
        values = self.__dict__  # written directly, because the class is frozen
        values["deinterlace"] = one_of("deinterlace", self.deinterlace, DEINTERLACING)
        if self.pixel_format:  # ffmpeg lets the byte order be left out
            name = self.pixel_format.strip().lower()
            values["pixel_format"] = name + "le" * bool(re.search(r"(p|gray)(9|1\d)$", name))
        for name, parse in [("crop", parse_crop), ("scale", parse_scale)]:
            if values[name] is not None:
                values[name] = spelling(name, values[name])
                parse(values[name])
        if self.max_size is not None:
            values["max_size"] = round(in_range("max_size", self.max_size, *_SIZES))
            for other in ("lossless", "crf", "bitrate"):
                if values[other] is not None and values[other] is not False:
                    raise UsageError(f"max_size and {other} each decide the size; give only one")
        is_h264 = (self.codec or "h264").lower().removeprefix("lib").startswith(("h264", "x264"))
        is_420 = self.pixel_format in (None, "yuv420p")
        if self.share and (self.lossless or not is_h264 or not is_420):
            raise UsageError("share means 8-bit 4:2:0 H.264, so it takes no other codec or format")


def parse_crop(text: str) -> Box | None:
    """Return the box that `WxH+X+Y` stands for, or None for `auto`."""
    if text == "auto":
        return None
    spelt = re.fullmatch(r"(\d{1,5})x(\d{1,5})\+(\d{1,5})\+(\d{1,5})", text, re.ASCII)
    width, height, left, top = map(int, spelt.groups()) if spelt else (0, 0, 0, 0)
    if min(width, height) < 2:
        raise wrong("crop", "auto or WxH+X+Y, such as 1920x800+0+140", text)
    return Box(top, top + height, left, left + width)


def parse_scale(text: str) -> int | tuple[int, int]:
    """Return the shorter side that `720p` or `720` stands for, or the sides of `WxH`."""
    spelt = re.fullmatch(r"(\d{1,5})(?:p?|x(\d{1,5}))", _NAMED_SCALES.get(text, text), re.ASCII)
    sides = [int(side) for side in spelt.groups() if side] if spelt else [0]
    if min(sides) < 2:
        raise wrong("scale", "the shorter side, such as 720p, or WxH", text)
    return sides[0] if len(sides) == 1 else (sides[0], sides[1])


def parse_size(text: str) -> int:
    """Return the bytes that `25MB`, `1.5 GB`, `400k` or `10MiB` stands for."""
    spelt = re.fullmatch(
        r"(\d{1,15}(?:\.\d{1,9}|,\d\d?)?) ?(?:([kmg])(i)?)?b?", text.strip().lower()
    )
    size = 0.0
    if spelt:
        power = " kmg".index(spelt[2] or " ")
        size = float(spelt[1].replace(",", ".")) * (1024 if spelt[3] else 1000) ** power
    if not _SIZES[0] <= size <= _SIZES[1]:
        raise wrong("max_size", "a size of 1kB or more, such as 25MB", text)
    return round(size)


def size_in_words(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"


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
