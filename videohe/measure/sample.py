"""The part of an input on which methods are compared: bounded, however large the input is."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

import av

from videohe.errors import VideoHEError
from videohe.jobs.sequence.from_stills import DEFAULT_FPS
from videohe.media.compat import reason
from videohe.media.info import FULL, VideoInfo
from videohe.media.limits import DEFAULT
from videohe.media.read.conform import Conformer
from videohe.media.read.source import Excerpt, Source
from videohe.media.stills.formats import READABLE_NAMES, is_still
from videohe.media.stills.pattern import source_pattern
from videohe.media.stills.reading import read_still
from videohe.media.stills.still import eight_bit, upright
from videohe.planes import Pixels

log = logging.getLogger(__name__)

T = TypeVar("T")

MOST_STILLS = 50
STILL_PIXELS = 2_100_000  # 1080p
FOLDER_PIXELS = 16_000_000
MOST_FRAMES = 240
MOST_NUMBERED = 60
EXCERPTS = 4
FRAME_PIXELS = 640 * 360
SCENES = 4  # pictures that the page shows
MEASURED_FRAMES = 12  # frames that get every metric; AMBE and flicker see all


@dataclass(frozen=True)
class Stills:
    """Upright images by name, and the sentences that say what was sampled."""

    images: list[tuple[str, Pixels]]
    notes: list[str]


@dataclass(frozen=True)
class Clips:
    """Runs of small frames, timed from the start of the video, and one frame at full size."""

    runs: list[list[av.VideoFrame]]
    full_size: av.VideoFrame
    info: VideoInfo
    notes: list[str]


def take_sample(path: Path) -> Stills | Clips:
    try:
        if is_still(path):
            return _one_still(path)
        if pattern := source_pattern(path):
            return _sequence(path, [*pattern.find()[0].values()])
        return _several(path, _stills_in(path)) if path.is_dir() else _video(path)
    except (OSError, av.FFmpegError) as error:
        raise VideoHEError(f"{path}: {reason(error)}") from None


def spread(items: Sequence[T], most: int) -> list[T]:
    """Return the middle item of each of up to `most` equal stretches."""
    count = min(most, len(items))
    return [items[(2 * i + 1) * len(items) // (2 * count)] for i in range(count)]


def measured_frames(sample: Clips) -> list[av.VideoFrame]:
    return spread([frame for run in sample.runs for frame in run], MEASURED_FRAMES)


def _one_still(path: Path) -> Stills:
    image, step = _read(path, STILL_PIXELS)
    size = f"{image.shape[1]}x{image.shape[0]}"
    part = f"one pixel in {step} each way, which makes" if step > 1 else "every pixel of"
    return Stills([(path.name, image)], [f"Measured on {part} {size}."])


def _stills_in(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if not p.name.startswith(".") and is_still(p))


def _several(name: Path, paths: list[Path]) -> Stills:
    chosen = spread(paths, MOST_STILLS)
    images, reduced = [], 0
    most_pixels = min(STILL_PIXELS, FOLDER_PIXELS // (len(chosen) or 1))
    for path, image, step in _readable(name, chosen, most_pixels):
        images.append((path.name, image))
        reduced += step > 1
    how = ", evenly spread by name" if len(chosen) < len(paths) else ""
    notes = [f"Means over {len(images)} of {len(paths)} images{how}."]
    if reduced:
        notes.append(f"Rows and columns are skipped in the {reduced} largest.")
    return Stills(images, notes)


def _sequence(name: Path, paths: list[Path]) -> Clips:
    """Numbered stills are a video, though fewer are taken, since each may be slow to decode."""
    parts, rate = _numbered_excerpts(paths), Fraction(DEFAULT_FPS)
    places = {path: index for index, path in enumerate(paths)}
    frames, full_size = {}, None
    for path, image, _ in _readable(name, [*chain(*parts)], STILL_PIXELS):
        frame = _as_frame(image, places[path], like=full_size)
        frames[path], full_size = _small(frame), full_size or frame
    assert full_size
    runs = [run for part in parts if (run := [frames[path] for path in part if path in frames])]
    info = VideoInfo(full_size.width, full_size.height, "yuv444p", rate, 1 / rate)
    notes = _describe(runs, full_size, parts == [paths], len(paths) / DEFAULT_FPS)
    return Clips(runs, full_size, info, notes)


def _numbered_excerpts(paths: list[Path]) -> list[list[Path]]:
    if len(paths) <= MOST_NUMBERED:
        return [paths]
    starts = (index * len(paths) // EXCERPTS for index in range(EXCERPTS))
    return [paths[start : start + MOST_NUMBERED // EXCERPTS] for start in starts]


def _as_frame(image: Pixels, number: int, like: av.VideoFrame | None) -> av.VideoFrame:
    frame = av.VideoFrame.from_ndarray(eight_bit(image), "rgb24" if image.ndim == 3 else "gray")
    frame.pts, frame.time_base = number, Fraction(1, DEFAULT_FPS)
    like = like or frame
    return frame.reformat(like.width, like.height, "yuv444p", dst_color_range=FULL)


def _readable(
    name: Path, paths: list[Path], most_pixels: int
) -> Iterator[tuple[Path, Pixels, int]]:
    found = False
    for path in paths:
        try:
            yield path, *_read(path, most_pixels)
            found = True
        except VideoHEError as error:
            log.warning("skipped %s", error)
    if not found:
        raise VideoHEError(f"{name}: holds no {READABLE_NAMES} image that can be read")


def _read(path: Path, most_pixels: int) -> tuple[Pixels, int]:
    """Return the first picture, thinned by a whole step: averaging would narrow its histogram."""
    still = read_still(path, DEFAULT, lambda text: None, first_only=True)
    picture = still.pictures[0]
    image = upright(picture.colour, picture.tags.orientation)
    step = math.ceil(math.sqrt(image.shape[0] * image.shape[1] / most_pixels))
    return image[::step, ::step].copy(), step


def _video(path: Path) -> Clips:
    with closing(Source.open(path)) as source:
        info, length = source.info, source.length or 0
        frames = _frames(source)
        full_size = next(frames)
        is_long = path.is_file() and length * info.rate > MOST_FRAMES + 1
        run = [] if is_long else [*map(_small, chain([full_size], islice(frames, MOST_FRAMES - 1)))]
        is_whole = not is_long and next(frames, None) is None
        if source.damage:
            log.warning("%s: the input is damaged or cut short: %s", path, source.damage)
    runs = list(_excerpts(path, length)) if is_long else [run]
    return Clips(runs, full_size, info, _describe(runs, full_size, is_whole, length))


def _frames(source: Source) -> Iterator[av.VideoFrame]:
    return source.frames(Conformer(source.info, source.info.planar()))


def _excerpts(path: Path, length: float) -> Iterator[list[av.VideoFrame]]:
    part = length / EXCERPTS
    yield _read_excerpt(path, Excerpt(0, part))
    for index in range(1, EXCERPTS):
        try:
            yield _read_excerpt(path, Excerpt(index * part, part))
        except VideoHEError as error:  # a file cut short, or a frame held for long
            log.warning("skipped an excerpt: %s", error)


def _read_excerpt(path: Path, excerpt: Excerpt) -> list[av.VideoFrame]:
    with closing(Source.open(path, excerpt=excerpt)) as source:
        run = [_small(frame) for frame in islice(_frames(source), MOST_FRAMES // EXCERPTS)]
    for frame in run:
        assert frame.pts is not None
        assert frame.time_base
        frame.pts += round(excerpt.start / float(frame.time_base))
    return run


def _small(frame: av.VideoFrame) -> av.VideoFrame:
    scale = math.sqrt(FRAME_PIXELS / (frame.width * frame.height))
    if scale >= 1:
        return frame
    width, height = (2 * max(round(side * scale / 2), 1) for side in (frame.width, frame.height))
    return frame.reformat(width, height, interpolation="AREA")


def _describe(
    runs: list[list[av.VideoFrame]], full_size: av.VideoFrame, is_whole: bool, length: float
) -> list[str]:
    count, small = sum(map(len, runs)), runs[0][0]
    which = f"{'All' if is_whole else 'The first'} {count} frames" if count > 1 else "One frame"
    if len(runs) > 1:
        which = f"{count} frames in {len(runs)} excerpts spread over {length:.0f} s"
    size = f"{full_size.width}x{full_size.height}"
    is_scaled = (small.width, small.height) != (full_size.width, full_size.height)
    scaled = f"scaled to {small.width}x{small.height}" if is_scaled else f"of {size}"
    return [f"{which}, {scaled}.", f"Speed is for {size}."]
