"""A CSV file with one row of figures for each frame."""

import csv
import os
from collections.abc import Iterable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from videohe.errors import UsageError
from videohe.jobs.outputs import PendingFile
from videohe.picture.info import AMOUNTS, Bars
from videohe.picture.result import FrameResult

_COLUMNS = ("frame", "time", "mean_in", "mean_out", "cut", "points", "backlight")
_OF_DISPLAY = ("power", "peak_nits", "black_nits", "clipped", "out_of_gamut", "blooming")
_BARS = tuple(f"bar_{side}" for side in Bars._fields)


class StatsFile:
    def __init__(self, pending: PendingFile) -> None:
        self.pending = pending
        self._frames = 0
        with pending.explaining():
            self._file = pending.temporary.open("w", newline="", encoding="utf-8")
            self._rows = csv.writer(self._file)
            self._rows.writerow((*_COLUMNS, *_OF_DISPLAY, "noise", *_BARS, *AMOUNTS))

    def add(self, analysis: FrameResult) -> None:
        display = analysis.display
        figures = (
            f"{analysis.time:.6f}",
            f"{analysis.mean_in:.3f}",
            f"{analysis.mean_out:.3f}",
            int(analysis.cut),
            " ".join(f"{point:.2f}" for point in analysis.points),
            "" if analysis.backlight is None else f"{analysis.backlight:.4f}",
            *(f"{getattr(display, name):.6g}" if display else "" for name in _OF_DISPLAY),
            f"{analysis.noise:.2f}",
            *analysis.bars,
            *(f"{analysis.frame.amounts.get(name, 0):.3f}" for name in AMOUNTS),
        )
        self.add_row(figures)

    def add_row(self, figures: Iterable[object]) -> None:
        """Write the next frame's number, and its figures."""
        with self.pending.explaining():
            self._rows.writerow((self._frames, *figures))
        self._frames += 1

    def finish(self) -> None:
        with self.pending.explaining():
            self._file.close()

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()


def check_stats_path(path: Path, output: object) -> None:
    if isinstance(output, Path) and os.path.realpath(path) == os.path.realpath(output):
        raise UsageError(f"{output} cannot be both the output and its statistics")


def open_stats(pending: PendingFile, output: object, cleanup: ExitStack) -> StatsFile:
    """Open a job's statistics. They are the caller's to publish."""
    check_stats_path(pending.path, output)
    return cleanup.enter_context(closing(StatsFile(cleanup.enter_context(pending))))
