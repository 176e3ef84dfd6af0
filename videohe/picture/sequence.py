"""A video as a run of pictures whose size, coding or times may change at any moment."""

import math
from collections.abc import Iterable
from itertools import takewhile
from numbers import Real
from typing import NamedTuple

from videohe.choices import wrong
from videohe.picture.analysis import Analysis
from videohe.picture.engine import Engine
from videohe.picture.pace import FRAME
from videohe.picture.reading import Reading
from videohe.planes import Planes
from videohe.settings import Settings


class Pending(NamedTuple):
    """A picture that is read and not yet rendered."""

    engine: Engine
    reading: Reading
    planes: Planes


class PictureSequence:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._engine: Engine | None = None
        self._shape: object = None
        self._time = -FRAME

    def read(self, planes: Planes, time: float | None) -> Pending:
        if time is not None and not (isinstance(time, Real) and math.isfinite(time)):
            raise wrong("time", "a number of seconds", time)
        self._time = self._time + FRAME if time is None else float(time)
        shape = (planes.luma.shape, planes.coding)
        if self._engine is None or shape != self._shape:
            self._engine, self._shape = Engine(self.settings, planes.coding), shape
        return Pending(self._engine, self._engine.read(planes, self._time), planes)

    def render(
        self, pending: Pending, after: Planes, ahead: Iterable[Pending] = (), rotation: int = 0
    ) -> Analysis:
        """Fill `after`. A player will turn the picture anticlockwise by `rotation`."""
        engine, reading, before = pending
        later = (p.reading for p in takewhile(lambda p: p.engine is engine, ahead))
        analysis = engine.render(reading, before, after, later)
        if self.settings.split:
            _restore_left_half(before, after, rotation)
        return analysis


def _restore_left_half(before: Planes, after: Planes, rotation: int) -> None:
    whole = before.whole
    row, column = (whole.bottom // 2) & ~1, (whole.right // 2) & ~1
    left = (
        whole._replace(right=column),
        whole._replace(bottom=row),
        whole._replace(left=column),
        whole._replace(top=row),
    )[round(rotation / 90) % 4]
    after.crop(left).copy_from(before.crop(left))
