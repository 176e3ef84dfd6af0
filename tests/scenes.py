"""Short runs of frames, staged from the photographs that scikit-image ships."""

from fractions import Fraction
from functools import cache

import av
import numpy as np
import skimage.data
from PIL import Image

from videohe import Enhancer, Settings
from videohe.frames import enhance_ahead
from videohe.media.frames import planes_of
from videohe.planes import Planes

HEIGHT, WIDTH = 216, 384
PHOTOS = ["astronaut", "coffee", "chelsea", "rocket"]


@cache
def photo(name, contrast=0.5, size=(WIDTH, HEIGHT)):
    """Return a dull RGB picture, as floats."""
    rgb = np.array(Image.fromarray(getattr(skimage.data, name)()).resize(size), float)
    return 115 + (rgb - rgb.mean()) * contrast


def grey(name, **options):
    return to_bytes(photo(name, **options) @ [0.299, 0.587, 0.114])


def to_bytes(picture):
    return np.rint(np.clip(picture, 0, 255)).astype(np.uint8)


def pan(name, count, step=1):
    """Return frames of a camera that moves across a picture."""
    wide = grey(name, size=(WIDTH * 2, HEIGHT))
    return [wide[:, round(i * step) :][:, :WIDTH].copy() for i in range(count)]


def frame_of(luma, index=0, fps=30, pixel_format="gray", color_range=2):
    frame = av.VideoFrame(luma.shape[1], luma.shape[0], pixel_format)
    frame.pts, frame.time_base, frame.color_range = index, Fraction(1, fps), color_range
    planes = planes_of(frame)
    planes.luma[...] = luma
    for plane in planes.chroma:
        plane[...] = 1 << (planes.coding.depth - 1)
    return frame


def live(frames, fps=30, **settings):
    """Enhance from the past alone. Return signed integers, ready to subtract."""
    enhancer = Enhancer(Settings(**settings))
    return np.array([enhancer.process(f, i / fps) for i, f in enumerate(frames)], int)


def analysed(frames, fps=30, **settings):
    source = (frame_of(luma, i, fps) for i, luma in enumerate(frames))
    return [analysis for _, analysis in enhance_ahead(source, Settings(**settings))]


def from_file(frames, fps=30, **settings):
    """Enhance with the look ahead that files get."""
    return np.array([a.after.luma for a in analysed(frames, fps, **settings)], int)


def apart(one, other):
    return np.abs(np.asarray(one, float) - other).mean()


def blank_planes(like):
    return Planes(np.empty_like(like.luma), tuple(map(np.empty_like, like.chroma)), like.coding)
