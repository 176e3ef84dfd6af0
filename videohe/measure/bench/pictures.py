"""The frames to measure on: a user's own, or a pan across a made-up landscape."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

from videohe.measure.bench.baseline import FPS
from videohe.media.frames import planes_of
from videohe.media.limits import SIZES
from videohe.media.read.source import read_frames
from videohe.planes import Floats, Planes

_WIDTH, _HEIGHT = SIZES["1080p"]
_TILE = 1024  # the landscape repeats at this width, so a pan can go on for ever
_PAN = 6  # pixels a frame


class Format(NamedTuple):
    width: int
    height: int
    depth: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height} {self.depth}-bit"


def format_of(clip: Path) -> Format:
    """Return the nearest format to the clip's own that x264 takes."""
    frame = next(read_frames(clip))
    deep = frame.format.components[0].bits > 8
    return Format(frame.width + frame.width % 2, frame.height + frame.height % 2, 10 if deep else 8)


def frames(clip: Path | None, wanted: Format, count: int) -> Iterator[av.VideoFrame]:
    """Yield up to `count` frames in 4:2:0."""
    source = read_frames(clip) if clip else (_view(index) for index in range(count))
    pixel_format = "yuv420p" if wanted.depth == 8 else f"yuv420p{wanted.depth}le"
    for frame in islice(source, count):
        yield frame.reformat(wanted.width, wanted.height, pixel_format, interpolation="BICUBIC")


def _view(index: int) -> av.VideoFrame:
    columns = (np.arange(_WIDTH) + index * _PAN) % _TILE
    luma, cb, cr = _landscape()
    chroma = tuple(plane[::2].take(columns[::2], axis=1) for plane in (cb, cr))
    frame = av.VideoFrame(_WIDTH, _HEIGHT, "yuv420p")
    frame.pts, frame.time_base = index, Fraction(1, FPS)
    planes_of(frame).copy_from(Planes(luma.take(columns, axis=1), chroma))
    return frame


@cache
def _landscape() -> np.ndarray[tuple[int, ...], np.dtype[np.uint8]]:
    """A smooth sky over textured hills: runs of like pixels and detail, as in real footage."""
    random = np.random.default_rng(0)

    def terrain(roughness: float) -> Floats:
        frequency = np.hypot(np.fft.fftfreq(_HEIGHT)[:, None], np.fft.rfftfreq(_TILE)) + 0.002
        spectrum = np.fft.rfft2(random.normal(size=(_HEIGHT, _TILE))) / frequency**roughness
        field = np.fft.irfft2(spectrum)
        return np.asarray((field - field.mean()) / field.std())

    ground, clouds = terrain(1.4), terrain(2.2)
    down = np.linspace(0, 1, _HEIGHT)[:, None]
    sky = down < 0.4 + 0.05 * clouds[0]
    luma = np.where(sky, 150 + 60 * down + 5 * clouds, 100 + 16 * ground)
    cb = np.where(sky, 144 - 2 * clouds, 114 + 3 * clouds)
    cr = np.where(sky, 119 + clouds, 129 + 3 * ground)
    return np.rint([luma, cb, cr]).clip(16, 235).astype(np.uint8)
