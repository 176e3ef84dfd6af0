"""Reads a monitor's EDID, and describes that display as the panel `custom`.

The base block is VESA's E-EDID 1.4. The luminances come from CTA-861's HDR static metadata block.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from videohe.errors import UsageError
from videohe.gamuts import D65, Gamut

_HEADER = bytes.fromhex("00ffffffffffff00")
_BLOCK = 128  # bytes
_LARGEST_FILE = 1 << 18  # an EDID has 32 kB at most, and its hex dump a few times that
_CTA_BLOCK, _EXTENDED_TAG, _HDR_METADATA = 2, 7, 6
_HEX_LINE = re.compile(
    r"(?:[0-9a-f]+:\s)?((?:\s*(?:0x)?[0-9a-f]{2},?){16})(?:\s.*)?", re.IGNORECASE
)

# Figures outside these limits are taken for placeholders.
_GAMMAS, _LEAST_NITS, _LEAST_CONTRAST = (1.6, 3.0), 80, 100
_WHITE_TOLERANCE = 0.06  # from D65, in x and in y
# An EDID does not say how a display makes its light. No LCD has a higher contrast than the first
# of these without dimming, and only an OLED reaches the second.
_NATIVE_CONTRAST, _OLED_CONTRAST = 5000, 200_000

Figures = dict[str, float | str]


class Edid(NamedTuple):
    """What an EDID says of its display.

    Attributes:
        figures: Parameters of the panel `custom`.
        used: In words, what the EDID gave.
        missing: In words, what it left out or stated implausibly.
    """

    figures: Figures
    used: list[str]
    missing: list[str]

    @property
    def spec(self) -> str:
        pairs = (f"{k}={v if isinstance(v, str) else f'{v:.4g}'}" for k, v in self.figures.items())
        return f"custom:{','.join(pairs)}".replace("e+", "e").rstrip(":")

    @property
    def note(self) -> str:
        used = f"used its {', '.join(self.used)}" if self.used else "nothing in it could be used"
        if not self.missing:
            return used
        return f"{used}; defaults stand in for its {', '.join(self.missing)}"


def read_edid(path: Path) -> Edid:
    try:
        if path.exists() and not path.is_file():
            raise UsageError("not a file")
        with path.open("rb") as file:
            return parse_edid(file.read(_LARGEST_FILE))
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from None
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def parse_edid(data: bytes) -> Edid:
    """Take the bytes of an EDID, or a hex dump of them."""
    base, *extensions = _blocks(data if data.startswith(_HEADER) else _from_hex(data))
    peak, full_screen, black = _luminances(extensions)
    gamut = _gamut(base)
    stated: dict[str, Figures] = {
        "primaries": _primaries(gamut),
        "white": _white(gamut),
        "gamma": _gamma(base),
        "bit depth": _bits(base),
        "peak luminance": {"nits": peak} if peak else {},
        "black luminance": _kind_and_contrast(peak, black),
    }
    # A plain LCD cannot be brighter in a highlight than all over.
    if stated["black luminance"].get("kind") or full_screen == peak:
        stated["full-screen luminance"] = _full(peak, full_screen)
    return Edid(
        {key: value for figures in stated.values() for key, value in figures.items()},
        used=[name for name, figures in stated.items() if figures],
        missing=[name for name, figures in stated.items() if not figures],
    )


def _from_hex(data: bytes) -> bytes:
    """Take bare hex, or the lines of 16 bytes that xrandr, xxd and edid-decode print."""
    text = data.decode("ascii", "replace")
    digits = "".join(text.split())
    if not re.fullmatch(r"(?:[0-9a-fA-F]{2})+", digits):
        lines = (_HEX_LINE.fullmatch(line.strip()) for line in text.splitlines())
        digits = "".join(re.sub(r"0[xX]|[\s,]", "", line[1]) for line in lines if line)
    found = bytes.fromhex(digits)
    if _HEADER not in found:
        raise UsageError("not an EDID, either binary or as a hex dump")
    return found[found.index(_HEADER) :]


def _blocks(data: bytes) -> list[bytes]:
    """Many tools save the base block alone, so extensions may be absent, but not cut short."""
    count = 1 + data[126] if len(data) > _BLOCK else 1
    blocks = [data[at : at + _BLOCK] for at in range(0, min(count * _BLOCK, len(data)), _BLOCK)]
    for number, block in enumerate(blocks):
        if len(block) < _BLOCK:
            raise UsageError(f"the EDID is cut short, after {len(data)} bytes")
        if sum(block) % 256:
            raise UsageError(f"the EDID is damaged: block {number} has a wrong checksum")
    return blocks


def _gamut(base: bytes) -> Gamut:
    """Each coordinate has ten bits: a byte of its own, and two more in the two bytes before."""
    low_bits = int.from_bytes(base[25:27])
    values = [(base[27 + i] << 2 | low_bits >> 14 - 2 * i & 3) / 1024 for i in range(8)]
    return Gamut(*zip(values[::2], values[1::2], strict=True))


def _primaries(gamut: Gamut) -> Figures:
    """They are plausible if each lies in its own corner, well away from any white."""
    (red_x, red_y), (green_x, green_y), (blue_x, blue_y), _ = gamut
    is_red = red_x > 0.5 and 0.25 < red_y < 0.4
    is_green = green_x < 0.4 and green_y > 0.48
    is_blue = 0.1 < blue_x < 0.2 and 0 < blue_y < 0.2
    if not (is_red and is_green and is_blue and gamut._replace(white=D65).is_valid):
        return {}
    return _coordinates(gamut, "red", "green", "blue")


def _white(gamut: Gamut) -> Figures:
    errors = (abs(own - usual) for own, usual in zip(gamut.white, D65, strict=True))
    is_plausible = max(errors) < _WHITE_TOLERANCE and _primaries(gamut) and gamut.is_valid
    return _coordinates(gamut, "white") if is_plausible else {}


def _coordinates(gamut: Gamut, *colours: str) -> Figures:
    return {f"{c}_{axis}": getattr(gamut, c)[i] for c in colours for i, axis in enumerate("xy")}


def _gamma(base: bytes) -> Figures:
    gamma = (base[23] + 100) / 100
    return {"gamma": gamma} if _GAMMAS[0] <= gamma <= _GAMMAS[1] else {}


def _bits(base: bytes) -> Figures:
    """Only a digital input states its depth, and only since version 1.4."""
    is_stated = base[20] & 0x80 and (base[18], base[19]) >= (1, 4)
    code = base[20] >> 4 & 7
    return {"bits": min(4 + 2 * code, 12)} if is_stated and 1 <= code <= 6 else {}


def _luminances(extensions: list[bytes]) -> tuple[float, float, float | None]:
    """Return the nits of the peak and of a full screen, or 0, and those of black, or None."""
    for tag, payload in _data_blocks(extensions):
        if tag == _EXTENDED_TAG and payload[:1] == bytes([_HDR_METADATA]):
            codes = payload[3:6]
            peak, full = (
                50 * 2 ** (code / 32) if code else 0 for code in codes.ljust(2, b"\0")[:2]
            )
            if _LEAST_NITS <= peak <= 10_000:
                return peak, full, peak * (codes[2] / 255) ** 2 / 100 if codes[2:] else None
    return 0, 0, None


def _data_blocks(extensions: list[bytes]) -> Iterator[tuple[int, bytes]]:
    for block in extensions:
        at, end = 4, min(block[2], _BLOCK - 1)
        while block[0] == _CTA_BLOCK and at < end:
            tag, length = divmod(block[at], 32)
            yield tag, block[at + 1 : min(at + 1 + length, end)]
            at += 1 + length


def _kind_and_contrast(peak: float, black: float | None) -> Figures:
    if black is None or black * _LEAST_CONTRAST > peak:
        return {}
    if black * _OLED_CONTRAST < peak:
        return {"kind": "oled"}
    if black * _NATIVE_CONTRAST < peak:
        # A zone dims to a fiftieth, so the panel itself has that much less contrast.
        return {"kind": "zones", "contrast": max(peak / black / 50, 1000)}
    return {"contrast": peak / black}


def _full(peak: float, full_screen: float) -> Figures:
    return {"full": full_screen / peak} if peak and 0.1 <= full_screen / peak <= 1 else {}
