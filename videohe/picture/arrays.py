"""NumPy images, grey or packed colour, as planes."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from videohe._ext.pixels import WORKING_BITS, merge_rgb, split_rgb
from videohe.choices import one_of
from videohe.errors import UsageError
from videohe.packed import Packed
from videohe.picture.result import FrameResult
from videohe.planes import Coding, Pixels, Planes

Step = Callable[[Planes, Planes], FrameResult]  # reads the first, fills the second
# How 8-bit RGB reaches the chain: interleaved as it came, as 8-bit planes, or as planes of the
# working depth. The last is for stages whose gain would magnify the rounding to 8-bit YCbCr.
Route = Literal["packed", "planar", "deep"]

_ORDERS = ("rgb", "bgr")
_CODINGS = {1: Coding(8), 2: Coding(16)}  # by the size of a sample
_WHITE, _OVERSHOOT = 65535, 0.5  # of floats
_MAX_PIXELS = 500_000_000  # histograms have 32 bits, and one pixel may add 8 to a bin


def checked(image: object) -> Pixels:
    """Return the image as the kernels take it: copied only if its rows are not contiguous."""
    if not isinstance(image, np.ndarray):
        raise UsageError(f"an image must be a NumPy array, not {type(image).__name__}")
    if (kind := f"{image.dtype.kind}{image.itemsize}") not in ("u1", "u2", "f4"):
        raise UsageError(f"an image must be uint8, uint16 or float32, not {image.dtype}")
    if not image.size or not (image.ndim == 2 or image.shape[2:] in ((1,), (3,), (4,))):
        raise UsageError(f"an image must be HxW, HxWx1, HxWx3 or HxWx4, not of shape {image.shape}")
    if image.shape[0] * image.shape[1] > _MAX_PIXELS:
        raise UsageError(f"an image may have {_MAX_PIXELS:,} pixels, not shape {image.shape}")
    image = np.asarray(image)  # a subclass, such as a matrix, indexes by rules of its own
    return image if _kernels_take(image) else image.astype(kind, order="C")


def _kernels_take(image: Pixels) -> bool:
    flags = image.flags
    rows_are_contiguous = flags.c_contiguous or image[0].flags.c_contiguous
    return bool(rows_are_contiguous and flags.aligned and image.dtype.isnative)


def _check_out(out: object, image: Pixels) -> None:
    if not isinstance(out, np.ndarray) or not out.flags.writeable:
        raise UsageError("out must be a writable NumPy array")
    if (out.shape, out.dtype) != (image.shape, image.dtype):
        raise UsageError(
            f"out is {out.dtype} {out.shape}, but the image is {image.dtype} {image.shape}"
        )


def _as_codes(floats: Pixels) -> Pixels:
    """Return floats from 0 to 1 as 16-bit codes. A filter's overshoot is clipped."""
    low, high = floats.min(), floats.max()
    if not -_OVERSHOOT <= low <= high <= 1 + _OVERSHOOT:
        raise UsageError(f"a float32 image must run from 0 to 1, not from {low:g} to {high:g}")
    codes: Pixels = np.rint(floats.clip(0, 1) * _WHITE).astype(np.uint16)
    return codes


def planes_for(image: Pixels, order: str, route: Route) -> Planes:
    """Return a view of a grey or packed image. For others, return YCbCr planes to fill."""
    coding = _CODINGS[image.itemsize]
    if image.ndim == 2:
        return Planes(image, (), coding)
    if coding.depth == 8 and route == "packed":
        return Packed.of(order, coding, image)
    if coding.depth == 8 and route == "deep":
        coding = coding.widened(WORKING_BITS)
    luma, cb, cr = np.empty((3, *image.shape[:2]), np.uint16 if coding.depth > 8 else np.uint8)
    return Planes(luma, (cb, cr), coding)


class ArrayAdapter:
    """Runs a step from planes to planes on images, and keeps the planes that colour needs."""

    def __init__(self, route: Route) -> None:
        self._route = route
        self._format: object = None  # of the image whose planes are kept
        self._kept: tuple[Planes, Planes]

    def run(
        self, step: Step, image: object, out: Pixels | None, order: str
    ) -> tuple[Pixels, FrameResult]:
        source = checked(image)
        if not (isinstance(order, str) and order in _ORDERS):  # spares each frame the slow check
            order = one_of("order", order, _ORDERS)
        if out is None:
            out = np.empty(source.shape, source.dtype)
        else:
            _check_out(out, source)
            if np.may_share_memory(source, out):
                source = source.copy()  # the result may yet be asked for the source's noise
            if not _kernels_take(out):
                out[...], result = self.run(step, source, None, order)
                return out, result
        return out, self._fill(step, source, out, order)

    def _fill(self, step: Step, source: Pixels, out: Pixels, order: str) -> FrameResult:
        if source.shape[2:] == (1,):
            source, out = source[..., 0], out[..., 0]
        if source.dtype.kind == "f":
            codes = _as_codes(source)
            enhanced, result = self.run(step, codes, None, order)
            np.divide(enhanced, np.float32(_WHITE), out=out)
            if source.shape[2:] == (4,):
                out[..., 3] = source[..., 3]
            return result
        if self._format != (source.shape, source.itemsize):
            before = planes_for(source, order, self._route)
            after = planes_for(out, order, self._route)
            if not before.chroma:  # these are views, so there is nothing to convert or keep
                return step(before, after)
            self._format, self._kept = (source.shape, source.itemsize), (before, after)
        before, after = self._kept
        split_rgb(source, before, order == "bgr")
        result = step(before, after)
        merge_rgb(source, out, before, after, order == "bgr")
        return result
