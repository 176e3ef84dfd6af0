"""Runs frames from a source to a sink. Decoding, enhancing and encoding each have a thread.

The caller's thread only watches, so Ctrl-C always finds it at a safe place.
"""

import logging
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Generic, TypeVar

import av

from videohe.errors import VideoHEError
from videohe.jobs.job import Job
from videohe.jobs.max_size import check_size
from videohe.jobs.outputs import PendingFile
from videohe.jobs.prefetch import Prefetcher
from videohe.jobs.progress import Heartbeat, ProgressTracker
from videohe.jobs.report import OnProgress, Progress, Report, Warnings
from videohe.jobs.stats import open_stats
from videohe.media.compat import reason
from videohe.media.read.opening import PIPE, Location
from videohe.media.read.source import WHOLE
from videohe.media.write.plan import VideoPlan
from videohe.media.write.writer import Writer
from videohe.picture.result import FrameResult

log = logging.getLogger(__name__)

Frame = TypeVar("Frame")


class Runner(Generic[Frame]):
    """The threads, progress and winding up of one job. A subclass is its source and its sink.

    Attributes:
        stop: Set it to end the source early.
        heartbeat: Call it during long work before the first frame, to show that the job lives.
        may_block: The sink is a pipe or a socket, on which a write can hang.
    """

    may_block = False

    def __init__(self, job: Job, name: str) -> None:
        self.job, self.name = job, name
        self.cleanup, self.stop = ExitStack(), Event()
        self.warn = Warnings(name, job.silent)
        self.tracker = ProgressTracker()
        self._pending: list[PendingFile] = []  # the video file, and then the statistics

    def run(self, progress: OnProgress | None = None) -> Report:
        progress = progress or (lambda _: None)
        self.heartbeat = Heartbeat(progress)
        try:
            with self.cleanup:
                self.cleanup.callback(self.stop.set)
                self.open()
                return self._watch(self._start(), progress)
        except av.FFmpegError as error:  # whose own text may hold a password
            raise VideoHEError(f"{self.name}: {reason(error)}") from None

    def open(self) -> None:
        """Open the source and the sink. Whatever can be refused is refused here."""
        raise NotImplementedError

    def enhanced(self) -> Iterator[tuple[Frame, FrameResult | None]]:
        """Start decoding, and return the frames to write. Audio has no result."""
        raise NotImplementedError

    def write(self, frames: Iterable[tuple[Frame, FrameResult | None]]) -> Iterator[Progress]:
        raise NotImplementedError

    def end_input(self) -> None:
        self.stop.set()

    def finish(self, progress: OnProgress) -> Report:
        raise NotImplementedError

    def keep_partial(self) -> None:
        """Keep what was written before an interruption, and say where it is."""
        done = self.tracker.written
        for file in self._pending if done.frames else ():
            kept = file.publish_partial()
            log.warning("interrupted: the first %.1f s are in %s", done.seconds, kept)

    def open_writer(self, output: Location, plan: VideoPlan, dated_like: Path | None) -> Writer:
        """Write to stdout, or to a hidden file that gets its name from `publish`."""
        self.may_block = output == PIPE
        url, name = "pipe:1", "stdout"
        if output != PIPE:
            file = self.cleanup.enter_context(self.job.reserve(output))
            file.take_date(dated_like)
            self._pending.append(file)
            url, name = f"file:{file.temporary}", str(output)
        return self.cleanup.enter_context(closing(Writer(url, name, plan, self.warn)))

    def open_stats(self, output: object) -> None:
        if self.job.stats:
            self.tracker.stats = open_stats(self.job.reserve(self.job.stats), output, self.cleanup)
            self._pending.append(self.tracker.stats.pending)

    def check_size(self) -> None:
        """Refuse a finished video that is over the job's limit."""
        if self.job.encoding.max_size and self._pending and not self.may_block:
            check_size(
                self._pending[0].temporary.stat().st_size, self.job.encoding.max_size, self.name
            )

    def publish(self, progress: OnProgress) -> None:
        """Report the last of the progress, and give the finished files their names."""
        if self.tracker.written.fraction != 1:
            progress(replace(self.tracker.written, fraction=1.0))
        while self._pending:
            self._pending[0].publish()
            del self._pending[0]

    def _start(self) -> Prefetcher[Progress]:
        if self.job.encoding.low_latency:  # one thread, so that no frame waits in a queue
            written = Prefetcher(self.write(self.enhanced()))
            self.cleanup.callback(written.join, may_be_stuck=True)
            for stop in (written.stop, self.end_input):
                self.cleanup.callback(stop)
            return written
        enhanced = Prefetcher(self.enhanced())
        written = Prefetcher(self.write(enhanced))
        # Callbacks run last first: all are stopped before any is waited for.
        self.cleanup.callback(enhanced.join)
        self.cleanup.callback(written.join, may_be_stuck=self.may_block)
        for stop in (enhanced.stop, written.stop, self.end_input):
            self.cleanup.callback(stop)
        return written

    def _watch(self, written: Prefetcher[Progress], progress: OnProgress) -> Report:
        try:
            for step in written:
                progress(step)
            self._finish_stats()
            return replace(self.finish(progress), excerpt=self.job.excerpt != WHOLE)
        except KeyboardInterrupt:
            self.end_input()
            for _ in written:  # the frames on their way still reach the sink
                pass
            self._finish_stats()
            self.keep_partial()
            raise

    def _finish_stats(self) -> None:
        if self.tracker.stats:
            self.tracker.stats.finish()
