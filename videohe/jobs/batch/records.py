"""What a batch tells its caller, while it runs and when it is done."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from videohe.jobs.report import Progress, Report


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What became of one file of a batch.

    Attributes:
        source: The input.
        state: `done`, `skipped` because its output was there already, or `failed`.
        output: The file that was written or found; None after a failure.
        report: What was done, if anything was.
        error: After a failure, one line that names the file and the cause.
    """

    source: Path
    state: Literal["done", "skipped", "failed"]
    output: Path | None = None
    report: Report | None = None
    error: str | None = None


@dataclass(frozen=True, kw_only=True)
class BatchProgress:
    """How far a batch has come.

    Attributes:
        total: Files in the batch.
        finished: Files that are done, skipped or failed.
        fraction: From 0 to 1, of the bytes that there were to enhance.
        running: How far each file has come that a worker has begun.
        latest: The files that have finished since the last call.
    """

    total: int
    finished: int
    fraction: float
    running: Mapping[Path, Progress]
    latest: tuple[Outcome, ...]


def failure(source: Path, cause: object) -> Outcome:
    error = f"{source}: " + str(cause).removeprefix(f"{source}: ")
    return Outcome(source=source, state="failed", error=error)


def skipped(source: Path, output: Path) -> Outcome:
    return Outcome(source=source, state="skipped", output=output)
