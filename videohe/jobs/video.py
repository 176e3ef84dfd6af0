"""A video file as a job's source, and a file or stdout that keeps all its streams as the sink."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from threading import Event

import av

from videohe.jobs.bitrate import with_rate_control
from videohe.jobs.conversion import plan_conversion
from videohe.jobs.destination import choose_output, named_container
from videohe.jobs.job import Job
from videohe.jobs.pipeline import decoded_frames, enhanced_frames
from videohe.jobs.prefetch import interruptibly, prefetched
from videohe.jobs.progress import ProgressTracker
from videohe.jobs.report import OnProgress, Progress, Report
from videohe.jobs.runner import Runner
from videohe.media.live.plan import without_delay
from videohe.media.read.conversion import Conversion
from videohe.media.read.opening import Location, name_of
from videohe.media.read.source import Source
from videohe.media.write.captions import Captions
from videohe.media.write.passthrough import Passthrough, with_muxer_options
from videohe.media.write.plan import VideoPlan
from videohe.media.write.tags import has_location
from videohe.picture.result import FrameResult

log = logging.getLogger(__name__)


class VideoRunner(Runner[av.VideoFrame]):
    def __init__(self, job: Job) -> None:
        super().__init__(job, name_of(job.source))
        self._captions = Captions()

    def open_source(self) -> Source:
        return open_source(self.job, self.stop)

    def open(self) -> None:
        job = self.job
        named_container(job)  # wrong usage is refused before anything is read
        self._source = source = self.cleanup.enter_context(closing(interruptibly(self.open_source)))
        conversion = plan_conversion(job, source, self.warn, self.heartbeat)
        self._output, self._plan = plan_output(job, source, self.warn, conversion)
        writer = self.open_writer(self._output, self._plan, dated_like=source.path)
        self.open_stats(self._output)
        self._sink = Passthrough(source, writer, job.limits.threads)

    def enhanced(self) -> Iterator[tuple[av.VideoFrame, FrameResult]]:
        sink, plan = self._sink, self._plan
        frames = decoded_frames(self._source, plan, self.warn, sink.carry, sink.expect)
        frames = self._captions.note(frames)
        if not plan.encoding.low_latency:
            frames = prefetched(frames, self.cleanup, hurry=self.stop)
        return enhanced_frames(frames, plan, self.job.settings, self.job.limits.threads)

    def write(
        self, frames: Iterable[tuple[av.VideoFrame, FrameResult | None]]
    ) -> Iterator[Progress]:
        for frame, result in frames:
            assert result
            end = result.time + float(frame.duration * self._plan.info.time_base)
            # First, since restoring captions overwrites the source's picture.
            step = self.tracker.add(result, end - self._source.first_time, self._source.length)
            self._sink.write(self._captions.restore(frame))
            yield step
        self._sink.finish()

    def finish(self, progress: OnProgress) -> Report:
        for loss in self._source.losses():
            self.warn(loss)
        self.check_size()
        self.publish(progress)
        return report_of(self.job, Path(self._output), self._plan, self.tracker, self.warn.told)


def open_source(job: Job, stop: Event | None = None) -> Source:
    return Source.open(job.source, job.limits, job.excerpt, stop, thorough=True)


def plan_output(
    job: Job, source: Source, warn: Callable[[str], None], conversion: Conversion
) -> tuple[Location, VideoPlan]:
    output, plan = choose_output(job, source, warn, conversion)
    plan = with_rate_control(job, source, plan)
    plan = without_delay(plan) if job.encoding.low_latency else plan
    plan = replace(plan, drops_location=not job.encoding.keeps_location and has_location(source))
    _log_plan(source, plan)
    return output, with_muxer_options(plan, source)


def report_of(
    job: Job, output: Path, plan: VideoPlan, tracker: ProgressTracker, warnings: list[str]
) -> Report:
    report = tracker.report(Path(job.source), output, plan.info.viewed_size, plan.codec, warnings)
    made = plan.conversion.result(plan.source)
    done = plan.conversion.names(plan.source) + ("no_location",) * plan.drops_location
    return replace(report, interlaced=made.interlaced, hdr=made.hdr, conversions=done)


def _log_plan(source: Source, plan: VideoPlan) -> None:
    old, new = source.info, plan.info
    rate = f"{float(old.rate):.5g}"
    log.info("reading %s %dx%d %s at %s fps", old.codec, old.width, old.height, old.format, rate)
    muxer = plan.container.muxer
    log.info("writing %s %dx%d %s in %s", plan.codec, new.width, new.height, plan.format, muxer)
