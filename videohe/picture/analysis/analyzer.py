"""Measures each frame: bars, histograms, and its place in the shot."""

import numpy as np

from videohe._ext.pixels import survey
from videohe.picture.analysis.letterbox import LetterboxDetector
from videohe.picture.analysis.scene_change import SceneCutDetector
from videohe.picture.analysis.stats import FrameSignature, FrameStats
from videohe.planes import Box, Planes


class FrameAnalyzer:
    """Reads frames of one size and coding, in order."""

    def __init__(self, grid: int, find_letterbox: bool, rows: int) -> None:
        self._grid = grid
        self._find_letterbox = find_letterbox
        self._rows = rows
        self._letterbox = LetterboxDetector()
        self._scene_cuts = SceneCutDetector()

    def read(self, planes: Planes, time: float, alone: bool) -> FrameStats:
        """`alone` takes nothing over from earlier frames."""
        stats = self._survey(planes, self._letterbox.box(planes), time)
        scene_score, distance = self._scene_cuts.scene_score(stats.signature)
        if self._find_letterbox:
            if alone:
                self._letterbox = LetterboxDetector()
            self._letterbox.update(planes, time, cut=alone or scene_score == 1)
            if (box := self._letterbox.box(planes)) != stats.box:
                stats = self._survey(planes, box, time)
        self._scene_cuts.follow(stats, scene_score, distance)
        return stats

    def _survey(self, planes: Planes, box: Box, time: float) -> FrameStats:
        luma = planes.luma[box.top : box.bottom, box.left : box.right]
        tiles, thumbnail = survey(luma, planes.coding, self._grid, self._rows)
        whole = tiles[:, 0, 0] if self._grid == 1 else tiles.mean(axis=(1, 2))
        return FrameStats(time, box, whole, tiles, FrameSignature(thumbnail, np.cumsum(whole[0])))
