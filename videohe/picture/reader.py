"""Measures each frame: bars, histograms, and its place in the shot."""

import numpy as np

from videohe._ext.pixels import survey
from videohe.picture.bars import Bars
from videohe.picture.reading import Likeness, Reading
from videohe.picture.shots import Shots
from videohe.planes import Box, Planes


class Reader:
    """Reads frames of one size and coding, in order."""

    def __init__(self, grid: int, find_bars: bool, rows: int) -> None:
        self._grid = grid
        self._find_bars = find_bars
        self._rows = rows
        self._bars = Bars()
        self._shots = Shots()

    def read(self, planes: Planes, time: float, alone: bool) -> Reading:
        """`alone` takes nothing over from earlier frames."""
        reading = self._survey(planes, self._bars.box(planes), time)
        novelty, distance = self._shots.novelty(reading.likeness)
        if self._find_bars:
            if alone:
                self._bars = Bars()
            self._bars.update(planes, time, cut=alone or novelty == 1)
            if (box := self._bars.box(planes)) != reading.box:
                reading = self._survey(planes, box, time)
        self._shots.follow(reading, novelty, distance)
        return reading

    def _survey(self, planes: Planes, box: Box, time: float) -> Reading:
        luma = planes.luma[box.top : box.bottom, box.left : box.right]
        tiles, thumbnail = survey(luma, planes.coding, self._grid, self._rows)
        whole = tiles[:, 0, 0] if self._grid == 1 else tiles.mean(axis=(1, 2))
        return Reading(time, box, whole, tiles, Likeness(thumbnail, np.cumsum(whole[0])))
