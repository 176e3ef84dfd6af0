"""A colour correction, and what the corrections that make one have in common.

With x as R'G'B' from 0 to 1, and bend(x, g) = g x / (1 + (g - 1) x):

    x = matrix (x / light, 1)
    x = air + clearing (x - air)
    x = light bend(x, gain max(shadow_base + shadow_slope luma, 1))
"""

from dataclasses import dataclass, field, fields
from functools import cache

import numpy as np

from videohe.planes import Singles
from videohe.settings import Settings

THUMBNAIL = (60, 96)  # cells, whatever the frame's size, so that the look does not depend on it
LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_MAPS = ("clearing", "shadow_slope", "shadow_base")
_UNSEEN = 2e-3  # half an 8-bit code


def _one_cell(value: float = 1) -> Singles:
    return np.full((1, 1), value, np.float32)


@dataclass(slots=True)
class Grade:
    """The three maps are one cell, or the size of the thumbnail, and cover the whole picture."""

    matrix: Singles = field(default_factory=lambda: np.eye(3, 4, dtype=np.float32))
    air: Singles = field(default_factory=lambda: np.ones(3, np.float32))
    clearing: Singles = field(default_factory=_one_cell)  # one over the haze's transmission
    gain: Singles = field(default_factory=lambda: np.ones(3, np.float32))
    shadow_slope: Singles = field(default_factory=lambda: _one_cell(0))
    shadow_base: Singles = field(default_factory=_one_cell)
    coupling: float = 0.0  # 0 bends each channel by its own value, 1 by the brightest's
    red_room: float = 1.0  # the share of the way from green to white that red may go
    saturation: float = 1.0
    greying: float = 0.0  # the share of its colour that black loses, where colour is all noise
    denoise: float = 0.0  # 0 to 1
    levelling: float = 0.0  # 0 to 1: how far black and white are set, so that `auto` need not
    light: float = 1.0  # of the frame, against the light for which the rest was measured

    @property
    def is_identity(self) -> bool:
        plain = _identity()
        names = ("matrix", "gain", *_MAPS)
        errors = (np.abs(getattr(self, name) - getattr(plain, name)).max() for name in names)
        return self.denoise < _UNSEEN and all(error < _UNSEEN for error in errors)

    def toward(self, other: "Grade", weight: float, maps_weight: float) -> "Grade":
        """The maps' shapes follow the picture by `maps_weight`, but not their overall amounts."""

        def eased(name: str) -> Singles:
            own: Singles = getattr(self, name)
            theirs: Singles = getattr(other, name)
            return own + (maps_weight if name in _MAPS else weight) * (theirs - own)

        def slowing(name: str) -> float:
            own, theirs = (max(float(getattr(each, name).mean()) - 1, 0) for each in (self, other))
            slow, quick = (own + share * (theirs - own) for share in (weight, maps_weight))
            return (slow + _UNSEEN) / (quick + _UNSEEN)

        grade = Grade(*(eased(each.name) for each in fields(self)))  # type: ignore[arg-type]
        haze, shadows = slowing("clearing"), slowing("shadow_base")
        grade.clearing = 1 + haze * (grade.clearing - 1)
        grade.shadow_base = 1 + shadows * (grade.shadow_base - 1)
        grade.shadow_slope *= shadows
        return grade

    def levelled(self, picture: Singles) -> Singles:
        """Return a thumbnail after the matrix and the clearing."""
        mixed = (
            np.einsum("ij,jyx->iyx", self.matrix[:, :3], picture) + self.matrix[:, 3, None, None]
        )
        air = self.air[:, None, None]
        levelled: Singles = np.clip(air + self.clearing * (mixed - air), 0, 1)
        return levelled

    def applied(self, picture: Singles) -> Singles:
        """Return a thumbnail much as the kernel would make it."""
        lift = np.maximum(self.shadow_base + self.shadow_slope * luma_of(picture), 1)
        return bend(self.levelled(picture), self.gain[:, None, None] * lift)


class Correction:
    """Measures one fault on a thumbnail, and adds its remedy to a grade. It has no memory."""

    setting: str  # the field of `Settings` that holds its amount
    mode: str | None = None  # to suggest when the fault is plain
    suits_hdr = False

    def __init__(self, settings: Settings, strength: float) -> None:
        self.amount: float = getattr(settings, self.setting) * strength
        self.selective = settings.selective

    def correct(self, grade: Grade, picture: Singles) -> float:
        """Change the grade. Return how sure it is, from 0 to 1, that the picture has the fault."""
        raise NotImplementedError

    def wanted(self, sure: float, likely: float = 1.0) -> float:
        """Return the amount to apply. `likely` is for footage that the user says has the fault."""
        return self.amount * (sure + (1 - self.selective) * max(likely - sure, 0))


@cache
def _identity() -> Grade:
    return Grade()


def bend(x: Singles, gain: Singles | float) -> Singles:
    """Multiply the shadows by `gain`, and leave black and white in place. Gains multiply."""
    bent: Singles = gain * x / (1 + (gain - 1) * x)
    return bent


def gain_for(level: float, wanted: float) -> float:
    """Return the gain that bends one level to another."""
    level = min(max(float(level), 1e-3), 0.999)
    return wanted * (1 - level) / (level * (1 - wanted))


def luma_of(picture: Singles) -> Singles:
    luma: Singles = LUMA[0] * picture[0] + LUMA[1] * picture[1] + LUMA[2] * picture[2]
    return luma


def quantiles(values: Singles, *shares: float) -> list[float]:
    ordered = np.sort(values, axis=None)
    return [float(ordered[round(share * (len(ordered) - 1))]) for share in shares]


def unclipped(picture: Singles) -> Singles:
    """Return [channel, cell] without lamps and burnt-out sky, whose true colour is unknown."""
    cells = picture.reshape(3, -1)
    kept = cells.min(axis=0) < 0.94
    return cells.compress(kept, axis=1) if 4 * kept.sum() > len(kept) else cells
