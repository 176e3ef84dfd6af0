"""What a job tells its caller, while it runs and when it is done."""

from dataclasses import dataclass
from pathlib import Path

NOTICE = 25  # the level of log lines that are no warning, but that a user wants to see


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class Report:
    """What a finished job did.

    Attributes:
        source: The input; `-` for stdin. A camera or a URL is text, without any password.
        output: The file written; `-` for stdout. A URL is text, as for `source`.
        width: Of the output, in pixels.
        height: Of the output, in pixels.
        codec: Of the output's picture, by FFmpeg's name.
        frames: Frames written.
        seconds: Seconds of video written.
        elapsed: Seconds that the job took.
        backlight: The emulated panel's mean backlight from 0 to 1, or None without one.
        warnings: One line for each thing that was converted, left out or found damaged.
        dropped: Frames of a live source that were skipped to keep up.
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

    @property
    def fps(self) -> float:
        return self.frames / self.elapsed if self.elapsed else 0.0
