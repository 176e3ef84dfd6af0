"""What the keys do."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from videohe.errors import UsageError
from videohe.methods.registry import METHODS
from videohe.panels import PANELS, ROOMS
from videohe.settings import MODES, Settings

HELP = [
    ("M  1-8", "next mode, or one by its number"),
    ("N  B", "next method, or back"),
    ("+  -", "strength"),
    ("L  D  W", "lift, dehaze, white balance: off, half, full"),
    ("A  F", "shadows, deflicker: off, half, full"),
    ("P", "next display"),
    ("I", "next room: the light on the display"),
    ("V", "divider, side by side, enhanced alone"),
    ("drag", "move the divider"),
    ("O", "hide or show the overlay"),
    ("Space", "pause"),
    ("Arrows", "seek: left, right 5 s; down, up 1 min"),
    ("S", "save a snapshot"),
    ("R", "start or stop recording"),
    ("H", "this help"),
    ("Q  Esc", "quit"),
]
VIEWS = ("divider", "side-by-side", "enhanced")
SEEKS = {"left": -5.0, "right": 5.0, "down": -60.0, "up": 60.0}  # seconds

_STRENGTH_STEP = 0.1
_MODE_KEYS = {str(number): mode for number, mode in enumerate(MODES, 1)}
_CORRECTION_KEYS = {
    "l": "lift",
    "d": "dehaze",
    "w": "white_balance",
    "a": "shadows",
    "f": "deflicker",
}
_AMOUNTS = (0.5, 1.0)  # of a correction, after which it is off again
_KEYPAD = {0xFFAB: "+", 0xFFAD: "-", 0xFF1B: "\x1b"}  # X11's codes
_ARROWS = {
    code: name
    for name, codes in {  # of X11, macOS and Windows
        "left": (0xFF51, 0xF702, 0x250000),
        "up": (0xFF52, 0xF700, 0x260000),
        "right": (0xFF53, 0xF703, 0x270000),
        "down": (0xFF54, 0xF701, 0x280000),
    }.items()
    for code in codes
}


@dataclass
class Controls:
    """All that the viewer can change about what is shown."""

    settings: Settings
    view: str = VIEWS[0]
    divider: float = 0.5  # as a share of the picture's width
    overlay: bool = True
    help: bool = False
    paused: bool = False
    quit: bool = False

    def press(self, key: str) -> None:
        """Raise a `UsageError` if all that the key could choose clashes with the other settings."""
        self.settings = _adjusted(self.settings, key)
        match key:
            case "v":
                self.view = _after(self.view, VIEWS)[0]
            case "o":
                self.overlay = not self.overlay
            case "h" | "?":
                self.help = not self.help
            case " ":
                self.paused = not self.paused
            case "q" | "\x1b":
                self.quit = True


def key_of(code: int) -> str:
    """Name one of OpenCV's key codes, whatever the state of Shift and Caps Lock."""
    code = code & 0xFFFF or code  # above lie GTK's modifiers, or Windows's keys with no character
    return chr(code).lower() if code < 128 else (_KEYPAD | _ARROWS).get(code, "")


def _adjusted(settings: Settings, key: str) -> Settings:
    """Pass over a mode or a method that clashes with the other settings."""
    *choices, last = _changes(settings, key) or [{}]
    for change in choices:
        with suppress(UsageError):
            return Settings(**asdict(settings) | change)
    return Settings(**asdict(settings) | last)


def _changes(settings: Settings, key: str) -> list[dict[str, Any]]:
    """Return what a key may change, the first choice first."""
    if mode := _MODE_KEYS.get(key):
        return [{"mode": mode, **MODES[mode]}]
    if name := _CORRECTION_KEYS.get(key):
        return [{name: next((each for each in _AMOUNTS if each > getattr(settings, name)), 0.0)}]
    match key:
        case "m":
            return [{"mode": mode, **MODES[mode]} for mode in _after(settings.mode, MODES)]
        case "n" | "b":
            methods = METHODS if key == "n" else reversed(METHODS)
            return [{"method": method} for method in _after(settings.method, methods)]
        case "+" | "=" | "-":
            strength = settings.strength + (-_STRENGTH_STEP if key == "-" else _STRENGTH_STEP)
            return [{"strength": min(max(round(strength, 2), 0), 1)}]
        case "p":
            return [
                {"panel": panel} for panel in _after(settings.panel, PANELS) if panel != "custom"
            ]
        case "i":
            return [{"ambient": next((x for x in ROOMS.values() if x > settings.ambient), 0.0)}]
    return []


def _after(spec: str, names: Iterable[str]) -> list[str]:
    """Return the other names, going round from this one."""
    ring = list(names)
    at = ring.index(spec.partition(":")[0])
    return ring[at + 1 :] + ring[:at]
