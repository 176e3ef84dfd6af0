"""One job in a worker process, so that a decoder's crash or hang takes nothing else with it."""

import asyncio
import os
import sys
import time
from typing import Any

from videohe.errors import VideoHEError
from videohe.jobs.file import run
from videohe.jobs.job import Job
from videohe.jobs.progress import ProgressFile
from videohe.jobs.report import OnProgress, as_record
from videohe.jobs.workers import Workers

_INTERVAL = 0.1  # seconds between looks at a job's progress
_NICENESS = 5  # live viewers come first


async def run_in_worker(job: Job, progress: OnProgress, timeout: float) -> dict[str, Any]:
    """Return the job's report. However this ends, the process is gone by then."""
    assert job.source_file
    file = ProgressFile(job.source_file.parent)
    last, since = None, time.monotonic()
    with Workers(1) as workers:
        report = workers.submit(_work, job, file)
        while not report.done():
            if (step := file.read()) and step != last:
                last, since = step, time.monotonic()
                progress(step)
            elif time.monotonic() - since > timeout:
                raise VideoHEError(f"the job made no progress for {timeout:g} s")
            await asyncio.sleep(_INTERVAL)
        return dict(report.result())


def _work(job: Job, progress: ProgressFile) -> dict[str, Any]:
    if sys.platform != "win32":
        os.nice(_NICENESS)
    return as_record(run(job, progress.writer()))
