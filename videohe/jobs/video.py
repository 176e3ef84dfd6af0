"""A video file as a job's source, and a file or stdout that keeps all its streams as the sink."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import av

from videohe.frames import enhance_ahead
from videohe.jobs.bitrate import with_rate_control
from videohe.jobs.destination import choose_output, named_container
from videohe.jobs.job import Job
from videohe.jobs.outputs import PendingFile
from videohe.jobs.report import OnProgress, Progress, Report
from videohe.jobs.runner import Runner
from videohe.jobs.stages import Stage, interruptibly
from videohe.jobs.stats import open_stats
from videohe.media.read.conform import Conformer
from videohe.media.read.opening import PIPE, name_of
from videohe.media.read.source import Source
from videohe.media.write.captions import Captions
from videohe.media.write.muxer import Muxer
from videohe.media.write.plan import VideoPlan
from videohe.picture.result import FrameResult

log = logging.getLogger(__name__)


class VideoRunner(Runner[av.VideoFrame]):
    def __init__(self, job: Job) -> None:
        super().__init__(job, name_of(job.source))
        self._files: list[PendingFile] = []
        self._captions = Captions()

    def open_source(self) -> Source:
        job = self.job
        return Source.open(job.source, job.limits, job.excerpt, self.stop, thorough=True)

    def open(self) -> None:
        job, cleanup = self.job, self.cleanup
        named_container(job)  # wrong usage is refused before anything is read
        self._source = cleanup.enter_context(closing(interruptibly(self.open_source)))
        self._output, plan = choose_output(job, self._source, self.warn)
        self._plan = with_rate_control(job, self._source, plan)
        _log_plan(self._source, self._plan)
        self.may_block = self._output == PIPE
        url, name = "pipe:1", "stdout"
        if self._output != PIPE:
            self._files.append(cleanup.enter_context(job.reserve(self._output)))
            url, name = f"file:{self._files[0].temporary}", str(self._output)
        if job.stats:
            self.tracker.stats = open_stats(job.reserve(job.stats), self._output, cleanup)
            self._files.append(self.tracker.stats.pending)
        muxer = Muxer(url, name, self._source, self._plan, self.warn, job.limits.threads)
        self._muxer = cleanup.enter_context(closing(muxer))

    def enhanced(self) -> Iterator[tuple[av.VideoFrame, FrameResult]]:
        conformer = Conformer(self._source.info, self._plan.info, self.warn)
        frames = self._source.frames(conformer, self._muxer.carry, self._muxer.expect)
        decoded = Stage(self._captions.note(frames), hurry=self.stop)
        self.cleanup.callback(decoded.join, may_be_stuck=True)
        self.cleanup.callback(decoded.stop)
        return enhance_ahead(decoded, self.job.settings)

    def write(
        self, frames: Iterable[tuple[av.VideoFrame, FrameResult | None]]
    ) -> Iterator[Progress]:
        for frame, result in frames:
            assert result
            end = result.time + float(frame.duration * self._plan.info.time_base)
            # First, since restoring captions overwrites the source's picture.
            step = self.tracker.add(result, end - self._source.first_time, self._source.length)
            self._muxer.write(self._captions.restore(frame))
            yield step
        self._muxer.finish()
        if self.tracker.stats:
            self.tracker.stats.finish()

    def finish(self, progress: OnProgress) -> Report:
        if self._source.damage:
            self.warn(f"the input is damaged or cut short: {self._source.damage}")
        if self._source.has_unread_links:
            self.warn("left out all but the first part of this chained Ogg: split it first")
        for kind in self._source.late:
            self.warn(f"left out {kind} that begins late: only a file can be searched for it")
        if self.tracker.written.fraction != 1:
            progress(replace(self.tracker.written, fraction=1.0))
        if self._output != PIPE:
            self._files[0].take_date(self._source.path)
        while self._files:
            self._files[-1].publish()
            self._files.pop()
        names, plan = (Path(self.job.source), Path(self._output)), self._plan
        size = (plan.info.width, plan.info.height)
        return self.tracker.report(*names, size, plan.codec, self.warn.told)

    def keep_partial(self) -> None:
        done = self.tracker.written
        for file in self._files if done.frames else ():
            kept = file.publish_partial()
            log.warning("interrupted: the first %.1f s are in %s", done.seconds, kept)


def _log_plan(source: Source, plan: VideoPlan) -> None:
    old, new = source.info, plan.info
    rate = f"{float(old.rate):.5g}"
    log.info("reading %s %dx%d %s at %s fps", old.codec, old.width, old.height, old.format, rate)
    muxer = plan.container.muxer
    log.info("writing %s %dx%d %s in %s", plan.codec, new.width, new.height, plan.format, muxer)
