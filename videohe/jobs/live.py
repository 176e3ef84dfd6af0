"""A camera or a stream as a job's source, or a stream or the virtual camera as its sink."""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from threading import Thread

import av

from videohe.encoding import size_in_words
from videohe.errors import UsageError
from videohe.frames import enhance_frame
from videohe.jobs.conversion import planner_for, settings_for
from videohe.jobs.credit import credit_for
from videohe.jobs.frame_queue import FrameQueue
from videohe.jobs.job import Job
from videohe.jobs.live_output import LiveOutput, LiveSink, container_of
from videohe.jobs.prefetch import interruptibly
from videohe.jobs.report import NOTICE, OnProgress, Progress, Report, Warnings
from videohe.jobs.runner import Runner
from videohe.jobs.video import VideoRunner
from videohe.media.live.cameras import Camera
from videohe.media.live.capture import Capture
from videohe.media.live.connections import Frame
from videohe.media.live.download import Download, is_download
from videohe.media.live.network import Input, open_url
from videohe.media.live.origin import Origin, check_reception
from videohe.media.live.virtual_camera import VirtualCamera
from videohe.media.live.waiting import join
from videohe.media.read.opening import PIPE
from videohe.media.read.source import Source
from videohe.media.urls import Url
from videohe.picture.engine import Engine
from videohe.picture.result import FrameResult
from videohe.reception import Reception

log = logging.getLogger(__name__)

_TIMEOUT = 1.0  # seconds for a source to be let go; a silent one holds on until its time-out
_ROUNDING = 0.001  # seconds; containers round a frame's time this much
_AUDIO_LAG = 1.5  # seconds by which a stream's audio may come after its pictures
_SHORTFALL = 1.0  # seconds by which a whole download may fall short of its stated length


def enhance_live(
    job: Job,
    source: Origin,
    output: LiveOutput | None,
    reception: Reception,
    virtual_camera: bool,
    progress: OnProgress | None,
) -> Report:
    if not isinstance(source, Path):
        job = replace(job, source=PIPE)  # which no output can overwrite
    check_reception(source, reception)
    _check(job, source, output, virtual_camera)
    opened = None
    is_watched = virtual_camera or isinstance(output, Url)
    if isinstance(source, Url) and source.is_http and not is_watched:
        # Only its server can tell a finished file from a stream.
        opened = interruptibly(lambda: open_url(source, reception))
        if is_download(opened):
            return DownloadRunner(job, source, Download(source, opened, reception)).run(progress)
    return LiveRunner(job, source, output, reception, virtual_camera, opened).run(progress)


def _check(job: Job, source: Origin, output: LiveOutput | None, virtual_camera: bool) -> None:
    """Refuse what can be refused before a camera lights up."""
    if output is not None:
        container_of(output)
    elif not virtual_camera:
        raise UsageError(f"{source} has no folder to write to; name an output with -o")
    if isinstance(output, Path):
        with job.reserve(output):
            pass


class DownloadRunner(VideoRunner):
    """A finished file on a web server keeps all that it would keep from disk."""

    def __init__(self, job: Job, url: Url, download: Download) -> None:
        super().__init__(job)
        self.name, self.warn = str(url), Warnings(str(url), job.silent)
        self._download = self.cleanup.enter_context(closing(download))

    def open(self) -> None:
        interruptibly(lambda: self._download.save(self.job.excerpt, self.stop, _log_download))
        self.job = replace(self.job, source=self._download.path or PIPE)
        super().open()

    def open_source(self) -> Source:
        return self._download.source(self.job.excerpt, self.stop)

    def finish(self, progress: OnProgress) -> Report:
        if self._download.skipped:
            self.warn(f"left out a part of the playlist: {self._download.skipped}")
        report = replace(super().finish(progress), source=self.name)
        if self._download.error:
            _log_stop(report.seconds, report.output)
            raise self._download.error
        return report


class LiveRunner(Runner[Frame]):
    """`source` and `output` stand for the job's own, which can only be files."""

    def __init__(
        self,
        job: Job,
        source: Origin,
        output: LiveOutput | None,
        reception: Reception,
        virtual_camera: bool,
        opened: Input | None = None,
    ) -> None:
        super().__init__(job, str(source))
        self._opened = opened
        self._source, self._output = source, output
        self._reception, self._virtual_camera = reception, virtual_camera
        self._sink: LiveSink | None = None
        self._failure: Exception | None = None  # of the source
        self._dropped_at_start = 0
        self.may_block = not isinstance(output, Path)

    def open(self) -> None:
        job = self.job
        self.open_stats(self._output)
        self._capture = interruptibly(
            lambda: Capture(
                self._source,
                self._reception,
                self.stop,
                start=job.excerpt.start,
                warn=self._warn,
                opened=self._opened,
                plan=planner_for(self._source, job.encoding, job.excerpt, self._warn),
            )
        )
        log.log(NOTICE if isinstance(self._source, Camera) else logging.INFO, "%s", self._capture)
        # A download waits for its recording. All else happens in real time.
        is_watched = self._virtual_camera or isinstance(self._output, Url)
        self._is_live = is_watched or not self._capture.first.finite
        self._queue = FrameQueue(
            self._capture.info, blocking=not self._is_live, short=job.encoding.low_latency
        )
        lengths = filter(None, [self._capture.first.length, job.excerpt.duration])
        self._length = min(lengths, default=None)
        holds_hdr = not self._virtual_camera and container_of(self._output or PIPE).holds_hdr
        settings = settings_for(job.settings, job.encoding, holds_hdr=holds_hdr)
        info = self._capture.info
        self._settings = replace(settings, sdr=settings.sdr and info.hdr)
        self._enhanced_info = info.as_sdr() if self._settings.sdr else info
        with ExitStack() as on_failure:
            on_failure.callback(self._capture.first.close)
            self._camera = self._open_camera() if self._virtual_camera else None
            if output := self._output:
                self._sink = LiveSink(
                    output,
                    self._capture,
                    job.encoding,
                    self._warn,
                    job.overwrite,
                    info=self._enhanced_info,
                    credit=credit_for(self._settings),
                    seconds=self._length,
                )
            on_failure.pop_all()

    def enhanced(self) -> Iterator[tuple[Frame, FrameResult | None]]:
        receiver = Thread(target=self._receive, daemon=True)
        receiver.start()
        self.cleanup.callback(join, receiver, _TIMEOUT)
        return self._enhance()

    def write(self, frames: Iterable[tuple[Frame, FrameResult | None]]) -> Iterator[Progress]:
        try:
            for frame, result in frames:
                if self._sink:
                    self._sink.write(frame)
                if result:
                    if self.job.encoding.low_latency and not self.tracker.written.frames:
                        # The first frame sets everything up. To keep those that came meanwhile
                        # would only add delay, and their loss does not mean that it is too slow.
                        self._dropped_at_start = self._queue.dropped
                    end = result.time + float(1 / self._capture.info.rate)
                    yield self.tracker.add(result, end, self._length)
        finally:
            if self._sink:
                self._sink.close()

    def end_input(self) -> None:
        self.stop.set()
        self._queue.end()

    def finish(self, progress: OnProgress) -> Report:
        if self._failure:
            self.keep_partial()
            raise self._failure
        self._publish_stats()
        if (dropped := self._queue.dropped) > self._dropped_at_start:
            self._warn(f"dropped {dropped} frame{'s' * (dropped > 1)} to keep up; {self._advice()}")
        seconds = self.tracker.written.seconds
        if self._length and seconds < self._length - _SHORTFALL:
            self._warn(f"ended after {seconds:.1f} s of {self._length:.1f} s")
        limit = self.job.encoding.max_size
        size = self._output.stat().st_size if limit and isinstance(self._output, Path) else 0
        if limit and size > limit:  # it cannot be made again, so it stays
            self._warn(f"the recording came to {size_in_words(size)}, which is over the limit")
        last = self._sink.plan if self._sink else self._camera
        assert last
        report = self.tracker.report(
            self._source if isinstance(self._source, Path) else self._capture.name,
            _label(self._output, self._camera),
            (last.info.width, last.info.height),
            self._sink.plan.codec if self._sink else "rawvideo",
            self.warn.told,
            dropped,
        )
        capture = self._capture
        done = replace(capture.conversion, sdr=self._settings.sdr).names(capture.first.info)
        return replace(
            report, interlaced=capture.info.interlaced, hdr=last.info.hdr, conversions=done
        )

    def keep_partial(self) -> None:
        """A recording and its statistics keep their own names, however they end."""
        self._publish_stats()
        if isinstance(self._output, Path):
            _log_stop(self.tracker.written.seconds, self._output)

    def _advice(self) -> str:
        has_faster_preset = self._sink and self.job.encoding.preset != "ultrafast"
        return f"try {'--preset ultrafast, or ' if has_faster_preset else ''}a smaller --scale"

    def _open_camera(self) -> VirtualCamera:
        camera = self.cleanup.enter_context(closing(VirtualCamera(self._enhanced_info)))
        log.log(NOTICE, "the virtual camera is %s", camera.name)
        return camera

    def _publish_stats(self) -> None:
        self.publish(lambda step: None)  # a live job has no last step of progress

    def _receive(self) -> None:
        end = max((self.job.excerpt.duration or math.inf) - _ROUNDING, _ROUNDING)
        awaited = {av.VideoFrame, av.AudioFrame} if self._capture.first.audio else {av.VideoFrame}
        try:
            with closing(self._capture.frames(paced=self._is_live)) as frames:
                for frame in frames:
                    if (time := frame.time or 0.0) < end:
                        self._queue.put(frame)
                        continue
                    awaited.discard(type(frame))
                    if not awaited or (av.VideoFrame not in awaited and time > end + _AUDIO_LAG):
                        break
        except Exception as error:
            self._failure = error
        finally:
            self._queue.end()

    def _enhance(self) -> Iterator[tuple[Frame, FrameResult | None]]:
        engine = Engine(self._settings)
        for frame in self._queue:
            if isinstance(frame, av.AudioFrame):
                yield frame, None
                continue
            enhanced, result = enhance_frame(engine, frame)
            if self._camera:
                self._camera.write(enhanced)
            yield enhanced, result

    def _warn(self, text: str) -> None:
        """Unlike a file's, a warning is logged each time: an outage may come again."""
        if text not in self.warn.told:
            self.warn.told.append(text)
        log.warning("%s", text)


def _log_download(size: int) -> None:
    log.log(NOTICE, "downloading %.1f MB", size / 1e6)


def _log_stop(seconds: float, output: Path | str) -> None:
    log.log(NOTICE, "stopped: %.1f s are in %s", seconds, output)


def _label(output: LiveOutput | None, camera: VirtualCamera | None) -> Path | str:
    if output is None:
        return camera.name if camera else ""
    return str(output) if isinstance(output, Url) else Path(output)
