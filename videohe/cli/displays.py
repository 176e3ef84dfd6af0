"""`videohe displays`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from videohe.choices import defaults
from videohe.cli.console import printable
from videohe.cli.options import Json
from videohe.edid import read_edid
from videohe.panels import ABOUT, PANELS, ROOMS

EXAMPLES = """Examples:
videohe displays
videohe displays /sys/class/drm/card0-eDP-1/edid"""

_COLUMNS = ("nits", "contrast", "gamma", "white", "gamut", "managed", "reflect", "bits", "full")
_NOTES = """The presets are typical of their kind, and not any one product.
Change any figure as in --panel laptop:nits=400,gamut=bt709.
Zones also take columns and rows."""


def displays(
    edid: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="Say instead what a monitor's EDID gives."),
    ] = None,
    as_json: Json = False,
) -> None:
    """List the displays that --panel emulates, and the rooms that --ambient takes."""
    if edid:
        found = read_edid(edid)
        record = {"panel": found.spec, "used": found.used, "missing": found.missing}
        lines = [printable(f"{edid}: {found.note}"), f"--panel {found.spec}"]
        print(json.dumps(record) if as_json else "\n".join(lines))
        return
    panels = {name: defaults(parameters) for name, parameters in PANELS.items() if parameters}
    if as_json:
        listed = [{"name": name, "about": ABOUT[name], **each} for name, each in panels.items()]
        print(json.dumps({"displays": listed, "rooms": ROOMS}))
        return
    for name in panels:
        print(f"{name:10}{ABOUT[name]}")
    rows = {"": _COLUMNS} | {
        name: tuple(_cell(figures.get(key, "-")) for key in _COLUMNS)
        for name, figures in panels.items()
    }
    widths = [max(map(len, column)) for column in zip(*rows.values(), strict=True)]
    print()
    for name, cells in rows.items():
        print(f"{name:9}", *map(str.rjust, cells, widths), sep="  ")
    rooms = ", ".join(f"{name} {lux:,.0f}" for name, lux in ROOMS.items())
    print(f"\n{_NOTES}\nRooms, in lux: {rooms}")


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:g}"
