"""How the picture should look: declared and checked once, for the command, the API and the web."""

from dataclasses import InitVar, dataclass
from typing import Any

from videohe.choices import Parameter, in_range, one_of, parse_spec, spelling, switch
from videohe.errors import UsageError
from videohe.methods import METHODS, Method, choose_method
from videohe.methods.method import CLASHES

LIMITS = {
    "strength": (0, 1),
    "smoothing": (0, 60),
    "local": (0, 1),
    "lift": (0, 1),
    "saturation": (0, 2),
    "dehaze": (0, 1),
    "white_balance": (0, 1),
    "shadows": (0, 1),
    "deflicker": (0, 1),
    "selective": (0, 1),
}

_STANDARD = dict.fromkeys(LIMITS, 0.0) | {"strength": 1.0, "smoothing": 1.5, "saturation": 1.0}
CORRECTIONS = ("lift", "dehaze", "white_balance", "shadows", "deflicker")
MODES = {
    "standard": _STANDARD,
    "cinema": _STANDARD | {"strength": 0.5, "smoothing": 2.5},
    "vivid": _STANDARD | {"local": 1.0},
    "night": _STANDARD | {"lift": 1.0},
    "fog": _STANDARD | {"dehaze": 1.0},
    "underwater": _STANDARD | {"white_balance": 1.0},
    "webcam": _STANDARD | {"shadows": 1.0, "white_balance": 0.5},
    "restore": _STANDARD | dict.fromkeys(CORRECTIONS, 1.0) | {"selective": 1.0},
}

_CONTRAST = Parameter(1000.0, "the panel's native contrast ratio", (10, 1_000_000))
PANELS: dict[str, dict[str, Parameter]] = {
    "none": {},
    "lcd": {"contrast": _CONTRAST},
    "dimming": {"contrast": _CONTRAST},
    "zones": {
        "contrast": _CONTRAST,
        "columns": Parameter(16, "dimming zones across", (1, 64)),
        "rows": Parameter(9, "dimming zones down", (1, 64)),
    },
    "oled": {"full": Parameter(0.6, "light of a white screen, as a share of the peak", (0.1, 1))},
}


@dataclass(frozen=True, init=False, kw_only=True)
class Settings:
    """How the picture should look. A number that is left out comes from the mode.

    It then holds those numbers, so `dataclasses.replace` may change anything but the mode.

    Attributes:
        mode: `standard`, `cinema`, `vivid`, `night`, `fog`, `underwater`, `webcam` or `restore`.
        method: `NAME` or `NAME:key=value,...`; see `videohe methods`.
        strength: 0 leaves the picture as it is, 1 applies all else in full.
        smoothing: Seconds over which the curve adapts; 0 treats each frame alone.
        local: How much each region follows its own histogram, from 0 (off) to 1.
        lift: How far dark footage is brightened, from 0 (off) to 1.
        saturation: 0 leaves chroma alone, 1 holds saturation as luma moves, 2 adds colour.
        dehaze: How much of the veil of fog or haze is removed, from 0 (off) to 1.
        white_balance: How far the cast of water or of a room's light is corrected, 0 (off) to 1.
        shadows: How far a backlit or dim subject is lifted, from 0 (off) to 1.
        deflicker: How much of the source's own flicker is removed, from 0 (off) to 1.
        selective: At 1, each correction acts only on footage that plainly has its fault.
        guard: Bound the slope of a named method's curve and keep the mean.
        denoise: Take noise out of the result by wavelet thresholding.
        panel: The display to emulate, `NAME` or `NAME:key=value,...`.
        split: Show the original on the left half.
    """

    mode: str
    method: str
    strength: float
    smoothing: float
    local: float
    lift: float
    saturation: float
    dehaze: float
    white_balance: float
    shadows: float
    deflicker: float
    selective: float
    guard: bool
    denoise: bool
    panel: str
    split: bool
    _numbers_of: InitVar[str | None] = None  # a mode; only `dataclasses.replace` passes it

    def __init__(
        self,
        *,
        mode: str = "standard",
        method: str = "auto",
        strength: float | None = None,
        smoothing: float | None = None,
        local: float | None = None,
        lift: float | None = None,
        saturation: float | None = None,
        dehaze: float | None = None,
        white_balance: float | None = None,
        shadows: float | None = None,
        deflicker: float | None = None,
        selective: float | None = None,
        guard: bool = False,
        denoise: bool = False,
        panel: str = "none",
        split: bool = False,
        _numbers_of: str | None = None,
    ) -> None:
        if spelling("mode", mode) in METHODS:
            raise UsageError(f"{mode} is a method, not a mode")
        mode = one_of("mode", mode, MODES)
        if _numbers_of not in (None, mode):
            raise UsageError(
                f"these settings hold {_numbers_of}'s numbers; for {mode}, make new ones"
            )
        method, panel = spelling("method", method), spelling("panel", panel)
        if method in MODES:
            raise UsageError(f"{method} is a mode, not a method")
        chosen, _ = choose_method(method)
        parse_spec("panel", panel, PANELS)
        values: dict[str, Any] = {"mode": mode, "method": method, "panel": panel}
        for name, number in [
            ("strength", strength),
            ("smoothing", smoothing),
            ("local", local),
            ("lift", lift),
            ("saturation", saturation),
            ("dehaze", dehaze),
            ("white_balance", white_balance),
            ("shadows", shadows),
            ("deflicker", deflicker),
            ("selective", selective),
        ]:
            given = MODES[mode][name] if number is None else number
            values[name] = in_range(name, given, *LIMITS[name])
        for name, wanted in [("guard", guard), ("denoise", denoise), ("split", split)]:
            values[name] = switch(name, wanted)
        _refuse_clashes(chosen, values)
        self.__dict__.update(values, _numbers_of=mode)  # the class is frozen


def _refuse_clashes(method: Method, values: dict[str, Any]) -> None:
    for name, reason in CLASHES.get(method.scope, {}).items():
        if values[name]:
            mode = values["mode"]
            origin = f", which mode {mode} turns on" if MODES[mode].get(name) else ""
            raise UsageError(f"{method.name} cannot take {name}{origin}: it {reason}")
