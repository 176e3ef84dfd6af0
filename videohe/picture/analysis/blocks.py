"""Where a plane is sampled, in blocks of 8x8, to measure its noise and its sharpness."""

import numpy as np
from numpy.typing import NDArray

from videohe.planes import Pixels

BLOCK = 8
# The sum of a coefficient's row and column, which serves as its frequency, from 0 to 14.
FREQUENCY = np.add.outer(np.arange(BLOCK), np.arange(BLOCK)).ravel()
_STEPS = np.array([0.7548776662, 0.5698402910])  # of Roberts' sequence, which covers a plane evenly


def places_in(plane: Pixels, count: int, turn: int = 0) -> NDArray[np.intc]:
    """Return the corners of up to `count` blocks, which differ with each `turn`.

    They lie on no grid, so they see a codec's block edges as a viewer does.
    """
    room = np.array(plane.shape) - BLOCK + 1
    count = min(count, max(plane.size // (2 * BLOCK), 1))
    first = turn % 1024 * count
    shares = np.arange(first, first + count)[:, None] * _STEPS % 1
    return np.asarray(shares * room, np.intc)


def holds_block(plane: Pixels) -> bool:
    return all(side >= BLOCK for side in plane.shape)
