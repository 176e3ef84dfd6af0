"""A hidden folder, beside the output, in which a worker does one file.

Only the batch gives a file its final name, and whatever a lost worker leaves is in one known place.
"""

import hashlib
import logging
import os
import secrets
import shutil
import socket
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from videohe.bugs import BugError
from videohe.errors import VideoHEError, one_line
from videohe.jobs.batch.inputs import Entry
from videohe.jobs.batch.names import existing_output
from videohe.jobs.batch.records import Outcome, failure, skipped
from videohe.jobs.chunks.folder import folder_beside
from videohe.jobs.file import run
from videohe.jobs.job import Job, Placement
from videohe.jobs.outputs import OutputExistsError, PendingFile
from videohe.jobs.progress_file import ProgressFile
from videohe.jobs.report import Report
from videohe.media.compat import reason

log = logging.getLogger(__name__)


def sweep(entry: Entry) -> None:
    """Remove what a killed run left of this file. A worker that is still at it stops."""
    shutil.rmtree(_staging_folder(entry), ignore_errors=True)


def _staging_folder(entry: Entry) -> Path:
    digest = hashlib.sha256(os.fsencode(entry.source.name)).hexdigest()
    return entry.folder / f".videohe-{digest[:16]}.tmp"


class StagedJob:
    """`work` runs on the worker, and all else where the batch does."""

    def __init__(self, entry: Entry, job: Job) -> None:
        self.entry, self._job = entry, job
        # Absolute, since a worker has a current folder of its own.
        self._source, self._folder = entry.source.absolute(), entry.folder.absolute()
        self._path = _staging_folder(entry).absolute() / secrets.token_hex(4)
        self.progress = ProgressFile(self._path)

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

    def work(self, placement: Placement | None = None) -> Report | Path:
        """Return the report, or the output if it is there already.

        With a `placement`, this runs where the batch does, and hands the video's chunks out.
        """
        for needed, shown in [(self._source, self._source), (self._path, self._folder)]:
            if not os.path.exists(needed):
                raise VideoHEError(f"the worker on {socket.gethostname()} cannot see {shown}")
        entry = Entry(self._source, self._folder)
        if not self._job.overwrite and (output := existing_output(entry, self._job)):
            return output
        # A lost worker may have got as far as a whole file here.
        job = replace(self._job, source=self._source, output=self._path, overwrite=True)
        if job.chunking:  # whose folder outlasts this one
            folder = folder_beside(self._folder / self._source.name)
            job = replace(job, chunking=replace(job.chunking, folder=folder))
        try:
            return run(job, self.progress.writer(), placement)
        finally:
            if not self.progress.is_running:
                self.close()  # which Windows kept the batch from doing while the output was open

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
        warnings = tuple(map(self._with_caller_paths, result.warnings))
        report = replace(result, source=source, output=output, warnings=warnings)
        return Outcome(source=source, state="done", output=output, report=report)

    def blame(self, error: BaseException) -> Outcome:
        for line in error.trace if isinstance(error, BugError) else ():
            log.info("%s", line)
        return failure(self.entry.source, self._with_caller_paths(one_line(error)))

    def _with_caller_paths(self, line: str) -> str:
        """Name the folder that the caller knows, and leave the source to the caller."""
        line = line.replace(str(self._path), str(self.entry.folder))
        return line.removeprefix(f"{self._source}: ")
