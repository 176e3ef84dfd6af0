"""Which pictures are compared: on each display, the source and each way of enhancing it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from videohe.settings import Settings


class Screen(NamedTuple):
    panel: str  # as the user named it
    picture: str  # "source", or the name of an enhancement
    settings: Settings


def screens_for(panels: Mapping[str, str], looks: Sequence[Settings]) -> list[list[Screen]]:
    """Return a row for each panel, given by name and specification. HDR is shown tone-mapped."""
    pictures = {"source": Settings(method="none", ambient=looks[0].ambient)}
    for look in looks:
        pictures[f"{look.mode}, {look.method}" if looks[1:] else "enhanced"] = look
    return [
        [Screen(name, what, replace(look, panel=spec, sdr=True)) for what, look in pictures.items()]
        for name, spec in panels.items()
    ]
