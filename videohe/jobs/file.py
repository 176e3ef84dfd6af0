"""One file, whatever it holds: the public call, and the private one beneath it."""

import logging
import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

from videohe.choices import check_kind, in_range, switch
from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.jobs.arguments import check_callback, check_workers, checked_job
from videohe.jobs.job import Job, Placement, is_spelt_as_folder
from videohe.jobs.max_size import TooLargeError
from videohe.jobs.outputs import make_folder
from videohe.jobs.report import OnProgress, Progress, Report
from videohe.jobs.video import VideoRunner
from videohe.media.live.cameras import Camera
from videohe.media.live.origin import check_reception, origin_of
from videohe.media.read.opening import PIPE, check_readable
from videohe.media.read.source import WHOLE
from videohe.media.stills.formats import AVIF, BMP, HEIC, is_still
from videohe.media.stills.pattern import Pattern, is_numbered, source_pattern
from videohe.media.urls import Url, is_url
from videohe.media.write.containers import CONTAINERS
from videohe.reception import Reception
from videohe.settings import Settings

log = logging.getLogger(__name__)

_RETRIES = 2  # of an output that came out over its size limit
_MOST_CAMERAS = 999
_NEVER_VIDEO = {*HEIC.suffixes, *AVIF.suffixes, *BMP.suffixes, ".mpo"}


def enhance(
    source: str | os.PathLike[str] | int,
    output: str | os.PathLike[str] | None = None,
    settings: Settings | None = None,
    encoding: Encoding | None = None,
    *,
    progress: Callable[[Progress], object] | None = None,
    overwrite: bool = False,
    start: float = 0.0,
    duration: float | None = None,
    stats: str | os.PathLike[str] | None = None,
    reception: Reception | None = None,
    virtual_camera: bool = False,
    chunk: float | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Report:
    """Enhance a file, a camera or a stream, keeping its audio, subtitles, times and tags.

    Args:
        source: The file to read; `"-"` is stdin. Or a camera's number, name or path, or a URL.
            Or numbered stills, such as `frames/%04d.png`.
        output: The file to write, or a folder for it; `"-"` is stdout. By default it is
            `NAME.enhanced.EXT` beside the source. It appears only when it is complete. Or a URL
            to stream to. A live source's recording appears at once, and is kept however it ends.
            Or numbered stills, each of which appears when it is complete.
        settings: How the picture should look.
        encoding: How it is converted and compressed.
        progress: Called on the caller's thread after each frame. An exception from it cancels
            the job, and leaves nothing behind but a live recording or finished stills.
        overwrite: Replace an existing output.
        start: Seconds of the source to skip.
        duration: Seconds to enhance; all by default.
        stats: A CSV file to write, with each frame's means, cuts and partition points.
        reception: How a camera or a stream is received, and the frame rate of numbered stills.
        virtual_camera: Offer the picture to call software, instead of or besides `output`.
        chunk: Encode a video file in chunks of about so many seconds, several at once. However
            the job ends, finished chunks are kept, and the same call goes on from them.
        jobs: How many chunks run at once; one a core by default, or all on an executor.
        executor: Runs the chunks, on workers that see the same paths. It is not shut down.

    Raises:
        VideoHEError: For every expected failure.
        KeyboardInterrupt: After keeping what was done as `NAME.partial.EXT`, or as chunks.
    """
    check_kind("reception", reception, Reception)
    check_callback(progress)
    check_workers(executor, jobs)
    if chunk is None and (jobs or executor):
        raise UsageError("jobs and executor run the chunks of a video, so give chunk too")
    virtual_camera = switch("virtual_camera", virtual_camera)
    if isinstance(source, int):
        source = f"{in_range('a camera number', source, 0, _MOST_CAMERAS):.0f}"
    job = checked_job(source, output, settings, encoding, overwrite, start, duration, stats, chunk)
    reception = reception or Reception()
    stills = source_pattern(job.source_file) if job.source_file and not is_url(source) else None
    if stills:
        if virtual_camera or is_url(output) or reception.size:
            raise UsageError(f"{stills}: a sequence is written to files, and at its own size")
        if is_spelt_as_folder(output):
            make_folder(Path(str(output)))
        return _run_sequence(replace(job, fps=reception.fps), stills, progress)
    origin = origin_of(source)
    if virtual_camera or is_url(output) or isinstance(origin, Camera | Url):
        from videohe.jobs.live import enhance_live  # a file need not wait for HTTP and TLS

        _say_in_one_piece(job, "a camera or a stream cannot seek")
        sink = Url(str(output)) if is_url(output) else job.output
        return enhance_live(job, origin, sink, reception, virtual_camera, progress)
    check_reception(origin, reception)
    if job.source_file:
        check_readable(job.source_file)  # first, since which outputs are right depends on it
        if is_spelt_as_folder(output):
            make_folder(Path(str(output)))  # as in a batch: `*.mp4` may match only one file
    if _is_video_to_stills(job):
        return _run_sequence(job, None, progress)
    return run(job, progress, Placement(executor, jobs))


def run(job: Job, progress: OnProgress | None = None, placement: Placement | None = None) -> Report:
    if _is_still_job(job):
        from videohe.jobs.still import enhance_still  # a video need not wait for Pillow

        return enhance_still(job, progress)
    if not (job.source_file and job.source_file.is_file()):  # it cannot be read again
        _say_in_one_piece(job, "a pipe cannot seek")
        return VideoRunner(job).run(progress)
    if job.output == PIPE:
        _say_in_one_piece(job, "chunks are kept beside an output file, and stdout is none")
    elif job.chunking:
        from videohe.jobs.chunks.run import run_in_chunks

        report = _within_size(job, lambda job: run_in_chunks(job, progress, placement))
        return replace(report, excerpt=job.excerpt != WHOLE)
    return _within_size(job, lambda job: VideoRunner(job).run(progress))


def _say_in_one_piece(job: Job, cause: str) -> None:
    if job.chunking:
        log.warning("done in one piece, since %s", cause)


def _within_size(job: Job, attempt: Callable[[Job], Report]) -> Report:
    """Run a job again, at a lower bitrate, if its video comes out over the size limit."""
    for _ in range(_RETRIES):
        try:
            return attempt(job)
        except TooLargeError as error:
            log.info("%s; trying a lower bitrate", error)
            # Only the video shrinks, so it must shrink by more than the whole.
            job = replace(job, size_aim=job.size_aim * error.ratio**2 * 0.97)
    return attempt(job)


def _run_sequence(job: Job, stills: Pattern | None, progress: OnProgress | None) -> Report:
    from videohe.jobs.sequence.runner import SequenceRunner  # which needs Pillow too

    _say_in_one_piece(job, "numbered stills are not split into chunks")
    if isinstance(job.output, Path) and job.output.suffix.lower() in CONTAINERS:
        return _within_size(job, lambda job: SequenceRunner(job, stills).run(progress))
    return SequenceRunner(job, stills).run(progress)


def _is_video_to_stills(job: Job) -> bool:
    """One still's output is one file, whatever its name holds."""
    if not isinstance(job.output, Path) or os.path.isdir(job.output):  # noqa: PTH112 (any name)
        return False
    return not (job.source_file and is_still(job.source_file)) and is_numbered(job.output)


def _is_still_job(job: Job) -> bool:
    """A still that is to become a video, as an animated PNG may, is a video's job."""
    source = job.source_file
    if not source or not is_still(source):
        return False
    to_video = isinstance(job.output, Path) and job.output.suffix.lower() in CONTAINERS
    return not to_video or source.suffix.lower() in _NEVER_VIDEO
