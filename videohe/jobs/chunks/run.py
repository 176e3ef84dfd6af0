"""One video in chunks: plan, encode those that are missing, and join."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from videohe.cores import usable_cores
from videohe.errors import VideoHEError
from videohe.jobs.chunks.chunk_file import Summary
from videohe.jobs.chunks.encode import encode_chunk
from videohe.jobs.chunks.folder import ChunkFolder, Decisions, folder_beside
from videohe.jobs.chunks.join import join_chunks
from videohe.jobs.chunks.plan import FEW_KEY_FRAMES, ChunkPlan, OnePiece, plan_chunks
from videohe.jobs.chunks.progress import ChunkedProgress
from videohe.jobs.chunks.split import Chunk, chunk_count
from videohe.jobs.chunks.tasks import InProcess, OnExecutor, Task, TaskRunner, Watch
from videohe.jobs.destination import named_container
from videohe.jobs.job import Job, Placement
from videohe.jobs.max_size import TooLargeError
from videohe.jobs.report import NOTICE, OnProgress, Report, Warnings
from videohe.jobs.video import VideoRunner
from videohe.jobs.workers import Workers
from videohe.media.read.opening import name_of

log = logging.getLogger(__name__)

Result = TypeVar("Result")


def run_in_chunks(job: Job, progress: OnProgress | None, placement: Placement | None) -> Report:
    """Run a video file's job, which goes on from the chunks that an earlier run finished."""
    assert job.chunking
    warn = Warnings(name_of(job.source), job.silent)
    remark = warn if job.chunking.is_asked_for else lambda _: None
    with _folder_for(job) as folder:
        report = _Run(job, folder, placement, progress, warn, remark).to_end()
    return replace(report, warnings=tuple(dict.fromkeys([*warn.told, *report.warnings])))


def _folder_for(job: Job) -> ChunkFolder:
    """An output that is left to be chosen has no name yet, so its folder goes by the source's."""
    assert job.chunking
    source, output = Path(job.source), Path(job.output) if job.output else None
    if output and named_container(job):
        job.reserve(output).check()  # before the source is read through
        return ChunkFolder(job.chunking.folder or folder_beside(output), job, output)
    parent = output or source.parent
    return ChunkFolder(job.chunking.folder or folder_beside(parent / source.name), job, parent)


class _Run:
    def __init__(
        self,
        job: Job,
        folder: ChunkFolder,
        placement: Placement | None,
        progress: OnProgress | None,
        warn: Callable[[str], None],
        remark: Callable[[str], None],
    ) -> None:
        self._job, self._folder, self._placement = job, folder, placement
        self._warn, self._remark = warn, remark
        self._progress = ChunkedProgress(progress or (lambda _: None))
        self._done: dict[int, Summary] = {}
        self._lead: TaskRunner = InProcess(folder.scratch)  # which plans and joins
        if placement and placement.executor and placement.takes_all:
            self._lead = OnExecutor(folder.scratch, placement.executor, 1)

    def to_end(self) -> Report:
        folder, job = self._folder, replace(self._job, silent=True)
        found = folder.decisions and folder.decisions.conversion
        plan = self._lead_task(partial(plan_chunks, job, found or None), self._progress.planning)
        if isinstance(plan, OnePiece):
            if plan.cause:
                self._remark(f"done in one piece, since {plan.cause}")
            report = self._lead_task(partial(_in_one_piece, self._job), self._progress.one_piece)
        else:
            report = self._in_chunks(job, plan)
        folder.clear()
        self._progress.finish()
        return replace(report, elapsed=self._progress.elapsed)

    def _in_chunks(self, job: Job, plan: ChunkPlan) -> Report:
        job = self._begin(job, plan)
        try:
            self._encode_all(job, plan)
            self._folder.check_source()
            summaries = [self._done[chunk.number] for chunk in plan.chunks]
            join = partial(join_chunks, job, plan, summaries, self._folder.path)
            report = self._lead_task(join, self._progress.joining)
        except TooLargeError:
            self._folder.clear()
            raise
        except (KeyboardInterrupt, VideoHEError):
            if (count := self._folder.finished_count()) and not self._job.silent:
                kept = f"{count} of {len(plan.chunks)} chunks are kept"
                log.warning("%s: %s; the same command goes on from them", job.source, kept)
            raise
        for text in report.warnings:
            self._warn(text)
        return report

    def _begin(self, job: Job, plan: ChunkPlan) -> Job:
        """Take over what an earlier run finished. Return the job with its chunks' threads."""
        folder, count = self._folder, len(plan.chunks)
        for text in plan.warnings:
            self._warn(text)
        if job.chunking and 2 * count <= chunk_count(plan.length, job.chunking.seconds):
            self._remark(f"done in only {count} chunks, since {FEW_KEY_FRAMES}")
        if folder.change:
            self._remark(f"starting again, since {folder.change} after the last run")
        decisions = folder.decisions or Decisions(plan.conversion, self._threads(count))
        folder.begin(decisions)
        self._done = {n: summary for n in range(count) if (summary := folder.finished(n))}
        self._progress.begin(plan.length, self._done)
        level = NOTICE if self._done and not self._job.silent else logging.INFO
        log.log(level, "%s: %d of %d chunks are done already", job.source, len(self._done), count)
        return replace(job, limits=replace(job.limits, threads=decisions.threads))

    def _threads(self, chunks: int) -> int:
        """With one thread, an encoder gives the same bytes on every run."""
        placement, cores = self._placement, usable_cores()
        if self._job.limits.threads or not placement:
            return self._job.limits.threads or cores
        return 1 if placement.executor or placement.jobs else max(cores // chunks, 1)

    def _encode_all(self, job: Job, plan: ChunkPlan) -> None:
        chunks = list(plan.chunks)
        missing = [chunk for chunk in chunks if chunk.number not in self._done]
        with self._runner(len(missing)) as runner:
            self._encode(runner, job, plan, missing)
            for number in range(1, len(chunks)):
                # A file's key frames may not be what they claim, so that a seek finds other frames.
                wanted = self._done[number - 1].following
                if wanted and wanted != self._done[number].first:
                    log.info("chunk %d does not meet the one before; decoding from earlier", number)
                    chunks[number] = chunks[number].following(chunks[number - 1], wanted.pts)
                    del self._done[number]
                    self._encode(runner, job, plan, [chunks[number]])

    def _encode(self, runner: TaskRunner, job: Job, plan: ChunkPlan, chunks: list[Chunk]) -> None:
        if isinstance(runner, OnExecutor):  # whose workers have current folders of their own
            job = replace(job, source=Path(job.source).absolute())
        tasks: Mapping[int, Task[Summary]] = {
            chunk.number: partial(encode_chunk, job, plan.video, chunk, self._folder.path)
            for chunk in chunks
        }
        for number, summary in runner.run(tasks, self._progress.encoding):
            self._done[number] = summary

    @contextmanager
    def _runner(self, chunks: int) -> Iterator[TaskRunner]:
        scratch, placement = self._folder.scratch, self._placement or Placement(jobs=1)
        if placement.executor:
            yield OnExecutor(scratch, placement.executor, placement.jobs or max(chunks, 1))
        elif (count := min(placement.jobs or usable_cores(), chunks)) > 1:
            with Workers(count) as workers:
                yield OnExecutor(scratch, workers, count)
        else:
            yield InProcess(scratch)

    def _lead_task(self, task: Task[Result], watch: Watch) -> Result:
        ((_, result),) = self._lead.run({0: task}, watch)
        return result


def _in_one_piece(job: Job, scratch: Path, progress: OnProgress) -> Report:
    return VideoRunner(job).run(progress)
