"""Carries a job's progress from a worker to the process that follows it."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from videohe.errors import VideoHEError
from videohe.jobs.report import OnProgress, Progress, at_intervals
from videohe.media.compat import reason

_INTERVAL = 0.1  # seconds between a worker's notes of progress


class ProgressFile:
    """Progress from a worker. The file system is all that every executor's workers share.

    Removing the file's folder stops the worker.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / ".progress"

    def read(self) -> Progress | None:
        """Return None until a worker has begun, and while it is writing."""
        with suppress(OSError, ValueError):
            return Progress(**json.loads(self._path.read_bytes()))
        return None

    def writer(self) -> OnProgress:
        """Return a job's callback, having noted that the job has begun."""
        write = at_intervals(_INTERVAL, self._write)
        write(Progress(frames=0, seconds=0.0, fraction=0.0, elapsed=0.0))
        return write

    def _write(self, step: Progress) -> None:
        try:
            self._path.write_text(json.dumps(asdict(step)))
        except FileNotFoundError:
            raise VideoHEError("stopped, since its temporary folder was removed") from None
        except OSError as error:
            raise VideoHEError(f"cannot write in {self._path.parent}: {reason(error)}") from None
