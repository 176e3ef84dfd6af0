"""What is measured of a frame before any of it is changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from videohe.planes import Box, Floats, Format


@dataclass(slots=True, eq=False)
class FrameStats:
    """`sample_statistics` in ext/pixels/statistics.pxi describes the three arrays in full."""

    time: float
    format: Format
    box: Box  # the picture inside any letterbox, which is all that is measured
    histograms: Floats  # four: of luma, of luma weighted by detail, and of min and max(R, G, B)
    tiles: Floats | None  # the histograms of each tile, for local contrast
    signature: Floats  # a thumbnail and a CDF, by which frames are compared
    mean: float
    contrast: float  # the standard deviation of the signature's thumbnail
    brightest: float  # the level of that thumbnail's brightest cell
    counts: Floats | None = None  # the exact histogram, for the papers' methods
    code_range: tuple[float, float] | None = None  # see `CodeRangeFinder`
    # The logarithm of a gain on the whole picture, as in a fade. Only its changes mean anything.
    log_exposure: float = 0.0
    scene_score: float = 0.0  # 0 within a shot, 1 at a scene change
    flash: bool = False  # the brightness has changed suddenly, and may yet come back
    may_be_flash: bool = False  # this is a scene change that a later frame can still undo
    undoes_cut: bool = False  # the shot before the last scene change has come back

    @property
    def log_mean(self) -> float:
        """The mean logarithm of the thumbnail's levels, which a small light hardly moves."""
        return float(np.log(self.signature[: -len(self.cdf)] + 0.1).mean())

    @property
    def cdf(self) -> Floats:
        return self.signature[-self.histograms.shape[1] :]

    @property
    def starts_shot(self) -> bool:
        """It is more likely a scene change than not."""
        return self.scene_score >= 0.5


def average(arrays: Sequence[Floats]) -> Floats:
    return arrays[0] if len(arrays) == 1 else sum(arrays[1:], arrays[0]) / len(arrays)
