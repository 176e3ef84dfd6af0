"""Makes the automatic decisions about a video's conversion, once and before any work."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import av

from videohe.encoding import Encoding
from videohe.jobs.job import Job
from videohe.jobs.prefetch import interruptibly
from videohe.media.info import VideoInfo
from videohe.media.read.bars import find_picture
from videohe.media.read.combing import find_weave
from videohe.media.read.conform import Conformer
from videohe.media.read.conversion import Conversion, plan_geometry, visible_box
from videohe.media.read.deinterlace import Weave
from videohe.media.read.samples import runs_of_frames
from videohe.media.read.source import Excerpt, Source
from videohe.settings import Settings

if TYPE_CHECKING:  # a file need not wait for HTTP and TLS
    from videohe.media.live.capture import Planner

log = logging.getLogger(__name__)

Frames = Iterable[av.VideoFrame]

_FIRST_FRAMES = 25  # by which a source that cannot be read twice is judged
_PLACES, _RUN = 6, 16  # in a file: so many runs of so many frames, which is three pulldown cycles
_MOST_INTERLACED = (1088, 31)  # lines, and frames a second


def settings_for(settings: Settings, encoding: Encoding | None, *, holds_hdr: bool) -> Settings:
    """Turn tone mapping on if the output is to be SDR, whether by choice or by its nature."""
    return (
        replace(settings, sdr=True) if not holds_hdr or (encoding and encoding.share) else settings
    )


def plan_conversion(
    job: Job,
    source: Source,
    warn: Callable[[str], None],
    heartbeat: Callable[[], None] = lambda: None,
) -> Conversion:
    """Look at as much of the source as the job's choices need.

    The search for bars may read a whole film, so it calls `heartbeat` as it goes.
    """
    if source.path:
        runs = runs_of_frames(source, job.limits, _PLACES, _RUN)
        conversion = _plan(source.info, job.encoding, runs, _all_frames(job, source, heartbeat))
    else:
        conversion = interruptibly(
            lambda: _plan_by_first_frames(source.info, job.encoding, source.peek, warn)
        )
    conversion.check_size(job.limits)
    return conversion


def planner_for(
    origin: object, encoding: Encoding, excerpt: Excerpt, warn: Callable[[str], None]
) -> "Planner | None":
    """Return what plans the conversion of a `Capture`, or None if none is asked for."""
    if encoding.deinterlace == "off" and not (encoding.crop or encoding.scale or encoding.share):
        return None

    def plan(info: VideoInfo, peek: Callable[[int], Frames]) -> Conversion:
        if not (isinstance(origin, Path) and origin.is_file()):
            return _plan_by_first_frames(info, encoding, peek, warn)
        with closing(Source.open(origin, excerpt=excerpt)) as source:
            return plan_conversion(Job(origin, encoding=encoding, excerpt=excerpt), source, warn)

    return plan


def _plan_by_first_frames(
    info: VideoInfo,
    encoding: Encoding,
    peek: Callable[[int], Frames],
    warn: Callable[[str], None],
) -> Conversion:
    """Plan for a pipe or a live source. `peek` gives frames without using them up."""

    def first_frames() -> Iterator[av.VideoFrame]:
        yield from peek(_FIRST_FRAMES)

    planar = map(Conformer(info, info.planar()).conform, first_frames())
    conversion = _plan(info, encoding, [first_frames()], planar)
    if encoding.crop == "auto" and conversion.crop:
        warn("the crop goes by the first frames, since only a file can be searched for bars")
    return conversion


def _plan(info: VideoInfo, encoding: Encoding, runs: Iterable[Frames], every: Frames) -> Conversion:
    """`runs` and `every` are read only if something is left to be found."""
    weave = _weave_of(info, encoding, runs)
    picture = find_picture(every, visible_box(info)) if encoding.crop == "auto" else None
    conversion = plan_geometry(info, encoding, weave, picture)
    if weave:
        log.info("the fields are %s", f"{weave.order}{', of film' * weave.film}")
    if box := conversion.crop:
        size = f"{box.right - box.left}x{box.bottom - box.top}"
        log.info("keeping %s+%d+%d of the stored frame", size, box.left, box.top)
    return conversion


def _weave_of(info: VideoInfo, encoding: Encoding, runs: Iterable[Frames]) -> Weave | None:
    asked = "auto" if encoding.share and encoding.deinterlace == "off" else encoding.deinterlace
    if asked == "off":
        return None
    if asked in ("tff", "bff"):
        return Weave("tff" if asked == "tff" else "bff")
    is_too_modern = info.height > _MOST_INTERLACED[0] or info.rate > _MOST_INTERLACED[1]
    if asked == "auto" and is_too_modern and not info.interlaced:
        return Weave("prog")
    found = find_weave(runs, info.scan.fields)
    if asked == "film":
        return Weave("bff" if found.order == "bff" else "tff", film=True)
    return found


def _all_frames(job: Job, source: Source, heartbeat: Callable[[], None]) -> Iterator[av.VideoFrame]:
    """A bar must be one in every shot, however short, so no frame can be skipped."""
    assert source.path
    with closing(Source.open(source.path, job.limits, job.excerpt)) as again:
        for frame in again.frames(Conformer(source.info, source.info.planar())):
            if source.stop.is_set():
                return
            heartbeat()
            yield frame
