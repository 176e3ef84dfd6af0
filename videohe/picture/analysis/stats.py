"""What is measured of a frame before any of it is changed."""

from collections.abc import Sequence
from dataclasses import dataclass

from videohe.planes import Box, Floats


@dataclass(slots=True)
class FrameStats:
    """Levels run from 0 to 219. ext/pixels/survey.pxi describes the three arrays."""

    time: float
    box: Box  # the picture inside any letterbox
    whole: Floats
    tiles: Floats | None
    signature: Floats
    mean: float
    contrast: float  # the thumbnail's deviation
    brightest: float  # of its cells
    counts: Floats | None = None  # the exact histogram, for the papers' methods
    light: float = 0.0  # the logarithm of a gain on the whole picture; only its changes count
    scene_score: float = 0.0  # 0 within a shot, 1 at a cut
    flash: bool = False  # the light has changed suddenly, and may yet come back
    may_be_flash: bool = False  # a cut that a later frame can still undo
    undoes_cut: bool = False


def average(arrays: Sequence[Floats]) -> Floats:
    return arrays[0] if len(arrays) == 1 else sum(arrays[1:], arrays[0]) / len(arrays)
