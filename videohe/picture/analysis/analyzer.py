"""Measures each frame: its letterbox, its histograms, and its place in the shot."""

from videohe._ext.curves import signature_levels
from videohe._ext.pixels import sample_statistics
from videohe.methods import choose_method
from videohe.picture.analysis.code_range import CodeRangeFinder, spread_range
from videohe.picture.analysis.letterbox import LetterboxDetector
from videohe.picture.analysis.scene_change import SceneCutDetector
from videohe.picture.analysis.stats import FrameStats
from videohe.planes import Box, Planes
from videohe.settings import Settings

_TILES = 6  # each way, for local contrast
_OF_THE_BOX = ("box", "histograms", "tiles", "signature", "mean", "contrast", "brightest")


class FrameAnalyzer:
    """Takes frames of one format, in order. If `exact`, a letterbox counts as picture."""

    def __init__(self, exact: bool) -> None:
        self._exact = exact
        self._code_range = CodeRangeFinder()
        self._letterbox = LetterboxDetector()
        self._scene_cuts = SceneCutDetector()

    def analyze(self, planes: Planes, time: float, settings: Settings) -> tuple[FrameStats, Planes]:
        """Return the statistics, and the picture that they describe."""
        if code_range := self._code_range.find(planes, time, settings):
            planes = spread_range(planes, *code_range)
        box = self._letterbox.box(planes)
        stats = measure(planes, box, time, settings, self._exact)
        self._scene_cuts.mark(stats)
        if not self._exact:
            if not settings.smoothing:  # each frame stands alone
                self._letterbox = LetterboxDetector()
            self._letterbox.update(planes, time, not settings.smoothing or stats.scene_score == 1)
            if (box := self._letterbox.box(planes)) != stats.box:
                # The scene detector holds on to `stats`, so it is updated and not replaced.
                inside = measure(planes, box, time, settings, self._exact)
                for name in _OF_THE_BOX:
                    setattr(stats, name, getattr(inside, name))
        stats.code_range = code_range
        return stats, planes


def measure(planes: Planes, box: Box, time: float, settings: Settings, exact: bool) -> FrameStats:
    """Return the statistics that one picture gives by itself."""
    if exact:  # 0 takes every row; the papers' methods count their own pixels, and need few
        rows = 0 if choose_method(settings.method)[0].is_auto else 1
    else:
        rows = 6 if settings.local else 3
    arrays = sample_statistics(planes.crop(box), _TILES if settings.local else 1, rows)
    return FrameStats(time, planes.format, box, *arrays, *signature_levels(arrays[-1]))
