"""Counts what a job has written, for its progress, its statistics and its report."""

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from videohe.jobs.findings import Findings
from videohe.jobs.report import OnProgress, Progress, Report
from videohe.jobs.stats import StatsFile
from videohe.picture.result import FrameResult
from videohe.picture.stages.display.figures import DisplayFigures

_BEAT = 0.1  # seconds


class Heartbeat:
    """Calls back, now and then, during work that writes no frames, so that it can be stopped."""

    def __init__(self, progress: OnProgress) -> None:
        self._progress, self._began, self._last = progress, time.monotonic(), 0.0

    def __call__(self, fraction: float = 0.0) -> None:
        elapsed = time.monotonic() - self._began
        if elapsed - self._last >= _BEAT:
            self._last = elapsed
            self._progress(Progress(frames=0, seconds=0.0, fraction=fraction, elapsed=elapsed))


@dataclass(frozen=True)
class Totals:
    """What a tracker counted of one part of a video, in a form that JSON can hold.

    Attributes:
        backlight: The sum over the frames.
        display: The fields of `DisplayFigures`.
        findings: The counts of `Findings`.
    """

    frames: int
    seconds: float
    backlight: float | None
    display: list[float | None] | None
    findings: dict[str, int]


class ProgressTracker:
    """Its clock starts when it is made.

    Attributes:
        written: How far the job has come.
        stats: Gets a row for each frame, once it is set.
        display: The figures of an emulated display, over all the frames so far.
    """

    def __init__(self) -> None:
        self.written = Progress(frames=0, seconds=0.0, fraction=None, elapsed=0.0)
        self.stats: StatsFile | None = None
        self.display: DisplayFigures | None = None
        self.findings = Findings()
        self._began = time.monotonic()
        self._backlight: float | None = None  # summed over frames

    def add(self, analysis: FrameResult, seconds: float, length: float | None) -> Progress:
        """Count a frame that ends at `seconds` of `length`."""
        if self.stats:
            self.stats.add(analysis)
        self.findings.add(analysis)
        if analysis.backlight is not None:
            self._backlight = (self._backlight or 0.0) + analysis.backlight
        if figures := analysis.display:
            self.display = (self.display or figures).merged(figures, 1 / (self.written.frames + 1))
        self.written = Progress(
            frames=self.written.frames + 1,
            seconds=seconds,
            fraction=min(seconds / length, 1.0) if length else None,
            elapsed=time.monotonic() - self._began,
        )
        return self.written

    def totals(self) -> Totals:
        done, findings = self.written, {name: int(n) for name, n in self.findings.counts.items()}
        display = [each and float(each) for each in self.display] if self.display else None
        backlight = self._backlight and float(self._backlight)
        return Totals(done.frames, done.seconds, backlight, display, findings)

    def add_part(self, part: Totals) -> None:
        """Count the next part of the video, which another tracker followed."""
        frames, seconds = self.written.frames + part.frames, self.written.seconds + part.seconds
        self.written = Progress(frames=frames, seconds=seconds, fraction=None, elapsed=0.0)
        self.findings.counts.update(part.findings)
        if part.backlight is not None:
            self._backlight = (self._backlight or 0.0) + part.backlight
        if part.display:
            figures = DisplayFigures._make(part.display)
            self.display = (self.display or figures).merged(figures, part.frames / frames)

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
            display=self.display._asdict() if self.display else None,
            warnings=tuple(warnings),
            dropped=dropped,
            source_bytes=_size_of(source),
            output_bytes=_size_of(output),
            suggested_mode=self.findings.suggested_mode,
            corrections=self.findings.corrections,
            noisy=self.findings.noisy,
        )


def _size_of(name: Path | str) -> int | None:
    """Text names a camera or a URL, and `-` a pipe."""
    with suppress(OSError):
        if isinstance(name, Path) and str(name) != "-" and name.is_file():
            return name.stat().st_size
    return None
