"""Many files: the public call, and the loop that keeps an executor fed."""

import logging
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from videohe.cores import usable_cores
from videohe.encoding import Encoding
from videohe.errors import VideoHEError
from videohe.jobs.arguments import check_callback, check_workers, checked_job
from videohe.jobs.batch.inputs import JOINING, Entry, Name, find_entries
from videohe.jobs.batch.names import obvious_output, refuse_collisions
from videohe.jobs.batch.records import BatchProgress, Outcome, failure, skipped
from videohe.jobs.batch.staging import StagedJob, sweep
from videohe.jobs.job import Job, Placement
from videohe.jobs.report import Progress, Report
from videohe.jobs.workers import ExecutorLostError, Workers
from videohe.media.limits import Limits
from videohe.media.stills.formats import is_still
from videohe.settings import Settings

log = logging.getLogger(__name__)

LEAST_WINDOW = 64  # files handed to an executor of unknown size
_GLANCE = 0.2  # seconds between looks at the running files
_MOST_LEADERS = 4096  # a thread is started only when it is needed


def enhance_many(
    sources: Name | Iterable[Name],
    output: Name | None = None,
    settings: Settings | None = None,
    encoding: Encoding | None = None,
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: Callable[[BatchProgress], object] | None = None,
    start: float = 0.0,
    duration: float | None = None,
    chunk: float | None = None,
) -> list[Outcome]:
    """Enhance files and folders of videos and stills. One file's failure stops nothing else.

    Args:
        sources: Files and folders. Hidden files, earlier outputs and all but media are left out.
        output: The folder in which each folder's tree is mirrored. By default each
            `NAME.enhanced.EXT` goes beside its source.
        settings: How the pictures should look.
        encoding: How the videos are compressed.
        executor: Runs the files, on workers that see the same paths. It is not shut down.
            By default they run in processes on this machine.
        jobs: How many files run at once; one a core by default. With an executor, how many it
            is given at once; at least 64 by default.
        overwrite: Do a file again even if its output is there.
        progress: Called on the caller's thread, as files finish and several times a second.
            An exception from it stops the batch; finished files stay.
        start: Seconds of each video to skip.
        duration: Seconds of each video to enhance; all by default.
        chunk: Encode each video in chunks of about so many seconds, which all share the workers.
            `jobs` then counts chunks. A later call goes on from those that are finished.

    Returns:
        One outcome a file: in the order of `sources`, and by name within a folder.

    Raises:
        UsageError: Before any work, for wrong arguments and for inputs whose outputs collide.
        VideoHEError: If `sources` hold nothing to enhance, or the executor stops taking work.
    """
    check_workers(executor, jobs)
    check_callback(progress)
    job = checked_job(Path(), None, settings, encoding, overwrite, start, duration, chunk=chunk)
    if isinstance(sources, str | bytes) or not isinstance(sources, Iterable):
        sources = [sources]
    entries = find_entries(sources, output)
    refuse_collisions(entries, job)
    has_own_deflicker = job.settings.deflicker > Settings(mode=job.settings.mode).deflicker
    if has_own_deflicker and all(is_still(entry.source) for entry in entries):
        log.warning("a batch takes each still alone, so --deflicker does nothing; %s", JOINING)
    with ExitStack() as cleanup:
        return _Batch(entries, job, executor, jobs, cleanup).to_end(progress)


class _Batch:
    def __init__(
        self,
        entries: list[Entry],
        job: Job,
        executor: Executor | None,
        jobs: int | None,
        cleanup: ExitStack,
    ) -> None:
        self._entries, self._jobs, self._cleanup = entries, jobs, cleanup
        self._outcomes: dict[Path, Outcome] = {}
        self._latest: list[Outcome] = []
        self._running: dict[Future[Report | Path], StagedJob] = {}
        self._staged: dict[StagedJob, Progress | None] = {}
        self._job = replace(job, limits=Limits(threads=1), silent=True)
        self._waiting = deque(entry for entry in entries if not self._settle_at_once(entry))
        self._bytes, self._bytes_done = sum(entry.size for entry in self._waiting), 0
        # A video in chunks has a thread here, which only hands them out and waits.
        self._leaders = cleanup.enter_context(ThreadPoolExecutor(_MOST_LEADERS, "videohe-chunks"))
        cleanup.callback(self._abandon)  # runs after our own workers are gone
        if executor:
            self._executor, self._window = executor, jobs or max(2 * usable_cores(), LEAST_WINDOW)
        else:
            self._work_here()

    def to_end(self, progress: Callable[[BatchProgress], object] | None) -> list[Outcome]:
        while True:
            if progress:  # first, so that a stop during the next file finds the last one told
                progress(self._progress())
            if not (self._waiting or self._running):
                return [self._outcomes[entry.source] for entry in self._entries]
            self._hand_out()
            for future in wait(self._running, _GLANCE, FIRST_COMPLETED).done:
                self._collect(future)

    def _settle_at_once(self, entry: Entry) -> bool:
        if entry.trouble:
            self._record(failure(entry.source, entry.trouble))
        elif not self._job.overwrite and (output := obvious_output(entry, self._job)):
            sweep(entry)
            self._record(skipped(entry.source, output))
        return entry.source in self._outcomes

    def _work_here(self) -> None:
        """Share this machine's cores among the files that will run together."""
        cores = usable_cores()
        self._window = self._jobs or cores
        if not self._job.chunking:
            self._window = max(min(self._window, len(self._waiting) + len(self._running)), 1)
            self._job = replace(self._job, limits=Limits(threads=max(cores // self._window, 1)))
        self._executor = self._cleanup.enter_context(Workers(self._window))

    def _hand_out(self) -> None:
        while self._waiting and len(self._running) < self._window:
            staged = StagedJob(self._waiting.popleft(), self._job)
            self._staged[staged] = None
            try:
                staged.open()
            except VideoHEError as error:
                self._finish(staged, staged.blame(error))
            else:
                self._submit(staged)

    def _submit(self, staged: StagedJob) -> None:
        if self._job.chunking and not is_still(staged.entry.source):
            placement = Placement(self._executor, self._window, takes_all=True)
            self._running[self._leaders.submit(staged.work, placement)] = staged
            return
        try:
            self._running[self._executor.submit(staged.work)] = staged
        except BrokenProcessPool:
            self._take_back(staged)
        except Exception as error:
            raise ExecutorLostError(f"the executor takes no more work: {error}") from error

    def _collect(self, future: Future[Report | Path]) -> None:
        if future.cancelled():
            raise ExecutorLostError("the executor cancelled the batch's work")
        staged = self._running.pop(future)
        try:
            self._finish(staged, staged.accept(future.result()))
        except BrokenProcessPool:
            self._take_back(staged)
        except ExecutorLostError:
            raise
        except Exception as error:
            self._finish(staged, staged.blame(error))

    def _take_back(self, staged: StagedJob) -> None:
        """A broken pool fails all its jobs alike. Our own workers tell the guilty from the rest."""
        self._clear(staged)
        self._waiting.appendleft(staged.entry)
        if not isinstance(self._executor, Workers):
            log.warning("a crash broke the process pool; the rest runs in new processes")
            self._work_here()

    def _finish(self, staged: StagedJob, outcome: Outcome) -> None:
        self._record(outcome)
        self._bytes_done += staged.entry.size
        self._clear(staged)

    def _record(self, outcome: Outcome) -> None:
        self._outcomes[outcome.source] = outcome
        self._latest.append(outcome)
        for warning in outcome.report.warnings if outcome.report else ():
            log.warning("%s: %s", outcome.source, warning)

    def _clear(self, staged: StagedJob) -> None:
        staged.close()
        del self._staged[staged]

    def _abandon(self) -> None:
        for future in self._running:
            future.cancel()
        for staged in self._staged:
            staged.close()

    def _progress(self) -> BatchProgress:
        self._staged = {
            staged: staged.progress.read() or last for staged, last in self._staged.items()
        }
        begun = {staged.entry: step for staged, step in self._staged.items() if step}
        done = self._bytes_done + sum(e.size * (step.fraction or 0) for e, step in begun.items())
        latest, self._latest = tuple(self._latest), []
        return BatchProgress(
            total=len(self._entries),
            finished=len(self._outcomes),
            fraction=done / self._bytes if self._bytes else 1.0,
            running={entry.source: step for entry, step in begun.items()},
            latest=latest,
        )
