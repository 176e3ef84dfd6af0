"""The displays that can be emulated, their parameters, and the rooms that they may stand in."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from videohe.choices import Parameter, parse_spec
from videohe.errors import UsageError
from videohe.gamuts import D65_KELVIN, GAMUTS, Gamut, daylight

ROOMS = {"dark": 0.0, "living-room": 100.0, "office": 500.0, "shade": 10_000.0, "sun": 50_000.0}

_OF_ALL = {
    "nits": Parameter(300.0, "the luminance of peak white", (10, 10_000)),
    "gamma": Parameter(2.4, "the exponent from signal to light", (1, 4)),
    "white": Parameter(float(D65_KELVIN), "the colour of white, in kelvin", (4000, 25_000)),
    "gamut": Parameter("bt709", "the primaries", choices=tuple(GAMUTS)),
    "managed": Parameter(0, "1 converts colours to the panel's primaries", (0, 1)),
    "reflect": Parameter(0.02, "the share of the room's light that it reflects", (0, 1)),
    "bits": Parameter(10, "the panel's depth; 6 or 8 shows its bands", (4, 12)),
}
_CONTRAST = {"contrast": Parameter(1000.0, "the panel's native contrast ratio", (10, 1_000_000))}
_ZONES = {
    "columns": Parameter(16, "dimming zones across", (1, 64)),
    "rows": Parameter(9, "dimming zones down", (1, 64)),
}
_FULL = Parameter(1.0, "light of a white screen, as a share of the peak", (0.1, 1))
_KINDS = {
    "lcd": _CONTRAST | _OF_ALL,
    "dimming": _CONTRAST | _OF_ALL,
    "zones": _CONTRAST | _ZONES | _OF_ALL | {"full": _FULL},
    "oled": {"full": replace(_FULL, default=0.6)} | _OF_ALL,
}
# Each is a kind, and the figures in which it differs from that. docs/displays.md has the sources.
_PRESETS = {
    "laptop": "lcd:nits=250,contrast=800,gamma=2.2,white=6900,gamut=narrow,bits=6",
    "monitor": "lcd:nits=350,gamma=2.2,reflect=0.015,bits=8",
    "tv": "dimming:nits=350,contrast=4000,gamma=2.2,white=7500,reflect=0.015",
    "miniled": "zones:nits=1500,contrast=4000,columns=42,rows=24,full=0.5,gamut=p3,managed=1,"
    "reflect=0.01",
    "phone": "oled:nits=1200,full=0.7,gamma=2.2,gamut=p3,managed=1,reflect=0.01",
    "projector": "lcd:nits=100,contrast=1500,gamma=2.2,reflect=0.9,bits=8",
}
_CHROMATICITIES = {
    f"{colour}_{axis}": Parameter(value, f"CIE {axis} of {colour}")
    for colour, point in GAMUTS["bt709"]._asdict().items()
    for axis, value in zip("xy", point, strict=True)
}
_CUSTOM = (
    {"kind": Parameter("lcd", "how it makes its light", choices=tuple(_KINDS))}
    | {key: each for key, each in _KINDS["zones"].items() if key not in ("gamut", "white")}
    | _CHROMATICITIES
)


def _preset(spec: str) -> dict[str, Parameter]:
    kind, values = parse_spec("panel", spec, _KINDS)
    return {key: replace(each, default=values[key]) for key, each in _KINDS[kind].items()}


PANELS: dict[str, dict[str, Parameter]] = {
    "none": {},
    **_KINDS,
    **{name: _preset(spec) for name, spec in _PRESETS.items()},
    "custom": _CUSTOM,
}
ABOUT = {
    "none": "",
    "lcd": "An LCD whose backlight is always full.",
    "dimming": "An LCD that dims its whole backlight.",
    "zones": "An LCD with local dimming.",
    "oled": "Exact black, and a brightness limiter.",
    "laptop": "A cheap laptop: dim, pale, and with 6 bits.",
    "monitor": "An office monitor with an IPS panel.",
    "tv": "An edge-lit TV with a VA panel and a cool white.",
    "miniled": "A mini-LED TV with 1,008 zones.",
    "phone": "An OLED phone at full brightness.",
    "projector": "A home projector on a white screen.",
    "custom": "Any primaries and white. An EDID file becomes this.",
}


@dataclass(frozen=True, kw_only=True)
class Panel:
    """The figures of one display. `kind` is `lcd`, `dimming`, `zones` or `oled`."""

    kind: str
    nits: float
    gamma: float
    gamut: Gamut
    managed: int
    reflect: float
    bits: int
    contrast: float = math.inf
    full: float = 1.0
    columns: int = 1
    rows: int = 1

    def reflected(self, lux: float) -> float:
        """Return the nits that a room adds to every pixel."""
        return self.reflect * lux / math.pi


@lru_cache(maxsize=32)
def panel_of(spec: str) -> Panel | None:
    """Return the display that `NAME:key=value,...` describes, or None for `none`."""
    name, values = parse_spec("panel", spec, PANELS)
    if name == "none":
        return None
    if name == "custom":
        gamut = Gamut(*((values.pop(f"{c}_x"), values.pop(f"{c}_y")) for c in Gamut._fields))
    else:
        gamut = GAMUTS[values.pop("gamut")]._replace(white=daylight(values.pop("white")))
        values["kind"] = _PRESETS.get(name, name).partition(":")[0]
    if not (gamut.is_valid and gamut._replace(white=daylight(D65_KELVIN)).is_valid):
        raise UsageError(f"{name}'s red, green and blue must surround both its white and D65")
    if values["kind"] == "oled":
        values.pop("contrast", None)
    return Panel(gamut=gamut, **values)


def room_name(lux: float) -> str:
    return next((name for name, own in ROOMS.items() if own == lux), f"{lux:g} lux")
