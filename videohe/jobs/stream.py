"""A camera or a stream in, or a stream out. Capturing, enhancing and encoding each have a thread.

The caller's thread only watches, so Ctrl-C always finds it at a safe place.
"""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Thread

import av

from videohe.encoding import Encoding
from videohe.errors import UsageError, VideoHEError
from videohe.frames import enhance_frame
from videohe.jobs.backlog import Backlog
from videohe.jobs.job import Job
from videohe.jobs.ledger import Ledger
from videohe.jobs.outlets import Outlet, container_of, open_outlet
from videohe.jobs.outputs import PendingFile
from videohe.jobs.report import NOTICE, OnProgress, Progress, Report
from videohe.jobs.stages import Stage, interruptibly
from videohe.jobs.stats import open_stats
from videohe.media.cameras import Camera
from videohe.media.capture import Capture, Origin
from videohe.media.compat import reason
from videohe.media.connections import Frame
from videohe.media.live_sink import LiveSink
from videohe.media.source import Excerpt
from videohe.media.urls import Url
from videohe.media.virtual_camera import VirtualCamera
from videohe.picture.analysis import Analysis
from videohe.picture.sequence import PictureSequence
from videohe.reception import Reception
from videohe.settings import Settings

log = logging.getLogger(__name__)

_PATIENCE = 1.0  # seconds for a source to be let go; a silent one holds on until its time-out
_ROUNDING = 0.001  # seconds; containers round a frame's time this much
_SHORTFALL = 1.0  # seconds by which a sound download may fall short of its stated length


@dataclass(frozen=True)
class LiveJob:
    """The arguments of `videohe.enhance` when something about it is live."""

    source: Origin
    output: Outlet | None
    settings: Settings
    encoding: Encoding
    overwrite: bool
    excerpt: Excerpt
    stats: Path | None
    reception: Reception
    virtual_camera: bool

    @classmethod
    def like(
        cls, job: Job, source: Origin, output: Outlet | None, reception: Reception, virtual: bool
    ) -> "LiveJob":
        shared = (job.settings, job.encoding, job.overwrite, job.excerpt, job.stats)
        return cls(source, output, *shared, reception, virtual)


def enhance_live(job: LiveJob, progress: OnProgress | None = None) -> Report:
    _check(job)
    try:
        with ExitStack() as cleanup:
            return _Run(job, cleanup).to_end(progress or (lambda _: None))
    except av.FFmpegError as error:
        raise VideoHEError(f"{job.source}: {reason(error)}") from None


def _check(job: LiveJob) -> None:
    """Refuse what can be refused before a camera lights up."""
    if job.output is None and not job.virtual_camera:
        raise UsageError(f"{job.source} has no folder to write to; name an output with -o")
    if job.output is not None:
        container_of(job.output)
    if isinstance(job.output, Path):
        with PendingFile(job.output, overwrite=job.overwrite):
            pass


class _Run:
    def __init__(self, job: LiveJob, cleanup: ExitStack) -> None:
        self._job, self._cleanup = job, cleanup
        self._ledger = Ledger()
        self._warnings: list[str] = []
        self._failure: Exception | None = None  # of the source
        if job.stats:
            source = job.source if isinstance(job.source, Path) else None
            table = PendingFile(job.stats, source=source, overwrite=job.overwrite)
            self._ledger.stats = open_stats(table, job.output, cleanup)
        self._capture = self._open_source()
        # A download waits for its recording. All else happens in real time.
        is_watched = job.virtual_camera or isinstance(job.output, Url)
        self._is_live = is_watched or not self._capture.first.finite
        self._backlog = Backlog(self._capture.traits, patient=not self._is_live)
        with ExitStack() as on_failure:
            on_failure.callback(self._capture.first.close)
            self._camera = self._open_camera() if job.virtual_camera else None
            self._sink = self._open_sink(job.output) if job.output else None
            on_failure.pop_all()

    def to_end(self, progress: OnProgress) -> Report:
        written = self._start()
        try:
            for step in written:
                progress(step)
        except KeyboardInterrupt:
            self._end_input()
            for _ in written:
                pass
            self._say_what_is_kept()
            raise
        if self._failure:
            self._say_what_is_kept()
            raise self._failure
        self._warn_of_losses()
        return self._report()

    def _open_source(self) -> Capture:
        job, stop = self._job, Event()
        self._cleanup.callback(stop.set)
        capture = interruptibly(
            lambda: Capture(
                job.source, job.reception, stop, start=job.excerpt.start, warn=self._warn
            )
        )
        log.log(NOTICE if isinstance(job.source, Camera) else logging.INFO, "%s", capture)
        return capture

    def _open_camera(self) -> VirtualCamera:
        camera = self._cleanup.enter_context(closing(VirtualCamera(self._capture.traits)))
        log.log(NOTICE, "the virtual camera is %s", camera.name)
        return camera

    def _open_sink(self, output: Outlet) -> LiveSink:
        job = self._job
        sink = open_outlet(output, self._capture, job.encoding, overwrite=job.overwrite)
        for loss in sink.plan.losses:
            self._warn(f"{sink.plan.encoder} cannot keep {loss}")
        if self._capture.first.sound and not sink.plan.container.audio:
            self._warn(f"left out the sound, which {sink.name} cannot hold")
        return sink

    def _start(self) -> Stage[Progress]:
        receiver = Thread(target=self._receive, daemon=True)
        receiver.start()
        enhanced = Stage(self._enhance())
        written = Stage(self._write(enhanced))
        # Callbacks run last first: all are stopped before any is waited for.
        self._cleanup.callback(receiver.join, _PATIENCE)
        self._cleanup.callback(enhanced.join)
        self._cleanup.callback(written.join, may_be_stuck=not isinstance(self._job.output, Path))
        for stop in (enhanced.stop, written.stop, self._end_input):
            self._cleanup.callback(stop)
        return written

    def _end_input(self) -> None:
        self._capture.stop.set()
        self._backlog.end()

    def _receive(self) -> None:
        end = (self._job.excerpt.duration or math.inf) - _ROUNDING
        try:
            with closing(self._capture.frames(paced=self._is_live)) as frames:
                for frame in frames:
                    if (frame.time or 0.0) < max(end, _ROUNDING):
                        self._backlog.put(frame)
                    elif isinstance(frame, av.VideoFrame):
                        break
        except Exception as error:
            self._failure = error
        finally:
            self._backlog.end()

    def _enhance(self) -> Iterator[tuple[Frame, Analysis | None]]:
        sequence = PictureSequence(self._job.settings)
        for frame in self._backlog:
            if isinstance(frame, av.AudioFrame):
                yield frame, None
                continue
            enhanced, analysis = enhance_frame(sequence, frame)
            if self._camera:
                self._camera.write(enhanced)
            yield enhanced, analysis

    def _write(self, enhanced: Iterable[tuple[Frame, Analysis | None]]) -> Iterator[Progress]:
        try:
            for frame, analysis in enhanced:
                if self._sink:
                    self._sink.write(frame)
                if analysis:
                    yield self._count(analysis)
        finally:
            if self._sink:
                self._sink.close()
        if stats := self._ledger.stats:
            stats.finish()
            stats.pending.publish()

    def _count(self, analysis: Analysis) -> Progress:
        seconds = analysis.time + float(1 / self._capture.traits.rate)
        return self._ledger.add(analysis, seconds, seconds / self._length if self._length else None)

    @property
    def _length(self) -> float | None:
        lengths = filter(None, [self._capture.first.length, self._job.excerpt.duration])
        return min(lengths, default=None)

    def _say_what_is_kept(self) -> None:
        if isinstance(output := self._job.output, Path):
            log.log(NOTICE, "stopped: %.1f s are in %s", self._ledger.written.seconds, output)

    def _warn_of_losses(self) -> None:
        if dropped := self._backlog.dropped:
            self._warn(f"dropped {dropped} frames to keep up; try a faster --preset")
        seconds = self._ledger.written.seconds
        if self._length and seconds < self._length - _SHORTFALL:
            self._warn(f"ended after {seconds:.1f} s of {self._length:.1f} s")

    def _warn(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.append(text)
        log.warning("%s", text)

    def _report(self) -> Report:
        job, last = self._job, self._sink.plan if self._sink else self._camera
        assert last
        return self._ledger.report(
            job.source if isinstance(job.source, Path) else self._capture.name,
            _label(job.output, self._camera),
            (last.traits.width, last.traits.height),
            self._sink.plan.codec if self._sink else "rawvideo",
            self._warnings,
            self._backlog.dropped,
        )


def _label(output: Outlet | None, camera: VirtualCamera | None) -> Path | str:
    if output is None:
        return camera.name if camera else ""
    return str(output) if isinstance(output, Url) else Path(output)
