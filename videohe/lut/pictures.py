"""The pictures that a LUT is made from: a few from all over the input, at their full size."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import av

from videohe.errors import VideoHEError
from videohe.jobs.still_conversion import as_frame, is_hdr
from videohe.measure.sample import spread
from videohe.media.limits import DEFAULT
from videohe.media.read.conform import Conformer
from videohe.media.read.opening import check_readable
from videohe.media.read.source import WHOLE, Excerpt, Source, read_frames
from videohe.media.stills.formats import is_still
from videohe.media.stills.pattern import source_pattern
from videohe.media.stills.reading import read_still
from videohe.planes import Pixels

log = logging.getLogger(__name__)

MOST_PICTURES = 15
_SEEK_FROM = 1500  # frames; fewer are decoded sooner than sought


def pictures_of(
    path: Path, excerpt: Excerpt, sdr: bool = False
) -> Iterator[Pixels | av.VideoFrame]:
    """With `sdr`, an HDR still comes as a frame, which has the tags that tone mapping needs."""
    if not (pattern := source_pattern(path)):
        check_readable(path)
        if not is_still(path):
            return _frames(path, excerpt)
    if excerpt != WHOLE:
        log.warning("start and duration are for video, and are ignored")
    if pattern:
        return _stills(path, [*pattern.find()[0].values()], sdr)
    return iter([_still(path, sdr)])


def _still(path: Path, sdr: bool) -> Pixels | av.VideoFrame:
    picture = read_still(path, DEFAULT, lambda loss: None, first_only=True).pictures[0]
    return as_frame(picture) if sdr and is_hdr(picture) else picture.colour


def _stills(pattern: Path, paths: list[Path], sdr: bool) -> Iterator[Pixels | av.VideoFrame]:
    read = 0
    for path in spread(paths, MOST_PICTURES):
        try:
            yield _still(path, sdr)
            read += 1
        except VideoHEError as error:
            log.warning("skipped %s", error)
    if not read:
        raise VideoHEError(f"{pattern}: no still that is numbered so can be read")


def _frames(path: Path, excerpt: Excerpt) -> Iterator[av.VideoFrame]:
    with closing(Source.open(path, excerpt=excerpt)) as source:
        length = source.length or 0
        frames = source.frames(Conformer(source.info, source.info.planar()))
        if not (source.path and length * source.info.rate > _SEEK_FROM):
            yield from _thinned(frames)
            if source.damage:
                log.warning("%s: the input is damaged or cut short: %s", path, source.damage)
            return
        yield next(frames)
    part = length / MOST_PICTURES
    for index in range(1, MOST_PICTURES):
        try:
            with closing(read_frames(path, excerpt=Excerpt(excerpt.start + index * part))) as rest:
                frame = next(rest)
        except VideoHEError:  # the file, or the excerpt, ends sooner than it says
            return
        if (frame.time or 0) < (MOST_PICTURES - index) * part:
            yield frame


def _thinned(frames: Iterable[av.VideoFrame]) -> list[av.VideoFrame]:
    """Return evenly spaced frames, without knowing how many there will be."""
    kept, step = [], 1
    for index, frame in enumerate(frames):
        if index % step == 0:
            kept.append(frame)
        if len(kept) > MOST_PICTURES:
            kept, step = kept[::2], 2 * step
    return kept
