"""Carries a job's progress from a worker to the process that follows it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

from videohe.errors import VideoHEError
from videohe.jobs.report import OnProgress, Progress, at_intervals
from videohe.media.compat import reason

_INTERVAL = 0.1  # seconds between a worker's notes of progress
_STOPPED = "stopped, since its temporary folder was removed"


class ProgressFile:
    """Progress from a worker. The file system is all that every executor's workers share.

    Removing the file's folder stops the worker. Windows keeps a folder in which a file is open,
    so the worker watches an empty marker file in it, which nobody holds open.
    """

    def __init__(self, folder: Path) -> None:
        self._path, self._marker = folder / ".progress", folder / ".running"

    @property
    def is_running(self) -> bool:
        """Whether a worker has begun, and has not been told to stop."""
        return self._marker.exists()

    def read(self) -> Progress | None:
        """Return None until a worker has begun, and while it is writing."""
        with suppress(OSError, ValueError):
            return Progress(**json.loads(self._path.read_bytes()))
        return None

    def writer(self) -> OnProgress:
        """Return a job's callback, having noted that the job has begun."""
        with explaining():
            self._marker.touch()
        write = at_intervals(_INTERVAL, self._write)
        write(Progress(frames=0, seconds=0.0, fraction=0.0, elapsed=0.0))
        return write

    def _write(self, step: Progress) -> None:
        with explaining():
            if not self.is_running:
                raise VideoHEError(_STOPPED)
            self._path.write_text(json.dumps(asdict(step)))


@contextmanager
def explaining() -> Iterator[None]:
    """The folder is not named, since its name would mean nothing to the user."""
    try:
        yield
    except FileNotFoundError:
        raise VideoHEError(_STOPPED) from None
    except OSError as error:
        raise VideoHEError(f"cannot write temporary files: {reason(error)}") from None
