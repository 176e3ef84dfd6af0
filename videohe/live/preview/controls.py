"""What the keys do."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from videohe.methods.registry import METHODS
from videohe.settings import MODES, PANELS, Settings

HELP = [
    ("M", "next mode"),
    ("N  B", "next method, or back"),
    ("+  -", "strength"),
    ("P", "next panel"),
    ("V", "divider, side by side, enhanced alone"),
    ("drag", "move the divider"),
    ("O", "hide or show the overlay"),
    ("Space", "pause"),
    ("S", "save a snapshot"),
    ("R", "start or stop recording"),
    ("H", "this help"),
    ("Q  Esc", "quit"),
]
VIEWS = ("divider", "side-by-side", "enhanced")

_STRENGTH_STEP = 0.1
_KEYPAD = {0xFFAB: "+", 0xFFAD: "-", 0xFF1B: "\x1b"}  # X11's codes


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
        self.settings = _adjusted(self.settings, key)
        match key:
            case "v":
                self.view = _after(self.view, VIEWS)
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
    code &= 0xFFFF  # GTK puts the modifiers above
    return chr(code).lower() if code < 128 else _KEYPAD.get(code, "")


def _adjusted(settings: Settings, key: str) -> Settings:
    match key:
        case "m":
            mode = _after(settings.mode, MODES)
            return replace(settings, mode=mode, **MODES[mode])  # type: ignore[arg-type]
        case "n" | "b":
            methods = METHODS if key == "n" else reversed(METHODS)
            return replace(settings, method=_after(settings.method, methods))
        case "+" | "=" | "-":
            strength = settings.strength + (-_STRENGTH_STEP if key == "-" else _STRENGTH_STEP)
            return replace(settings, strength=min(max(round(strength, 2), 0), 1))
        case "p":
            return replace(settings, panel=_after(settings.panel, PANELS))
    return settings


def _after(spec: str, names: Iterable[str]) -> str:
    ring = list(names)
    return ring[(ring.index(spec.partition(":")[0].strip().lower()) + 1) % len(ring)]
