"""One video, end to end. Decoding, enhancing and encoding each have a thread.

The caller's thread only watches, so Ctrl-C always finds it at a safe place.
"""

import logging
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from threading import Event

import av

from videohe.errors import VideoHEError
from videohe.frames import enhance_ahead
from videohe.jobs.destination import choose_output, named_container
from videohe.jobs.job import Job
from videohe.jobs.ledger import Ledger
from videohe.jobs.outputs import PendingFile
from videohe.jobs.report import OnProgress, Progress, Report, Warnings
from videohe.jobs.stages import Stage, interruptibly
from videohe.jobs.stats import open_stats
from videohe.media.captions import Captions
from videohe.media.compat import reason
from videohe.media.conform import Conformer
from videohe.media.opening import PIPE, name_of
from videohe.media.plan import VideoPlan
from videohe.media.sink import Sink
from videohe.media.source import Source
from videohe.picture.analysis import Analysis

log = logging.getLogger(__name__)


def enhance_video(job: Job, progress: OnProgress | None = None) -> Report:
    named_container(job)  # wrong usage is refused before anything is read
    try:
        with ExitStack() as cleanup:
            return _Run(job, cleanup).to_end(progress or (lambda _: None))
    except av.FFmpegError as error:
        raise VideoHEError(f"{name_of(job.source)}: {reason(error)}") from error


class _Run:
    def __init__(self, job: Job, cleanup: ExitStack) -> None:
        self._job, self._cleanup = job, cleanup
        self._ledger = Ledger()
        self._files: list[PendingFile] = []
        self._captions = Captions()
        self._source = cleanup.enter_context(closing(self._open_source()))
        self._warn = Warnings(self._source.name, job.silent)
        self._output, self._plan = choose_output(job, self._source, self._warn)
        _log_plan(self._source, self._plan)
        url = "pipe:1" if self._output == PIPE else f"file:{self._reserve(self._output).temporary}"
        if job.stats:
            self._ledger.stats = open_stats(job.reserve(job.stats), self._output, cleanup)
            self._files.append(self._ledger.stats.pending)
        name = "stdout" if self._output == PIPE else str(self._output)
        sink = Sink(url, name, self._source, self._plan, self._warn, job.limits.threads)
        self._sink = cleanup.enter_context(closing(sink))

    def to_end(self, progress: OnProgress) -> Report:
        written = self._start()
        try:
            for step in written:
                progress(step)
            if self._source.damage:
                self._warn(f"the input is damaged or cut short: {self._source.damage}")
            if self._ledger.written.fraction != 1:
                progress(replace(self._ledger.written, fraction=1.0))
            while self._files:
                self._files[-1].publish()
                self._files.pop()
        except KeyboardInterrupt:
            self._keep_partial(written)
            raise
        return self._report()

    def _open_source(self) -> Source:
        job, stop = self._job, Event()
        self._cleanup.callback(stop.set)
        return interruptibly(lambda: Source.open(job.source, job.limits, job.excerpt, stop))

    def _reserve(self, path: Path) -> PendingFile:
        file = self._job.reserve(path)
        self._files.append(self._cleanup.enter_context(file))
        return file

    def _start(self) -> Stage[Progress]:
        source = self._source
        conformer = Conformer(source.traits, self._plan.traits, self._warn)
        frames = source.frames(conformer, self._sink.carry)
        decoded = Stage(self._captions.note(frames), hurry=source.stop)
        enhanced = Stage(enhance_ahead(decoded, self._job.settings))
        written = Stage(self._write(enhanced))
        # Callbacks run last first: all are stopped before any is waited for.
        self._cleanup.callback(decoded.join, may_be_stuck=True)
        self._cleanup.callback(enhanced.join)
        self._cleanup.callback(written.join, may_be_stuck=self._output == PIPE)
        for stage in (decoded, enhanced, written):
            self._cleanup.callback(stage.stop)
        self._cleanup.callback(source.stop.set)
        return written

    def _write(self, enhanced: Iterable[tuple[av.VideoFrame, Analysis]]) -> Iterator[Progress]:
        length = self._source.length
        for frame, analysis in enhanced:
            end = analysis.time + float(frame.duration * self._plan.traits.time_base)
            seconds = end - self._source.first_time
            # First, since restoring captions overwrites the source's picture.
            step = self._ledger.add(analysis, seconds, seconds / length if length else None)
            self._sink.write(self._captions.restore(frame))
            yield step
        self._sink.finish()
        if self._ledger.stats:
            self._ledger.stats.finish()

    def _keep_partial(self, written: Stage[Progress]) -> None:
        """End the input here, and let the frames on their way reach the file."""
        self._source.stop.set()
        for _ in written:
            pass
        done = self._ledger.written
        for file in self._files if done.frames else ():
            kept = file.publish_partial()
            log.warning("interrupted: the first %.1f s are in %s", done.seconds, kept)

    def _report(self) -> Report:
        names, plan = (Path(self._job.source), Path(self._output)), self._plan
        size = (plan.traits.width, plan.traits.height)
        return self._ledger.report(*names, size, plan.codec, self._warn.told)


def _log_plan(source: Source, plan: VideoPlan) -> None:
    old, new = source.traits, plan.traits
    rate = f"{float(old.rate):.5g}"
    log.info("reading %s %dx%d %s at %s fps", old.codec, old.width, old.height, old.format, rate)
    muxer = plan.container.muxer
    log.info("writing %s %dx%d %s in %s", plan.codec, new.width, new.height, plan.format, muxer)
