"""A grade: all the colour corrections for one frame, as the parameters of one formula.

With x as R'G'B' from 0 to 1, and rational_gain(x, g) = g x / (1 + (g - 1) x):

    x = matrix @ [x / exposure_ratio, 1]
    x = airlight + inverse_transmission * (x - airlight)
    x = exposure_ratio * rational_gain(x, gain * max(shadow_base + shadow_slope * luma, 1))
"""

from copy import copy
from dataclasses import dataclass, field, fields
from functools import cache

import numpy as np

from videohe.planes import Floats, Singles

THUMBNAIL = (60, 96)  # cells, whatever the frame's size, so that the look does not depend on it
LUMA = np.array([0.299, 0.587, 0.114], np.float32)
GRADE_SETTINGS = ("lift", "dehaze", "white_balance", "shadows")
_MAPS = ("inverse_transmission", "shadow_slope", "shadow_base")
_UNSEEN = 2e-3  # half an 8-bit code


def _one_cell(value: float = 1) -> Singles:
    return np.full((1, 1), value, np.float32)


@dataclass(slots=True)
class Grade:
    """The three maps are one cell, or the size of the thumbnail, and cover the whole picture."""

    matrix: Singles = field(default_factory=lambda: np.eye(3, 4, dtype=np.float32))
    airlight: Singles = field(default_factory=lambda: np.ones(3, np.float32))  # the haze's colour
    inverse_transmission: Singles = field(default_factory=_one_cell)  # a map; 1 where no haze is
    gain: Singles = field(default_factory=lambda: np.ones(3, np.float32))
    shadow_slope: Singles = field(default_factory=lambda: _one_cell(0))  # a map
    shadow_base: Singles = field(default_factory=_one_cell)  # a map
    # At 0 the gain falls off with each channel's own value, which pales bright colours. At 1 it
    # falls off with the brightest channel, which keeps hue and saturation.
    hue_preservation: float = 0.0
    # Under water, red is held near green unless the source itself was red there, so that dark and
    # bright greys do not turn red. Red may exceed that bound by this much, so 1 turns it off.
    red_limit: float = 1.0
    saturation: float = 1.0
    shadow_desaturation: float = 0.0  # the share of its colour that black loses
    noise_gain: float = 1.0  # the formula's mean slope on the picture that it was measured on
    levelling: float = 0.0  # 0 to 1: how far this sets black and white, so that `auto` need not
    # How much of each of GRADE_SETTINGS is in it, from 0 to 1. They only serve to tell the user.
    amounts: Singles = field(default_factory=lambda: np.zeros(len(GRADE_SETTINGS), np.float32))
    # The frame's exposure, over that of the frames on which the rest was measured.
    exposure_ratio: float = 1.0

    @property
    def is_identity(self) -> bool:
        """The fields that are not compared only ever change together with those that are."""
        plain = _identity()
        names = ("matrix", "gain", *_MAPS)
        errors = (np.abs(getattr(self, name) - getattr(plain, name)).max() for name in names)
        return all(error < _UNSEEN for error in errors)

    def toward(self, other: "Grade", weight: float, maps_weight: float) -> "Grade":
        """Return this grade moved toward another by `weight`.

        The maps belong to places in the picture, so their patterns move faster, by `maps_weight`.
        They are then rescaled, so that their means move only by `weight`.
        """

        def moved(name: str) -> Singles:
            own: Singles = getattr(self, name)
            theirs: Singles = getattr(other, name)
            return own + (maps_weight if name in _MAPS else weight) * (theirs - own)

        def rescaling(name: str) -> float:
            own, theirs = (max(float(getattr(each, name).mean()) - 1, 0) for each in (self, other))
            slow, quick = (own + share * (theirs - own) for share in (weight, maps_weight))
            return (slow + _UNSEEN) / (quick + _UNSEEN)

        grade = Grade(*(moved(each.name) for each in fields(self)))  # type: ignore[arg-type]
        haze, shadows = rescaling("inverse_transmission"), rescaling("shadow_base")
        grade.inverse_transmission = 1 + haze * (grade.inverse_transmission - 1)
        grade.shadow_base = 1 + shadows * (grade.shadow_base - 1)
        grade.shadow_slope *= shadows
        return grade

    def before_gain(self, picture: Singles) -> Singles:
        """Return a thumbnail after the matrix and the removal of haze."""
        mixed = (
            np.einsum("ij,jyx->iyx", self.matrix[:, :3], picture) + self.matrix[:, 3, None, None]
        )
        airlight = self.airlight[:, None, None]
        clear: Singles = np.clip(airlight + self.inverse_transmission * (mixed - airlight), 0, 1)
        return clear

    def applied(self, picture: Singles) -> Singles:
        """Return a thumbnail after the formula above, which is near to what the kernel does."""
        lift = np.maximum(self.shadow_base + self.shadow_slope * luma_of(picture), 1)
        return rational_gain(self.before_gain(picture), self.gain[:, None, None] * lift)

    def on_greys(self, levels: Floats) -> Floats:
        """Return the luma that greys get, with each map at its mean."""
        even = copy(self)
        for name in _MAPS:
            setattr(even, name, _one_cell(getattr(self, name).mean()))
        greys = np.tile(levels.astype(np.float32) / self.exposure_ratio, (3, 1, 1))
        return np.asarray(luma_of(even.applied(greys))[0] * self.exposure_ratio, float).clip(0, 1)


@cache
def _identity() -> Grade:
    return Grade()


def rational_gain(x: Singles, gain: Singles | float) -> Singles:
    """Multiply the shadows by `gain`, and leave black and white in place.

    Two such curves in a row make one whose gain is their product.
    """
    result: Singles = gain * x / (1 + (gain - 1) * x)
    return result


def gain_for(level: float, wanted: float) -> float:
    """Return the gain with which `rational_gain` takes one level to another."""
    level = min(max(float(level), 1e-3), 0.999)
    return wanted * (1 - level) / (level * (1 - wanted))


def luma_of(picture: Singles) -> Singles:
    luma: Singles = LUMA[0] * picture[0] + LUMA[1] * picture[1] + LUMA[2] * picture[2]
    return luma
