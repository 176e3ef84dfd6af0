"""NumPy images, grey or packed colour, as planes."""

from collections.abc import Callable

import numpy as np

from videohe._ext.pixels import merge_rgb, split_rgb
from videohe.choices import one_of
from videohe.errors import UsageError
from videohe.picture.result import FrameResult
from videohe.planes import Coding, Pixels, Planes

Step = Callable[[Planes, Planes], FrameResult]  # reads the first, fills the second

_MOST_PIXELS = 500_000_000  # the kernels count in 32 bits, and a pixel may weigh 8


def checked(image: object) -> Pixels:
    """Return the image as the kernels take it: copied only if its rows are not contiguous."""
    if not isinstance(image, np.ndarray):
        raise UsageError(f"an image must be a NumPy array, not {type(image).__name__}")
    if image.dtype.kind != "u" or image.itemsize > 2:
        raise UsageError(f"an image must be uint8 or uint16, not {image.dtype}")
    if not image.size or not (image.ndim == 2 or image.shape[2:] in ((3,), (4,))):
        raise UsageError(f"an image must be HxW, HxWx3 or HxWx4, not of shape {image.shape}")
    if image.shape[0] * image.shape[1] > _MOST_PIXELS:
        raise UsageError(f"an image may have {_MOST_PIXELS:,} pixels, not shape {image.shape}")
    image = np.asarray(image)  # a subclass, such as a matrix, indexes by rules of its own
    return image if _kernels_take(image) else image.astype(f"u{image.itemsize}", order="C")


def _kernels_take(image: Pixels) -> bool:
    return bool(image[0].flags.c_contiguous and image.flags.aligned and image.dtype.isnative)


def _check_out(out: object, image: Pixels) -> None:
    if not isinstance(out, np.ndarray) or not out.flags.writeable:
        raise UsageError("out must be a writable NumPy array")
    if (out.shape, out.dtype) != (image.shape, image.dtype):
        raise UsageError(
            f"out is {out.dtype} {out.shape}, but the image is {image.dtype} {image.shape}"
        )


class ArrayAdapter:
    """Runs a step from planes to planes on images, and keeps the buffers that colour needs."""

    def __init__(self) -> None:
        self._buffers: Pixels = np.empty(0, np.uint8)

    def run(
        self, step: Step, image: object, out: Pixels | None, order: str
    ) -> tuple[Pixels, FrameResult]:
        source = checked(image)
        bgr = one_of("order", order, ("rgb", "bgr")) == "bgr"
        if out is None:
            out = np.empty(source.shape, source.dtype)
        _check_out(out, source)
        if _kernels_take(out) and not np.may_share_memory(source, out):
            return out, self._fill(step, source, out, bgr)
        out[...], result = self.run(step, source, None, order)
        return out, result

    def _fill(self, step: Step, source: Pixels, out: Pixels, bgr: bool) -> FrameResult:
        coding = Coding(depth=8 * source.itemsize)
        if source.ndim == 2:
            return step(Planes(source, (), coding), Planes(out, (), coding))
        shape = (2, 3, *source.shape[:2])
        if (self._buffers.shape, self._buffers.dtype) != (shape, source.dtype):
            self._buffers = np.empty(shape, source.dtype)
        before, after = (Planes(luma, (cb, cr), coding) for luma, cb, cr in self._buffers)
        split_rgb(source, before, bgr)
        result = step(before, after)
        merge_rgb(source, out, before, after, bgr)
        return result
