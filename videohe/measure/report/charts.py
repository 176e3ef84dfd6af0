"""Outlines for the page's SVG charts. Each is drawn in a box of 256 by 256, with y downward."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from videohe.measure.views import View
from videohe.planes import Floats

_BOX = 256
_GAP = 0.03  # between excerpts, as a share of the width
_MARGIN = 0.03  # keeps a line at full power clear of the frame
_LEAST_SPAN = 8  # levels, so that a steady mean looks steady


class Timeline(NamedTuple):
    before: str
    after: str
    low: int
    high: int


def histograms(view: View) -> tuple[str, str]:
    """Return the areas before and after, on one scale, which a few spikes may overshoot."""
    both = np.concatenate(view.histograms)
    top = min(1.6 * np.quantile(both[both > 0], 0.95), 1.05 * both.max())

    def area(shares: Floats) -> str:
        heights = np.rint(_BOX * np.minimum(shares / top, 1)).astype(int)
        return f"M0 {_BOX}" + "".join(f"V{_BOX - height}h1" for height in heights) + f"V{_BOX}z"

    return area(view.histograms[0]), area(view.histograms[1])


def curve(view: View) -> tuple[str, str]:
    """Return the line of each level's mean output, and the band of all of its outputs."""
    level, lowest, mean, highest = view.curve.T
    x = level + 0.5
    band = _line(np.r_[x, x[::-1]], np.r_[lowest, highest[::-1]] + 0.5)
    return _line(x, mean + 0.5), band if (highest - lowest).max() > 1 else ""


def timeline(before: Sequence[Floats], after: Sequence[Floats]) -> Timeline:
    """Return the mean luma of each frame, with the excerpts side by side."""
    means = np.concatenate([*before, *after])
    margin = max(_LEAST_SPAN - np.ptp(means), 1) / 2
    low, high = max(int(means.min() - margin), 0), min(int(means.max() + margin) + 1, 255)
    return Timeline(_runs(before, low, high), _runs(after, low, high), low, high)


def power(runs: Sequence[Floats]) -> str:
    """Return the line of a display's power, from none to full. A lone picture fills the width."""
    return _runs([np.resize(run, max(len(run), 2)) for run in runs], -_MARGIN, 1 + _MARGIN)


def _runs(runs: Sequence[Floats], low: float, high: float) -> str:
    width = (1 + _GAP) / len(runs)
    return "".join(
        _line(
            _BOX * np.linspace(i * width, (i + 1) * width - _GAP, len(run)),
            _BOX * (run - low) / (high - low),
        )
        for i, run in enumerate(runs)
    )


def _line(xs: Iterable[float], ys: Iterable[float]) -> str:
    return "M" + " ".join(f"{x:.1f},{_BOX - y:.1f}" for x, y in zip(xs, ys, strict=True)) + "h0"
