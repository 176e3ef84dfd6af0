"""What the corrections have in common. Each works on an RGB thumbnail, from 0 to 1."""

import numpy as np

from videohe.picture.ramps import ramp
from videohe.picture.stages.grade.model import GRADE_SETTINGS, Grade
from videohe.planes import Singles
from videohe.settings import Settings

CLIPPED = 0.94  # a channel from this level on may have burnt out


class Correction:
    """Measures one fault on a thumbnail, and adds its remedy to a grade."""

    setting: str  # the field of `Settings` that holds its amount
    mode: str | None = None  # to suggest when the fault is plain

    def __init__(self, settings: Settings, strength: float) -> None:
        self.amount: float = getattr(settings, self.setting) * strength
        self.selective = settings.selective

    def forget(self) -> None:
        """Drop whatever was kept of earlier measurements, since the scene is now another."""

    def correct(self, grade: Grade, picture: Singles) -> float:
        """Change the grade. Return how sure it is, from 0 to 1, that the picture has the fault."""
        raise NotImplementedError

    def amount_for(self, strict: float, lax: float = 1.0) -> float:
        """Return the amount to apply, given two confidences that the picture has the fault.

        The strict one is for unknown footage, and counts if `selective` is on. Otherwise the user
        has said that the fault is there, and the lax one is enough.
        """
        return self.amount * (strict + (1 - self.selective) * max(lax - strict, 0))

    def record(self, grade: Grade, amount: float, gain: float) -> None:
        """Note the amount in the grade, unless the gain that it led to is too small to see."""
        index = GRADE_SETTINGS.index(self.setting)
        grade.amounts[index] = max(grade.amounts[index], amount * ramp(gain, 1.02, 1.1))


def has_detail(span: float) -> float:
    """Return 0 for a plain card, given how far apart the 10th and 90th percentiles of luma are."""
    return ramp(span, 0.008, 0.03)


def quantiles(values: Singles, *shares: float) -> list[float]:
    ordered = np.sort(values, axis=None)
    return [float(ordered[round(share * (len(ordered) - 1))]) for share in shares]


def unclipped(picture: Singles) -> Singles:
    """Return [channel, cell] without lamps and burnt-out sky, whose true colour is unknown.

    If less than a quarter of the cells would remain, all are returned.
    """
    cells = picture.reshape(3, -1)
    kept = cells.min(axis=0) < CLIPPED
    return cells.compress(kept, axis=1) if 4 * kept.sum() > len(kept) else cells
