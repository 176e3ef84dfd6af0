"""What is measured of a frame before any of it is changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from videohe.planes import Box, Floats

# A change in less of the picture than this is a lamp, a logo or a subtitle, and steers nothing.
_IGNORED_SHARE = 0.12


@dataclass(slots=True)
class FrameSignature:
    """Enough of a picture to tell how far it is from another."""

    thumbnail: Floats
    cdf: Floats

    def distance(self, other: "FrameSignature") -> float:
        """Return by how many levels most of the picture differs, in layout or in histogram."""
        cells = np.abs(self.thumbnail - other.thumbnail).ravel()
        kept = round(len(cells) * (1 - _IGNORED_SHARE))
        cells.partition(kept)
        moved = np.maximum(np.abs(self.cdf - other.cdf), _IGNORED_SHARE).sum()
        return float(max(cells[:kept].sum() / kept, moved - _IGNORED_SHARE * len(self.cdf)))

    def toward(self, other: "FrameSignature", weight: float) -> "FrameSignature":
        return FrameSignature(
            ease(self.thumbnail, other.thumbnail, weight), ease(self.cdf, other.cdf, weight)
        )


@dataclass(slots=True)
class FrameStats:
    time: float
    box: Box  # the picture inside any bars
    whole: Floats  # the survey's plain and detail histograms: [kind, level]
    tiles: Floats  # the same by tile: [kind, row, column, level]
    signature: FrameSignature
    counts: Floats | None = None  # the exact histogram, for the papers' methods
    scene_score: float = 0.0  # 0 within a shot, 1 at a cut
    may_be_flash: bool = False  # the first frame of what is either a new shot or a flash
    flash: bool = False  # known only once a later frame has shown that the shot goes on
    ends_flash: bool = False


def brightness_gap(thumbnail: Floats, other: Floats) -> float:
    """Return by how many levels the picture as a whole is brighter or darker: a median."""
    cells = (thumbnail - other).ravel()
    cells.partition(len(cells) // 2)
    return abs(float(cells[len(cells) // 2]))


def average(arrays: Sequence[Floats]) -> Floats:
    return arrays[0] if len(arrays) == 1 else sum(arrays[1:], arrays[0]) / len(arrays)


def ease(state: Floats | None, target: Floats, weight: float) -> Floats:
    """Return `state` moved toward `target` by `weight`."""
    return target if state is None or weight == 1 else state + weight * (target - state)
