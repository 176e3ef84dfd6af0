"""An LCD's backlight: how hard its LEDs are driven, and the light that then lies behind a pixel.

All light is a share of a white screen's.
"""

import math
from functools import lru_cache

import numpy as np

from videohe.picture.analysis.stats import FrameStats
from videohe.planes import Singles

DIMMEST = 0.02  # a backlight's driver cannot go lower
CELLS = 2  # along each side of a zone; the picture is measured in these

_RELEASE = 0.4  # seconds for the light to fall; it rises at once
# A zone's point spread function is the sum of two Gaussians. Each has a deviation, in zones, and a
# share of the light.
_GAUSSIANS = ((0.5, 0.92), (1.8, 0.08))
_BOOSTS = 2  # rounds in which zones make up for the light that spreads away from them
_HEADROOM = 2  # the most that this multiplies a zone's drive by
_LEAST_POINTS = 72  # along a side of the grid of light, so that its straight pieces do not show


class Backlight:
    """Follows the drive of the LEDs from frame to frame.

    Attributes:
        drive: Of each zone. It may pass 1, to make up for light that spreads away.
    """

    def __init__(self) -> None:
        self.drive = np.zeros((0, 0), np.float32)
        self._time = 0.0

    def follow(self, wanted: Singles, stats: FrameStats) -> None:
        """Go to the drive that the next frame wants: up at once, and down slowly."""
        drive = np.maximum(wanted, DIMMEST)
        if self.drive.size and stats.scene_score < 1:
            kept = math.exp(-abs(stats.time - self._time) / _RELEASE)
            drive = np.maximum(drive, drive + kept * (self.drive - drive))
        self.drive, self._time = drive, stats.time

    def light(self) -> Singles:
        """Return the light on a grid whose outer points lie on the edges of the picture."""
        if self.drive.size == 1:
            return np.minimum(self.drive, 1)
        cells = (CELLS * zones for zones in self.drive.shape)
        parts = (count * math.ceil(_LEAST_POINTS / count) for count in cells)
        return np.minimum(_spread(self.drive, *parts), 1)


def drive_for(needs: Singles) -> Singles:
    """Return the drive of each zone, from the light that each cell's brightest pixel needs.

    A zone's light spreads, so a lone one cannot light its own edges. A cell therefore turns on
    the four zones nearest to it, and they are then driven harder by what still falls short.
    """
    nearby = _greatest_nearby(needs)
    drive: Singles = np.maximum(nearby, DIMMEST)
    for _ in range(_BOOSTS):
        corners = _spread(drive, *needs.shape)
        sides = np.minimum(corners[:-1], corners[1:])
        dimmest = np.minimum(sides[:, :-1], sides[:, 1:])
        boosted = np.multiply(drive, _greatest_nearby(np.divide(needs, dimmest)))
        drive = np.maximum(drive, np.minimum(boosted, _HEADROOM * nearby))
    return drive


def _greatest_nearby(cells: Singles) -> Singles:
    """Return for each zone the greatest of its own cells and of those that touch them."""
    for _ in range(2):  # down, and then across
        upper, lower = cells[0::CELLS], cells[1::CELLS]
        zones = np.maximum(upper, lower)
        zones[1:] = np.maximum(zones[1:], lower[:-1])
        zones[:-1] = np.maximum(zones[:-1], upper[1:])
        cells = zones.T
    return cells


def _spread(drive: Singles, down: int, across: int) -> Singles:
    """Return the sum of all zones' light, at the corners of so many equal parts of the picture."""
    rows, columns = drive.shape
    core, skirt = (
        share * (_gaussian(rows, down, deviation) @ drive @ _gaussian(columns, across, deviation).T)
        for deviation, share in _GAUSSIANS
    )
    light: Singles = np.add(core, skirt)
    return light


@lru_cache(maxsize=32)
def _gaussian(zones: int, parts: int, deviation: float) -> Singles:
    """Return each zone's share in the light at each point of a side. The shares add up to 1."""
    distances = np.linspace(0, zones, parts + 1)[:, None] - (np.arange(zones) + 0.5)
    # The floor keeps the far zones' shares from being denormal floats, which are slow.
    weights = np.exp(np.maximum(-0.5 * (distances / deviation) ** 2, -30))
    shares: Singles = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    return shares
