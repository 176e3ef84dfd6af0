"""Enhances images that are NumPy arrays: stills, and the frames of an animation."""

from collections.abc import Callable

import numpy as np

from videohe.methods import choose_method
from videohe.picture.analysis import Analysis
from videohe.picture.arrays import ArrayAdapter, checked
from videohe.picture.engine import Engine
from videohe.picture.sequence import PictureSequence
from videohe.planes import Pixels, Planes
from videohe.settings import Settings


def equalize(image: Pixels, method: str = "auto", *, order: str = "rgb") -> Pixels:
    """Return a still enhanced from its exact histogram, as the method's paper defines it.

    Args:
        image: A full-range uint8 or uint16 array: HxW, or HxWx3/4.
        method: `NAME` or `NAME:key=value,...`.
        order: `rgb`, or `bgr` for OpenCV's arrays.
    """
    return _equalize(image, method, order)[0]


def _equalize(image: Pixels, method: str, order: str) -> tuple[Pixels, Analysis]:
    """As `equalize`, and say what was done."""
    chosen, _ = choose_method(method)
    if chosen.scope == "lightness" and checked(image).ndim == 3 and image.itemsize == 1:
        # Rounding to 8-bit YCbCr would move the valleys of the histogram of lightness.
        deep, analysis = _equalize(image * np.uint16(257), method, order)
        return np.rint(deep / np.float32(257)).astype(np.uint8), analysis
    saturation = 1 if chosen.is_auto else 0  # the papers leave chroma alone
    settings = Settings(method=method, smoothing=0, saturation=saturation)

    def step(before: Planes, after: Planes) -> Analysis:
        engine = Engine(settings, before.coding, exact=True)
        return engine.render(engine.read(before, 0), before, after)

    return _run_once(step, image, order)


def enhance_image(image: Pixels, settings: Settings) -> tuple[Pixels, Analysis]:
    """Enhance one image alone. A paper's method with no other setting is exactly the paper's."""
    plain = Settings(method=settings.method, smoothing=settings.smoothing)
    if settings != plain or choose_method(settings.method)[0].is_auto:
        return enhance_array(PictureSequence(settings), image, 0)
    return _equalize(image, settings.method, "rgb")


def enhance_array(sequence: PictureSequence, image: Pixels, time: float) -> tuple[Pixels, Analysis]:
    """Enhance the sequence's next picture, which is grey or RGB."""
    return _run_once(lambda old, new: sequence.render(sequence.read(old, time), new), image, "rgb")


def _run_once(
    step: Callable[[Planes, Planes], Analysis], image: Pixels, order: str
) -> tuple[Pixels, Analysis]:
    analyses = []
    result = ArrayAdapter().run(lambda *planes: analyses.append(step(*planes)), image, None, order)
    return result, analyses[0]
