"""The figures by which the papers judge an enhancement, and flicker for video.

Images are uint8 or uint16 arrays, HxW or HxWx3/4; alpha is ignored. Two images that are compared
have one shape and type. Results are in the images' own codes unless a function says otherwise.
The brightness of a colour image is its BT.601 luma; pass `order="bgr"` for OpenCV's arrays.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise, zip_longest
from statistics import fmean

import numpy as np

from videohe._ext.pixels import histogram, split_rgb
from videohe.choices import one_of, switch
from videohe.errors import UsageError
from videohe.picture.arrays import checked
from videohe.planes import Coding, Floats, Pixels, Planes

__all__ = [
    "aambe",
    "ambe",
    "contrast_per_pixel",
    "entropy",
    "flicker",
    "fuzzy_contrast",
    "histogram_flatness",
    "luminance_distortion",
    "mse",
    "psnr",
    "rgb_brightness_error",
]

_WINDOW = 7  # pixels each way, for luminance distortion
_PYRAMID = 5  # levels at which membership of "around m" has fallen to 0
_CUT = 0.08  # a mean change of the source, as a share of the range, that is taken for a cut


def ambe(before: Pixels, after: Pixels, *, order: str = "rgb") -> float:
    """Return the absolute mean brightness error: how far the mean moved."""
    x, y = _lumas(before, after, order)
    return abs(float(y.mean() - x.mean()))


def aambe(befores: Iterable[Pixels], afters: Iterable[Pixels], *, order: str = "rgb") -> float:
    """Return the average of `ambe` over images and their results (Khalid, eq. 34)."""
    errors = [ambe(x, y, order=order) for x, y in _in_step(befores, afters)]
    if not errors:
        raise UsageError("aambe needs at least one pair of images")
    return fmean(errors)


def rgb_brightness_error(before: Pixels, after: Pixels) -> float:
    """Return the change in the mean of R, G and B; above 0 is brighter (Varshini, eqs. 10-12)."""
    x, y = map(_without_alpha, _alike(before, after))
    return float(y.mean() - x.mean())


def mse(before: Pixels, after: Pixels) -> float:
    """Return the mean squared difference, over all colour channels."""
    x, y = map(_without_alpha, _alike(before, after))
    errors = _distance(x, y).ravel()
    return float(np.einsum("i,i", errors, errors, dtype=np.float64)) / errors.size


def psnr(before: Pixels, after: Pixels) -> float:
    """Return the peak signal-to-noise ratio in decibels; infinity for equal images."""
    error = mse(before, after)
    return 10 * math.log10(_coding(before).white ** 2 / error) if error else math.inf


def entropy(image: Pixels, *, order: str = "rgb") -> float:
    """Return the entropy of the brightness levels, in bits."""
    luma = _luma(image, order)
    counts = histogram(luma, _coding(luma), _coding(luma).white + 1)
    shares = counts[counts > 0] / counts.sum()
    return float(shares @ np.log2(1 / shares))


def luminance_distortion(before: Pixels, after: Pixels, *, order: str = "rgb") -> float:
    """Return how alike the means of 7x7 windows are, from 0 to 1 for equal (Sheet, eqs. 13-14).

    The image is mirrored at its edges. A window that is black in both images counts as 1.
    """
    x, y = map(_window_sums, _lumas(before, after, order))
    energy = x * x + y * y
    return float(np.divide(2 * x * y, energy, out=np.ones_like(energy), where=energy > 0).mean())


def fuzzy_contrast(image: Pixels, *, order: str = "rgb") -> float:
    """Return the contrast of the fuzzy co-occurrence matrix, on 256 levels (Sheet, eqs. 15-17)."""
    luma = _luma(image, order)
    levels = luma.astype(np.uint16) if luma.itemsize == 1 else np.rint(luma / 257).astype(np.uint16)
    crisp = np.zeros((256, 256))
    for here, there in _neighbours(levels):
        crisp += np.bincount((here * 256 + there).ravel(), minlength=256 * 256).reshape(256, 256)
    if not crisp.any():
        return 0.0
    fuzzy = _spread_by_pyramid(crisp)
    level = np.arange(256.0)
    return float((np.subtract.outer(level, level) ** 2 * fuzzy).sum() / fuzzy.sum())


def histogram_flatness(image: Pixels, *, relative: bool = False, order: str = "rgb") -> float:
    """Return the variance of the 256 bins' sizes; 0 is flat (Rajagopal, eq. 17).

    `relative` measures the bins against their mean, so that images of any size can be compared.
    """
    luma = _luma(image, order)
    counts = np.bincount((luma >> 8 * (luma.itemsize - 1)).ravel(), minlength=256)
    return float(np.var(counts / counts.mean() if switch("relative", relative) else counts))


def contrast_per_pixel(image: Pixels, *, order: str = "rgb") -> float:
    """Return the mean difference between a pixel and its eight neighbours (Rajagopal, eq. 18).

    A neighbour outside the image adds nothing.
    """
    luma = _luma(image, order)
    total = sum(int(_distance(here, there).sum()) for here, there in _neighbours(luma))
    return 2 * total / (8 * luma.size)  # each pair counts from both ends


def flicker(befores: Iterable[Pixels], afters: Iterable[Pixels], *, order: str = "rgb") -> float:
    """Return the mean change of brightness from frame to frame where the source did not change.

    `befores` and `afters` are the frames of a video and of its result. Cuts are left out: steps
    over which the source changes by more than 8 % of its range. With no step left, it is NaN.
    """
    changes, steps = [], 0
    frames = (_lumas(x, y, order) for x, y in _in_step(befores, afters))
    for (x0, y0), (x1, y1) in pairwise(frames):
        steps += 1
        motion = _distance(*_alike(x0, x1))
        still = motion == 0
        if still.any() and motion.mean() <= _CUT * _coding(x0).white:
            changes.append((_distance(y0, y1) * still).sum() / np.count_nonzero(still))
    if not steps:
        raise UsageError("flicker needs at least two frames")
    return fmean(changes) if changes else math.nan


def _codes(image: object) -> Pixels:
    """The figures are defined on whole codes, so floats are refused."""
    pixels = checked(image)
    if pixels.dtype.kind == "f":
        raise UsageError("an image must be uint8 or uint16 to be measured, not float32")
    return pixels[..., 0] if pixels.shape[2:] == (1,) else pixels


def _alike(before: object, after: object) -> tuple[Pixels, Pixels]:
    x, y = _codes(before), _codes(after)
    if (x.shape, x.dtype) != (y.shape, y.dtype):
        raise UsageError(f"cannot compare {x.dtype} {x.shape} with {y.dtype} {y.shape}")
    return x, y


def _in_step(
    befores: Iterable[Pixels], afters: Iterable[Pixels]
) -> Iterator[tuple[Pixels, Pixels]]:
    for images in (befores, afters):
        if not isinstance(images, Iterable) or _is_one_image(images):
            raise UsageError("expected two sequences of images: the originals and their results")
    ended = np.empty(0)
    for x, y in zip_longest(befores, afters, fillvalue=ended):
        if x is ended or y is ended:
            raise UsageError("there must be as many results as originals")
        yield x, y


def _is_one_image(images: object) -> bool:
    """A colour image would otherwise pass for a stack of very narrow grey ones."""
    return isinstance(images, np.ndarray) and (images.ndim < 3 or images.shape[2:] in ((3,), (4,)))


def _coding(image: Pixels) -> Coding:
    return Coding(depth=8 * image.itemsize)


def _without_alpha(image: Pixels) -> Pixels:
    return image if image.ndim == 2 else image[..., :3]


def _luma(image: object, order: str) -> Pixels:
    pixels, bgr = _codes(image), one_of("order", order, ("rgb", "bgr")) == "bgr"
    if pixels.ndim == 2:
        return pixels
    luma, *chroma = np.empty((3, *pixels.shape[:2]), pixels.dtype)
    planes = Planes(luma, tuple(chroma), _coding(pixels))
    split_rgb(pixels, planes, bgr)
    return planes.luma


def _lumas(before: object, after: object, order: str) -> tuple[Pixels, Pixels]:
    x, y = _alike(before, after)
    return _luma(x, order), _luma(y, order)


def _distance(x: Pixels, y: Pixels) -> Pixels:
    """Return |x - y|, which unsigned numbers would otherwise wrap."""
    distance: Pixels = np.maximum(x, y) - np.minimum(x, y)
    return distance


def _neighbours(luma: Pixels) -> list[tuple[Pixels, Pixels]]:
    """Return every pair of adjacent pixels once: across, down and along both diagonals."""
    return [
        (luma[:, :-1], luma[:, 1:]),
        (luma[:-1], luma[1:]),
        (luma[:-1, :-1], luma[1:, 1:]),
        (luma[:-1, 1:], luma[1:, :-1]),
    ]


def _window_sums(luma: Pixels) -> Floats:
    height, width = luma.shape
    padded = np.pad(luma, _WINDOW // 2, mode="symmetric").astype(f"u{2 * luma.itemsize}")
    columns = sum((padded[i : i + height] for i in range(1, _WINDOW)), padded[:height])
    sums = sum((columns[:, i : i + width] for i in range(1, _WINDOW)), columns[:, :width])
    return sums.astype(np.float64)


def _spread_by_pyramid(crisp: Floats) -> Floats:
    """Let each pair of levels count for the pairs around it too, by Sheet's eq. 16."""
    size, padded = len(crisp), np.pad(crisp, _PYRAMID)
    fuzzy = np.zeros_like(crisp)
    for row, column in np.ndindex(2 * _PYRAMID, 2 * _PYRAMID):
        membership = 1 - (abs(row - _PYRAMID) + abs(column - _PYRAMID)) / _PYRAMID
        if membership > 0:
            fuzzy += membership * padded[row : row + size, column : column + size]
    return fuzzy
