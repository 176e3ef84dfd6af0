"""Counts what a job has written, for its progress, its statistics and its report."""

import time
from collections.abc import Iterable
from pathlib import Path

from videohe.jobs.report import Progress, Report
from videohe.jobs.stats import StatsFile
from videohe.picture.analysis import Analysis


class Ledger:
    """Its clock starts when it is made.

    Attributes:
        written: How far the job has come.
        stats: Gets a row for each frame, once it is set.
    """

    def __init__(self) -> None:
        self.written = Progress(frames=0, seconds=0.0, fraction=None, elapsed=0.0)
        self.stats: StatsFile | None = None
        self._began = time.monotonic()
        self._backlight: float | None = None  # summed over frames

    def add(self, analysis: Analysis, seconds: float, fraction: float | None) -> Progress:
        """Count a frame that ends at `seconds`."""
        if self.stats:
            self.stats.add(analysis)
        if analysis.backlight is not None:
            self._backlight = (self._backlight or 0.0) + analysis.backlight
        self.written = Progress(
            frames=self.written.frames + 1,
            seconds=seconds,
            fraction=fraction and min(fraction, 1.0),
            elapsed=time.monotonic() - self._began,
        )
        return self.written

    def report(
        self,
        source: Path | str,
        output: Path | str,
        size: tuple[int, int],
        codec: str,
        warnings: Iterable[str],
        dropped: int = 0,
    ) -> Report:
        return Report(
            source=source,
            output=output,
            width=size[0],
            height=size[1],
            codec=codec,
            frames=self.written.frames,
            seconds=self.written.seconds,
            elapsed=time.monotonic() - self._began,
            backlight=self._backlight and self._backlight / self.written.frames,
            warnings=tuple(warnings),
            dropped=dropped,
        )
