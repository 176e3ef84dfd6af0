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
# The statistics that depend on the box.
_OF_THE_BOX = ("box", "histograms", "tiles", "signature", "mean", "contrast", "brightest")


class FrameAnalyzer:
    """Takes frames of one format, in order."""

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
        # A flash may light up the bars too, but they are back when it is over.
        if not (self._exact or (stats.flash and settings.smoothing)):
            if not settings.smoothing:  # each frame stands alone
                self._letterbox = LetterboxDetector()
            is_cut = not settings.smoothing or stats.scene_score == 1
            self._letterbox.update(planes, time, is_cut)
            if (box := self._letterbox.box(planes)) != stats.box:
                # The scene detector holds on to `stats`, so it is updated and not replaced.
                inside = measure(planes, box, time, settings, self._exact)
                for name in _OF_THE_BOX:
                    setattr(stats, name, getattr(inside, name))
        stats.code_range = code_range
        return stats, planes


def measure(planes: Planes, box: Box, time: float, settings: Settings, exact: bool) -> FrameStats:
    """Return the statistics that one picture gives by itself."""
    # So many rows of pixels are sampled for each row of the thumbnail; 0 stands for all of them.
    if exact:  # the papers' methods count the pixels themselves
        rows = 0 if choose_method(settings.method)[0].is_auto else 1
    else:
        rows = 6 if settings.local else 3
    grid = _TILES if settings.local else 1
    histograms, tiles, signature = sample_statistics(planes.crop(box), grid, rows)
    levels = signature_levels(signature)  # the mean, the contrast and the brightest cell
    return FrameStats(time, planes.format, box, histograms, tiles, signature, *levels)
