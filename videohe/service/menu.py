"""What the page builds its menu from, so that it lists no setting, mode or method itself."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from videohe.choices import Parameter
from videohe.methods.method import CLASHES
from videohe.methods.registry import METHODS
from videohe.panels import ABOUT, PANELS
from videohe.service.parameters import PICTURE
from videohe.settings import CONTROLS, MODES, Settings

_SYMBOLS = {"seconds": "s", "stops": "EV"}  # the words would not fit beside a slider's label


def describe_menu(defaults: Settings) -> dict[str, Any]:
    methods = {
        name: _option(method.parameters, method.idea, CLASHES.get(method.scope, ()))
        for name, method in METHODS.items()
    }
    panels = {name: _option(parameters, ABOUT[name]) for name, parameters in PANELS.items()}
    return {
        "fields": {name: schema | _placement(name) for name, schema in PICTURE.items()},
        "plain": asdict(Settings()),
        "defaults": asdict(defaults),
        "modes": MODES,
        "options": {"method": methods, "panel": panels},
    }


def _placement(name: str) -> dict[str, Any]:
    """The mode stands above the menu's groups."""
    if name == "mode":
        return {}
    given = {key: getattr(CONTROLS[name], key) for key in ("group", "title", "unit", "names")}
    given["unit"] = _SYMBOLS.get(given["unit"], given["unit"])
    return {key: value for key, value in given.items() if value}


def _option(
    parameters: Mapping[str, Parameter], about: str = "", refuses: Iterable[str] = ()
) -> dict[str, Any]:
    described = {
        name: asdict(parameter) | {"whole": isinstance(parameter.default, int)}
        for name, parameter in parameters.items()
    }
    return {"about": about, "refuses": list(refuses), "parameters": described}
