"""A job whose source, or output, or both, is an image sequence."""

import logging
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from videohe.errors import UsageError
from videohe.jobs.conversion import settings_for
from videohe.jobs.job import Job
from videohe.jobs.outputs import still_output
from videohe.jobs.report import OnProgress, Progress, Report
from videohe.jobs.runner import Runner
from videohe.jobs.sequence.frames import Enhanced, Frame
from videohe.jobs.sequence.from_stills import StillsSource
from videohe.jobs.sequence.from_video import VideoSource
from videohe.jobs.sequence.to_stills import StillsSink
from videohe.jobs.sequence.to_video import VideoSink
from videohe.media.read.opening import PIPE, Location, name_of
from videohe.media.stills.formats import BY_SUFFIX, STILL_SUFFIXES
from videohe.media.stills.pattern import Pattern
from videohe.media.stills.writing import default_format, named_format
from videohe.media.write.containers import CONTAINERS
from videohe.picture.result import FrameResult

log = logging.getLogger(__name__)


class SequenceRunner(Runner[Frame]):
    """`stills` is the source's pattern; without one, the source is a video."""

    _source: StillsSource | VideoSource
    _sink: StillsSink | VideoSink

    def __init__(self, job: Job, stills: Pattern | None) -> None:
        super().__init__(_for_output(job), name_of(job.source))
        self._stills = stills

    def open(self) -> None:
        job, cleanup = self.job, self.cleanup
        numbered = Pattern.of(job.output) if isinstance(job.output, Path) else None
        if numbered:
            named_format(numbered.path, job.encoding.lossless)  # refused before anything is read
        if self._stills:
            self._open_stills(self._stills, numbered)
        else:
            assert numbered
            self._source = VideoSource(job, self.warn, self.stop, cleanup)
            self._sink = StillsSink(job, numbered, None, self.warn, cleanup)
        self.open_stats(self._sink.output)

    def enhanced(self) -> Iterator[Enhanced]:
        return self._source.enhanced()

    def write(self, frames: Iterable[tuple[Frame, FrameResult | None]]) -> Iterator[Progress]:
        for done in self._sink.write((frame, result) for frame, result in frames if result):
            yield self.tracker.add(done[1], self._source.seconds(done), self._source.length)

    def finish(self, progress: OnProgress) -> Report:
        sink = self._sink
        if isinstance(sink, VideoSink):
            self.check_size()
        self.publish(progress)
        if isinstance(sink, StillsSink):
            sink.warn_of_older_stills()
        names = Path(self.job.source), sink.output
        report = self.tracker.report(*names, sink.size, sink.codec, self.warn.told)
        report = replace(report, conversions=self._source.conversions, hdr=self._source.hdr)
        if isinstance(self._source, StillsSource):
            report = replace(report, source_bytes=_size_of(self._source.files.values()))
        if isinstance(sink, StillsSink):
            report = replace(report, output_bytes=_size_of(sink.written))
        return report

    def keep_partial(self) -> None:
        if isinstance(self._sink, StillsSink) and self._sink.written:
            log.warning("interrupted: the stills up to %s are written", self._sink.written[-1])
        super().keep_partial()

    def _open_stills(self, stills: Pattern, numbered: Pattern | None) -> None:
        job, cleanup = self.job, self.cleanup
        self._source = source = StillsSource(job, stills, self.warn, self.stop, cleanup)
        output = job.output
        if output is None or (output != PIPE and os.path.isdir(output)):  # noqa: PTH112 (any name)
            kind = default_format(source.first.still, stills.path.suffix, job.encoding)
            beside = still_output(stills.path, kind)
            output = Path(output, beside.name) if output else beside
            numbered = Pattern.of(output)
        if numbered:
            _spare_inputs(source, [*map(numbered.at, source.numbers), job.stats])
            self._sink = StillsSink(job, numbered, source.numbers, self.warn, cleanup)
        else:
            _spare_inputs(source, [job.stats])
            _check_is_video(output)
            self._sink = VideoSink(self, output, source)


def _for_output(job: Job) -> Job:
    """Turn tone mapping on for an output that cannot hold HDR. A default output always can."""
    suffix = job.output.suffix.lower() if isinstance(job.output, Path) else ""
    kind, container = BY_SUFFIX.get(suffix), CONTAINERS.get(suffix)
    holds_hdr = kind.deep if kind else not container or container.holds_hdr
    return replace(job, settings=settings_for(job.settings, job.encoding, holds_hdr=holds_hdr))


def _size_of(paths: Iterable[Path]) -> int:
    return sum(path.stat().st_size for path in filter(os.path.isfile, paths))


def _spare_inputs(source: StillsSource, outputs: Iterable[Path | None]) -> None:
    """Files are compared, not names: there are links, and file systems that ignore case."""

    def identity(path: Path) -> tuple[int, int]:
        status = path.stat()
        return status.st_dev, status.st_ino

    inputs = {identity(path) for path in source.files.values() if os.path.exists(path)}  # noqa: PTH110
    for path in filter(None, outputs):
        if os.path.exists(path) and identity(path) in inputs:  # noqa: PTH110 (any name)
            raise UsageError(f"{path} is one of the inputs; choose another output")


def _check_is_video(output: Location) -> None:
    if output == PIPE:
        return
    if output.suffix.lower() in STILL_SUFFIXES:
        like = f"{output.stem}_%04d{output.suffix}"
        raise UsageError(f"{output}: a sequence needs a number in its name, as in {like}")
    if not output.suffix:
        raise UsageError(f"{output}: give it an extension, such as .mp4, or for a new folder a /")
