"""Measures each frame: its letterbox, its histograms, and its place in the shot."""

from functools import partial

from videohe._ext.curves import signature_levels
from videohe._ext.pixels import survey
from videohe.picture.analysis.letterbox import LetterboxDetector
from videohe.picture.analysis.scene_change import SceneCutDetector
from videohe.picture.analysis.stats import FrameStats
from videohe.planes import Box, Planes


class FrameAnalyzer:
    """Takes frames of one size and coding, in order. `grid` and `rows` are the survey's."""

    def __init__(self, grid: int, rows: int, find_letterbox: bool) -> None:
        self.survey = partial(_survey, grid, rows)
        self._find_letterbox = find_letterbox
        self._letterbox = LetterboxDetector()
        self._scene_cuts = SceneCutDetector()

    def analyze(self, planes: Planes, time: float, alone: bool) -> FrameStats:
        """`alone` takes no letterbox over from earlier frames."""
        box = self._letterbox.box(planes)
        stats = self.survey(planes.crop(box), box, time)
        self._scene_cuts.mark(stats)
        if self._find_letterbox:
            if alone:
                self._letterbox = LetterboxDetector()
            self._letterbox.update(planes, time, cut=alone or stats.scene_score == 1)
            if (box := self._letterbox.box(planes)) != stats.box:
                inside = self.survey(planes.crop(box), box, time)
                for name in ("box", "whole", "tiles", "signature", "mean", "contrast", "brightest"):
                    setattr(stats, name, getattr(inside, name))
        return stats


def _survey(grid: int, rows: int, picture: Planes, box: Box, time: float) -> FrameStats:
    whole, tiles, signature = survey(picture, grid, rows)
    return FrameStats(time, box, whole, tiles, signature, *signature_levels(signature))
