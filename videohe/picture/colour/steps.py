"""The steps of a colour transform. Each takes three channels of floats to three others."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from videohe.gamuts import Gamut
from videohe.planes import Floats, Singles


class Step(NamedTuple):
    kind: str  # the name of its kernel in ext/colour/kernels/steps.h
    numbers: Floats
    grid: Singles | None = None


def _step(kind: str, *numbers: float) -> Step:
    return Step(kind, np.array(numbers, np.float64))


def matrix(weights: ArrayLike, offsets: ArrayLike = 0) -> Step:
    """Multiply by a 3x3 matrix, and then add the offsets."""
    rows = np.empty((3, 4))
    rows[:, :3], rows[:, 3] = weights, offsets
    return Step("matrix", rows)


def gain(factor: float, offset: float = 0) -> Step:
    return matrix(factor * np.eye(3), offset)


def power(exponent: float) -> Step:
    """Clip to the range from 0 to 1, and raise to a positive power."""
    return _step("power", exponent)


def table(entries: Floats) -> Step:
    """Clip to the range from 0 to 1, and look up the nearest of `TABLE_ENTRIES` even steps."""
    return Step("table", entries)


def system_gamma(gamut: Gamut, gamma: float) -> Step:
    """Raise the luminance to a power, and keep the ratios of the channels. This is HLG's OOTF."""
    return _step("system_gamma", *gamut.luminance, gamma)


def into_gamut(gamut: Gamut) -> Step:
    """Mix a colour with the grey of its luminance until it has no negative channel."""
    return _step("into_gamut", *gamut.luminance)


def knee(start: float, peak: float) -> Step:
    """Bend the greatest channel from `start` on, so that `peak` lands on 1, and stop at 1.

    The other two channels get the same gain, which keeps the hue. A peak of 1 bends nothing.
    """
    return _step("knee", start, _bend(start, peak), 1)


def inverse_knee(start: float, peak: float) -> Step:
    """Undo `knee`, for channels of 1 at most. It is the same curve, bent the other way."""
    return _step("knee", start, -_bend(start, peak), max(peak, 1))


def _bend(start: float, peak: float) -> float:
    return 1 / (1 - start) - 1 / (max(peak, 1) - start)


def quantize(bits: int) -> Step:
    return _step("quantize", (1 << bits) - 1)


def backlight(grid: Singles, leak: float) -> Step:
    """Let no channel exceed the light behind it, and mix in the share of that light that leaks.

    The grid's outer points lie on the edges of the picture. A transform may have one such step.
    """
    return Step("backlight", np.array([leak]), grid)


def at_full_light(step: Step) -> Step:
    """Return the step as it is where the backlight, if it has one, is brightest."""
    return step if step.grid is None else step._replace(grid=step.grid.max(keepdims=True))


def merged(steps: Iterable[Step]) -> list[Step]:
    """Return the same transform with each run of matrices, or of powers, as one step."""
    result: list[Step] = []
    for step in steps:
        repeats = bool(result) and result[-1].kind == step.kind
        if repeats and step.kind == "matrix":
            result[-1] = Step(
                "matrix", step.numbers @ np.vstack([result[-1].numbers, (0, 0, 0, 1)])
            )
        elif repeats and step.kind == "power":
            result[-1] = Step("power", step.numbers * result[-1].numbers)
        else:
            result.append(step)
    return result
