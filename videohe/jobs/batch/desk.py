"""A hidden folder, beside the output, in which a worker does one file.

The file system is all that any executor's workers share with the batch, so progress comes back
through the desk, and removing it stops the worker. Only the batch gives a file its final name.
Whatever a lost worker leaves is in one known place.
"""

import hashlib
import json
import os
import secrets
import shutil
import socket
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from videohe.errors import VideoHEError
from videohe.jobs.batch.inputs import Entry
from videohe.jobs.batch.names import existing_output
from videohe.jobs.batch.records import Outcome, failure, one_line, skipped
from videohe.jobs.file import run
from videohe.jobs.job import Job
from videohe.jobs.outputs import OutputExistsError, PendingFile
from videohe.jobs.report import Progress, Report, at_intervals
from videohe.media.compat import reason

_INTERVAL = 0.25  # seconds between notes of progress


def sweep(entry: Entry) -> None:
    """Remove what a killed run left of this file. A worker that is still at it stops."""
    shutil.rmtree(_room(entry), ignore_errors=True)


def _room(entry: Entry) -> Path:
    digest = hashlib.sha256(os.fsencode(entry.source.name)).hexdigest()
    return entry.folder / f".videohe-{digest[:16]}.tmp"


class Desk:
    """`work` runs on the worker, and all else where the batch does."""

    def __init__(self, entry: Entry, job: Job) -> None:
        self.entry, self._job = entry, job
        # Absolute, since a worker has a current folder of its own.
        self._source, self._folder = entry.source.absolute(), entry.folder.absolute()
        self._path = _room(entry).absolute() / secrets.token_hex(4)
        self._note = self._path / ".progress"

    def open(self) -> None:
        sweep(self.entry)
        try:
            self._path.mkdir(parents=True)
        except OSError as error:
            raise VideoHEError(f"cannot write in {self.entry.folder}: {reason(error)}") from None

    def close(self) -> None:
        for _ in range(2):  # the worker may add a file meanwhile
            shutil.rmtree(self._path, ignore_errors=True)
        with suppress(OSError):
            self._path.parent.rmdir()

    def work(self) -> Report | Path:
        """Return the report, or the output if it is there already."""
        for needed, shown in [(self._source, self._source), (self._path, self._folder)]:
            if not os.path.exists(needed):
                raise VideoHEError(f"the worker on {socket.gethostname()} cannot see {shown}")
        entry = Entry(self._source, self._folder)
        if not self._job.overwrite and (output := existing_output(entry, self._job)):
            return output
        tell = at_intervals(_INTERVAL, self._tell)
        tell(Progress(frames=0, seconds=0.0, fraction=0.0, elapsed=0.0))
        # A lost worker may have got as far as a whole file here.
        job = replace(self._job, source=self._source, output=self._path, overwrite=True)
        return run(job, tell)

    def progress(self) -> Progress | None:
        """Return None until a worker has begun, and while it is writing its note."""
        with suppress(OSError, ValueError):
            return Progress(**json.loads(self._note.read_bytes()))
        return None

    def accept(self, result: Report | Path) -> Outcome:
        source, folder = self.entry.source, self.entry.folder
        if isinstance(result, Path):
            return skipped(source, folder / result.name)
        made = Path(result.output)
        output = folder / made.name
        try:
            with PendingFile(output, source=source, overwrite=self._job.overwrite) as pending:
                with pending.explaining():
                    made.replace(pending.temporary)
                pending.publish()
        except OutputExistsError:  # another run was quicker
            return skipped(source, output)
        warnings = tuple(map(self._in_callers_words, result.warnings))
        report = replace(result, source=source, output=output, warnings=warnings)
        return Outcome(source=source, state="done", output=output, report=report)

    def blame(self, error: BaseException) -> Outcome:
        return failure(self.entry.source, self._in_callers_words(one_line(error)))

    def _in_callers_words(self, line: str) -> str:
        """Name the folder that the caller knows, and leave the source to the caller."""
        line = line.replace(str(self._path), str(self.entry.folder))
        return line.removeprefix(f"{self._source}: ")

    def _tell(self, step: Progress) -> None:
        try:
            self._note.write_text(json.dumps(asdict(step)))
        except FileNotFoundError:
            raise VideoHEError("stopped, since its temporary folder was removed") from None
        except OSError as error:
            raise VideoHEError(f"cannot write in {self._folder}: {reason(error)}") from None
