"""Finds the picture inside black bars, and keeps that answer steady within a shot."""

from functools import lru_cache

import numpy as np

from videohe._ext.pixels import dark_margins
from videohe.planes import Box, Coding, Pixels, Planes

_DARK = 10  # 8-bit levels above black that a noisy bar may reach
_BLACK = 1  # the same for a clean bar, which can then be told from a dark picture around it
_DEEPEST = 0.4  # of the frame; upright phone video in 16:9 has bars of 0.34
_BLUR = 3  # lines over which scaling and coding smear a bar's edge
_TIMEOUT = 0.5  # seconds that bars must stay changed within a shot before they are believed
_INTERVAL = 0.12  # seconds between looks while there are no bars; a dark picture makes them slow

Margins = tuple[int, ...]  # top, bottom, left, right


class LetterboxDetector:
    def __init__(self) -> None:
        self._margins: Margins = (0, 0, 0, 0)
        self._proposed: Margins = self._margins
        self._proposed_at, self._looked_at = 0.0, -_INTERVAL

    def box(self, planes: Planes) -> Box:
        """Return the picture's box. It starts on lines at which chroma can be cut with it."""
        return _box(planes.luma.shape, self._margins, planes.interlaced)

    def update(self, planes: Planes, time: float, cut: bool) -> None:
        if not (cut or any(self._margins)) and 0 <= time - self._looked_at < _INTERVAL:
            return
        found, self._looked_at = self._find(planes), time
        if found != self._proposed:
            self._proposed, self._proposed_at = found, time
        if cut or abs(time - self._proposed_at) >= _TIMEOUT:
            self._margins = found
        elif found != self._margins:
            # A subtitle only makes a bar seem thinner. A bar that is gone altogether has picture
            # in its place, so it is given up at once.
            self._margins = tuple(
                new and old for old, new in zip(self._margins, found, strict=True)
            )

    def _find(self, planes: Planes) -> Margins:
        """Return this frame's bars. Where a dark margin is no bar, a truly black one may be."""
        dark = _code(planes.coding, _DARK)
        margins = dark_margins(planes, dark)
        if margins == self._margins:
            return margins
        bars = self._bars(planes, margins, dark)
        if all(bar or not margin for bar, margin in zip(bars, margins, strict=True)):
            return bars
        black = _code(planes.coding, _BLACK)
        clean = self._bars(planes, dark_margins(planes, black), black)
        return tuple(one or other for one, other in zip(bars, clean, strict=True))

    def _bars(self, planes: Planes, margins: Margins, dark: int) -> Margins:
        """Return the dark margins that end in a straight edge.

        Each edge is first tested only between the two margins that cross it. If one of those
        proves to be picture, such as the sky around a planet, it is tested over the longer span.
        """
        bars = self._with_edges(planes.luma, margins, margins, dark)
        return bars if bars == margins else self._with_edges(planes.luma, margins, bars, dark)

    def _with_edges(self, luma: Pixels, margins: Margins, ends: Margins, dark: int) -> Margins:
        top, bottom, left, right = ends
        rows = luma[:, left : luma.shape[1] - right]
        columns = luma[top : luma.shape[0] - bottom].T
        sides = (rows, rows[::-1], columns, columns[::-1])
        return tuple(
            _bar_depth(lines, margin, old, dark)
            for lines, margin, old in zip(sides, margins, self._margins, strict=True)
        )


@lru_cache
def _box(size: tuple[int, int], margins: Margins, interlaced: bool) -> Box:
    (height, width), (top, bottom, left, right) = size, margins
    return Box(
        top & ~(3 if interlaced else 1),
        min((height - bottom + 1) & ~1, height),
        left & ~1,
        min((width - right + 1) & ~1, width),
    )


@lru_cache
def _code(coding: Coding, level: int) -> int:
    return round(coding.black + level * coding.codes_per_level)


def _bar_depth(lines: Pixels, margin: int, old: int, dark: int) -> int:
    """Return how many lines of a dark margin are a bar, given the `old` depth of that bar.

    A bar ends in a straight edge. In a dark scene no edge shows, so the old bar is kept.
    """
    if margin and old and abs(margin - old) < _BLUR:
        return old
    if not (_BLUR <= margin < len(lines) * _DEEPEST - _BLUR and lines.size):
        return min(margin, old)
    outside, inside = (np.mean(lines[margin + step, ::8] > dark) for step in (-_BLUR, _BLUR))
    return margin if inside - outside > 0.5 else min(margin, old)
