"""One job in a process of its own, so that a decoder's crash or hang takes nothing else with it.

The job goes in by stdin. Lines of JSON come back: progress, and last the report or the error.
"""

import asyncio
import json
import os
import pickle
import sys
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from videohe.errors import VideoHEError
from videohe.jobs.file import run
from videohe.jobs.job import Job
from videohe.jobs.processes import PYTHON, crash, worker_environment
from videohe.jobs.report import OnProgress, Progress, as_record, at_intervals

_INTERVAL = 0.1  # seconds between lines of progress
_NICENESS = 5  # live viewers come first


async def run_in_worker(job: Job, progress: OnProgress, patience: float) -> dict[str, Any]:
    """Return the job's report. However this ends, the process is gone by then."""
    process = await asyncio.create_subprocess_exec(
        *[*PYTHON, "-m", __name__],
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        env=worker_environment(),
        process_group=0,  # Ctrl-C is for the service, which then ends its workers
    )
    assert process.stdin
    assert process.stdout
    try:
        process.stdin.write(pickle.dumps(job))
        process.stdin.close()
        while (line := await asyncio.wait_for(process.stdout.readline(), patience)).endswith(b"\n"):
            match json.loads(line):
                case {"progress": step}:
                    progress(Progress(**step))
                case {"report": report}:
                    return dict(report)
                case {"error": cause}:
                    raise VideoHEError(cause)
        raise crash(await process.wait())
    except TimeoutError:
        raise VideoHEError(f"the job made no progress for {patience:g} s") from None
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()


def _tell(**message: object) -> None:
    try:
        print(json.dumps(message), flush=True)
    except BrokenPipeError:  # the service is gone
        os._exit(1)


def _work() -> None:
    if sys.platform != "win32":
        os.nice(_NICENESS)
    progress = at_intervals(_INTERVAL, lambda step: _tell(progress=asdict(step)))
    try:
        report = run(pickle.load(sys.stdin.buffer), progress)
    except VideoHEError as error:
        _tell(error=str(error))
    else:
        _tell(report=as_record(report))


if __name__ == "__main__":
    _work()
