"""How the picture should look.

Each setting is declared once, here. The command's flags, the page's menu, the HTTP schema and the
modes are all made from these declarations.
"""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field, fields
from typing import Any

from videohe.choices import Parameter, in_range, named_number, one_of, parse_spec, spelling, switch
from videohe.errors import UsageError
from videohe.methods import METHODS, choose_method
from videohe.methods.method import CLASHES
from videohe.panel_files import without_file
from videohe.panels import PANELS, ROOMS, Panel, panel_of

PICTURE, CLEAN_UP, DISPLAY, OUTPUT = "Picture", "Clean-up", "Display", "Output"


@dataclass(frozen=True)
class Control:
    """The declaration of one setting. The setting has the type of its default."""

    default: float | bool | str  # in mode `standard`
    about: str
    title: str = ""  # in the menu, if the name itself will not do
    group: str = PICTURE  # the heading under which the help and the menu show it
    limits: tuple[float, float] = (0, 1)  # of a number
    unit: str = ""  # of a number that is not a plain amount
    specs: Mapping[str, Mapping[str, Parameter]] | None = None  # for NAME:key=value,...
    names: Mapping[str, float] | None = None  # words that stand for a number
    by_mode: bool = False  # every mode has its own value for it
    corrects: bool = False  # it corrects a fault in the source's tone or colour
    in_lut: bool = True  # its effect depends only on a pixel's own colour, so a LUT can hold it

    def checked(self, name: str, value: object) -> float | bool | str:
        if isinstance(self.default, bool):
            return switch(name, value)
        if self.names and isinstance(value, str):
            value = named_number(name, value, self.names)
        if not isinstance(self.default, str):
            return in_range(name, value, *self.limits)
        if self.specs:
            parse_spec(name, value, self.specs)
        return spelling(name, value)


def _setting(default: float | bool | str, about: str, **more: Any) -> Any:
    control = Control(default, about, **more)
    return field(default=None if control.by_mode else default, metadata={"control": control})


def _amount(about: str, default: float = 0.0, **more: Any) -> Any:
    """Declare a number that comes from the mode when it is left out."""
    return _setting(default, about, by_mode=True, **more)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How the picture should look. A number that is left out, or None, comes from the mode.

    It then holds those numbers, so `dataclasses.replace` may change anything but the mode.
    `panel` may name an EDID file, which is read at once and replaced by its figures.
    `videohe enhance --help` and docs/picture.md describe each field.
    """

    mode: str = _setting(
        "standard",
        "standard, cinema or vivid add contrast; night, fog, underwater or webcam rescue that kind "
        "of footage; restore finds what each shot lacks. A mode sets the numbers below.",
    )
    method: str = _setting(
        "auto",
        "NAME or NAME:key=value,... See `videohe methods`.",
        specs={name: method.parameters for name, method in METHODS.items()},
    )
    strength: float = _amount("Scales the enhancement, 0 to 1, but not --sdr or --panel.", 1.0)
    smoothing: float = _amount(
        "Time to adapt; 0 treats each frame alone.", 1.5, limits=(0, 60), unit="seconds"
    )
    local: float = _amount("Local contrast, 0 to 1.", title="Local contrast", in_lut=False)
    saturation: float = _amount(
        "0 adds no colour, 1 keeps colour in step with the contrast, 2 adds more.",
        1.0,
        limits=(0, 2),
    )
    lift: float = _amount("Brighten dark footage, 0 to 1.", corrects=True)
    dehaze: float = _amount("Remove the veil of fog or haze, 0 to 1.", corrects=True)
    white_balance: float = _amount("Correct a colour cast, 0 to 1.", corrects=True)
    shadows: float = _amount("Lift a backlit or dim subject, 0 to 1.", corrects=True)
    exposure: float = _setting(
        0.0, "Brighten or darken by hand, -3 to 3.", limits=(-3, 3), unit="stops"
    )
    temperature: float = _setting(0.0, "From -1 (cooler) to 1 (warmer).", limits=(-1, 1))
    tint: float = _setting(0.0, "From -1 (greener) to 1 (more magenta).", limits=(-1, 1))
    selective: float = _amount("At 1, correct only shots that plainly need it.")
    guard: bool = _setting(False, "Keep a --method from looking harsh or changing the brightness.")
    deflicker: float = _amount(
        "Remove the source's flicker, 0 to 1.", group=CLEAN_UP, corrects=True, in_lut=False
    )
    noise_reduction: float = _amount(
        "Remove the noise that is measured, 0 to 1. Less keeps some grain.",
        group=CLEAN_UP,
        in_lut=False,
    )
    deband: float = _amount(
        "Smooth the steps in skies and walls, 0 to 1.", group=CLEAN_UP, in_lut=False
    )
    sharpen: float = _amount(
        "Sharpen as far as the picture is soft, 0 to 1.", group=CLEAN_UP, in_lut=False
    )
    denoise: bool = _setting(
        False,
        "Full noise reduction; with a paper's method, wavelet thresholding.",
        group=CLEAN_UP,
        in_lut=False,
    )
    panel: str = _setting(
        "none",
        f"Show the result as on a display: {', '.join(PANELS)}. See `videohe displays`.",
        group=DISPLAY,
        specs=PANELS,
        in_lut=False,
    )
    ambient: float = _setting(
        0.0,
        f"The light on that display, in lux or by name: {', '.join(ROOMS)}.",
        group=DISPLAY,
        title="Room light",
        limits=(0, 200_000),
        unit="lux",
        names=ROOMS,
        in_lut=False,
    )
    sdr: bool = _setting(
        False, "Tone-map HDR (PQ or HLG) to SDR in BT.709.", title="HDR to SDR", group=OUTPUT
    )
    split: bool = _setting(
        False, "Show the original on the left.", title="Split screen", group=OUTPUT, in_lut=False
    )
    # The mode that the numbers came from. Only `dataclasses.replace` passes it.
    _numbers_of: InitVar[str | None] = None

    def __post_init__(self, _numbers_of: str | None) -> None:
        if spelling("mode", self.mode) in METHODS:
            raise UsageError(f"{self.mode} is a method, not a mode")
        if spelling("method", self.method) in MODES:
            raise UsageError(f"{self.method} is a mode, not a method")
        mode = one_of("mode", self.mode, MODES)
        if _numbers_of not in (None, mode):
            raise UsageError(
                f"these settings hold {_numbers_of}'s numbers; for {mode}, make new ones"
            )
        values = self.__dict__  # written directly, because the class is frozen
        values["panel"] = without_file(self.panel)
        for name, control in CONTROLS.items():
            given = MODES[mode].get(name) if values[name] is None else values[name]
            values[name] = control.checked(name, given)
        values["_numbers_of"] = mode
        panel_of(self.panel)  # refuses primaries that cannot make white
        self._refuse_clashes()

    @property
    def display(self) -> Panel | None:
        """The display to emulate. A room's light needs one, and gets a plain LCD by default."""
        return panel_of(self.panel) or (panel_of("lcd") if self.ambient else None)

    def _refuse_clashes(self) -> None:
        method, _ = choose_method(self.method)
        for name, reason in CLASHES.get(method.scope, {}).items():
            if getattr(self, name):
                origin = f", which mode {self.mode} turns on" if MODES[self.mode].get(name) else ""
                raise UsageError(f"{method.name} cannot take {name}{origin}: it {reason}")


CONTROLS: dict[str, Control] = {each.name: each.metadata["control"] for each in fields(Settings)}
CORRECTIONS = tuple(name for name, control in CONTROLS.items() if control.corrects)

_STANDARD = {name: float(each.default) for name, each in CONTROLS.items() if each.by_mode}
MODES = {
    "standard": _STANDARD,
    "cinema": _STANDARD | {"strength": 0.5, "smoothing": 2.5},
    "vivid": _STANDARD | {"local": 1.0, "saturation": 1.5},
    "night": _STANDARD | {"lift": 1.0, "noise_reduction": 0.9, "deband": 1.0},
    "fog": _STANDARD | {"dehaze": 1.0, "deband": 1.0},
    "underwater": _STANDARD | {"white_balance": 1.0, "deband": 1.0},
    "webcam": _STANDARD
    | {"white_balance": 0.5, "shadows": 1.0, "noise_reduction": 0.8, "deband": 1.0},
    "restore": _STANDARD
    | dict.fromkeys(CORRECTIONS, 1.0)
    | {"selective": 1.0, "noise_reduction": 0.9, "deband": 1.0, "sharpen": 0.3},
}
