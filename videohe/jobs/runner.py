"""Runs frames from a source to a sink. Decoding, enhancing and encoding each have a thread.

The caller's thread only watches, so Ctrl-C always finds it at a safe place.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from threading import Event
from typing import Generic, TypeVar

import av

from videohe.errors import VideoHEError
from videohe.jobs.job import Job
from videohe.jobs.progress import ProgressTracker
from videohe.jobs.report import OnProgress, Progress, Report, Warnings
from videohe.jobs.stages import Stage
from videohe.media.compat import reason
from videohe.picture.result import FrameResult

Frame = TypeVar("Frame")


class Runner(Generic[Frame]):
    """The threads, progress and winding up of one job. A subclass is its source and its sink.

    Attributes:
        stop: Set it to end the source early.
        may_block: The sink is a pipe or a socket, on which a write can hang.
    """

    may_block = False

    def __init__(self, job: Job, name: str) -> None:
        self.job, self.name = job, name
        self.cleanup, self.stop = ExitStack(), Event()
        self.warn = Warnings(name, job.silent)
        self.tracker = ProgressTracker(self.warn)

    def run(self, progress: OnProgress | None = None) -> Report:
        progress = progress or (lambda _: None)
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
        raise NotImplementedError

    def _start(self) -> Stage[Progress]:
        enhanced = Stage(self.enhanced())
        written = Stage(self.write(enhanced))
        # Callbacks run last first: all are stopped before any is waited for.
        self.cleanup.callback(enhanced.join)
        self.cleanup.callback(written.join, may_be_stuck=self.may_block)
        for stop in (enhanced.stop, written.stop, self.end_input):
            self.cleanup.callback(stop)
        return written

    def _watch(self, written: Stage[Progress], progress: OnProgress) -> Report:
        try:
            for step in written:
                progress(step)
            return self.finish(progress)
        except KeyboardInterrupt:
            self.end_input()
            for _ in written:  # the frames on their way still reach the sink
                pass
            self.keep_partial()
            raise
