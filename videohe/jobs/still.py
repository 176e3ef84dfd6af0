"""One still, end to end."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from videohe.enhancer import enhance_image
from videohe.errors import UsageError, VideoHEError
from videohe.jobs.conversion import settings_for
from videohe.jobs.job import Job
from videohe.jobs.outputs import PendingFile, still_output
from videohe.jobs.progress import ProgressTracker
from videohe.jobs.report import OnProgress, Report, Warnings
from videohe.jobs.stats import StatsFile, open_stats
from videohe.jobs.still_conversion import StillConverter, encoded, has_video_choices, is_hdr
from videohe.media.compat import reason
from videohe.media.read.opening import PIPE, Location
from videohe.media.read.source import WHOLE
from videohe.media.stills.formats import Format
from videohe.media.stills.reading import read_still
from videohe.media.stills.still import Picture, Still, as_stored, upright
from videohe.media.stills.writing import check_fits, default_format, named_format
from videohe.picture.engine import Engine
from videohe.picture.result import FrameResult
from videohe.settings import Settings

log = logging.getLogger(__name__)


def enhance_still(job: Job, progress: OnProgress | None = None) -> Report:
    assert job.source_file
    tracker, warn = ProgressTracker(), Warnings(str(job.source), job.silent)
    still = read_still(job.source_file, job.limits, warn)
    output, kind = _destination(job, still)
    check_fits(still, kind, str(output))
    if job.excerpt != WHOLE or has_video_choices(job.encoding):
        warn("start, duration and the encoder's settings are for video, and are ignored")
    still, conversions = _converted(job, still, kind)
    first = still.pictures[0]
    height, width = upright(first.colour, first.tags.orientation).shape[:2]
    log.info("reading %s %dx%d, writing %s", still.format.name, width, height, kind.name)

    with ExitStack() as cleanup:
        file = None if output == PIPE else cleanup.enter_context(job.reserve(output))
        if job.stats:
            tracker.stats = open_stats(job.reserve(job.stats), output, cleanup)
        pictures = []
        for picture, analysis in _enhance_all(still, replace(job.settings, sdr=False)):
            pictures.append(picture)
            seconds = tracker.written.seconds + picture.seconds
            step = tracker.add(analysis, seconds, None)
            if progress:
                progress(replace(step, fraction=len(pictures) / len(still.pictures)))
        data = encoded(replace(still, pictures=pictures), kind, job, job.source, warn)
        _write(data, job.source_file, file, tracker.stats)
    report = tracker.report(job.source_file, Path(output), (width, height), kind.codec, warn.told)
    return replace(report, hdr=is_hdr(first), conversions=conversions)


def planned_still(job: Job) -> Location:
    """Return where the job would write."""
    assert job.source_file
    return _destination(job, read_still(job.source_file, job.limits, lambda _: None))[0]


def _converted(job: Job, still: Still, kind: Format) -> tuple[Still, tuple[str, ...]]:
    """Also name what was done. An animation's frames are cropped alike, and each page by itself."""
    sdr = settings_for(job.settings, job.encoding, holds_hdr=kind.deep).sdr
    groups = [still.pictures] if still.animated or still.stereo else [[p] for p in still.pictures]
    converted: list[Picture] = []
    done: list[str] = []
    for group in groups:
        converter = StillConverter(job.encoding, sdr, group, job.limits)
        converted += map(converter.convert, group)
        done += converter.conversions
    return replace(still, pictures=converted), tuple(dict.fromkeys(done))


def _enhance_all(still: Still, settings: Settings) -> Iterator[tuple[Picture, FrameResult]]:
    """An animation is enhanced as a video is; pages have nothing to do with one another."""
    engine, at = Engine(settings), 0.0
    for picture in still.pictures:
        turn = picture.tags.orientation if settings.split else 1  # left is the viewer's left
        image = upright(picture.colour, turn)
        if still.animated:
            result, analysis = engine.process_array(image, at)
        else:
            result, analysis = enhance_image(image, settings)
        at += picture.seconds
        yield replace(picture, colour=as_stored(result, turn)), analysis


def _destination(job: Job, still: Still) -> tuple[Location, Format]:
    assert job.source_file
    output, lossless = job.output, job.encoding.lossless
    if output not in (None, PIPE) and not os.path.isdir(output):  # noqa: PTH112 (any name)
        return output, named_format(Path(output), lossless)
    kind = default_format(still, job.source_file.suffix, job.encoding)
    if output == PIPE:
        if sys.stdout is None or sys.stdout.isatty():
            raise UsageError("will not write an image to a terminal; name an output with -o")
        return PIPE, kind
    beside = still_output(job.source_file, kind)
    return (Path(output, beside.name) if output else beside), kind


def _write(data: bytes, source: Path, file: PendingFile | None, stats: StatsFile | None) -> None:
    if stats:
        stats.finish()
    if file:
        file.save(data, dated_like=source)
    else:
        try:
            with open(sys.stdout.fileno(), "wb", closefd=False) as stdout:
                stdout.write(data)
        except OSError as error:
            raise VideoHEError(f"cannot write stdout: {reason(error)}") from None
    if stats:
        stats.pending.publish()
