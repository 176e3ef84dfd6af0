"""What a job tells its caller, while it runs and when it is done."""

import logging
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path

log = logging.getLogger(__name__)

NOTICE = 25  # the level of log lines that are no warning, but that a user wants to see


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a job has come.

    Attributes:
        frames: Frames written so far.
        seconds: Seconds of video written so far.
        fraction: From 0 to 1, or None while the source's length is unknown.
        elapsed: Seconds since the job began.
    """

    frames: int
    seconds: float
    fraction: float | None
    elapsed: float

    @property
    def fps(self) -> float:
        return self.frames / self.elapsed if self.elapsed else 0.0


OnProgress = Callable[[Progress], object]


def at_intervals(seconds: float, progress: OnProgress) -> OnProgress:
    """Pass on the first step, and after that one step in so many seconds."""
    last = -math.inf

    def now_and_then(step: Progress) -> None:
        nonlocal last
        if step.elapsed - last >= seconds:
            last = step.elapsed
            progress(step)

    return now_and_then


class Warnings:
    """Logs each warning about one source once, and keeps them for the report.

    It is no method of a job, since that cycle would keep codecs alive until a full collection.
    """

    def __init__(self, name: str, silent: bool) -> None:
        self.told: list[str] = []
        self._name, self._silent = name, silent

    def __call__(self, text: str) -> None:
        if text not in self.told:
            self.told.append(text)
            if not self._silent:
                log.warning("%s: %s", self._name, text)


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a finished job did.

    Attributes:
        source: The input; `-` for stdin. A camera or a URL is text, without any password.
        output: The file written; `-` for stdout. A URL is text, as for `source`.
        width: Of the output, in pixels, once it is turned upright.
        height: Of the output, likewise.
        codec: Of the output's picture, by FFmpeg's name.
        frames: Frames written.
        seconds: Seconds of video written.
        elapsed: Seconds that the job took.
        backlight: The emulated panel's mean backlight from 0 to 1, or None without one.
        display: That panel's figures by name, as docs/displays.md lists them, or None.
        warnings: One line for each thing that was converted, left out or found damaged.
        dropped: Frames of a live source that were skipped to keep up.
        source_bytes: The size of the whole input, or None if it is not a file.
        output_bytes: The size of the output, or None if it is not a file.
        suggested_mode: The mode for a fault that most of the source plainly has, or None.
        excerpt: A start or a duration was given, so the output may be only a part of the source.
        interlaced: The output still has the source's fields.
        hdr: The output is PQ or HLG.
        corrections: By the name of each correction that acted, the share of the frames it acted on.
        noisy: Most of the source has noise that is plain to see.
        conversions: Which of `deinterlace`, `film`, `crop`, `sdr` and `no_location` found something
            to change.
    """

    source: Path | str
    output: Path | str
    width: int
    height: int
    codec: str
    frames: int
    seconds: float
    elapsed: float
    backlight: float | None = None
    warnings: tuple[str, ...] = ()
    dropped: int = 0
    source_bytes: int | None = None
    output_bytes: int | None = None
    suggested_mode: str | None = None
    display: dict[str, float | None] | None = field(default=None, hash=False)
    excerpt: bool = False
    interlaced: bool = False
    hdr: bool = False
    corrections: dict[str, float] = field(default_factory=dict, hash=False)
    noisy: bool = False
    conversions: tuple[str, ...] = ()

    @property
    def fps(self) -> float:
        return self.frames / self.elapsed if self.elapsed else 0.0


def as_record(report: Report) -> dict[str, object]:
    """Return the report as JSON takes it, for the command and the service alike."""
    names = {"source": str(report.source), "output": str(report.output)}
    return asdict(report) | names | {"fps": report.fps}
