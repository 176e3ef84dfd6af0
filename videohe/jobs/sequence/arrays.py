"""Grey and RGB arrays through the engine as one video, with a look-ahead."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from videohe._ext.pixels import merge_rgb, split_rgb
from videohe.picture.arrays import checked, planes_for
from videohe.picture.engine import Engine, Pending
from videohe.picture.result import FrameResult
from videohe.planes import Pixels
from videohe.settings import Settings

Item = TypeVar("Item")


def enhance_arrays(
    pairs: Iterable[tuple[Pixels, Item]], settings: Settings, fps: float
) -> Iterator[tuple[Pixels, Item, FrameResult]]:
    """Every result has planes of its own, so another thread may read it later."""
    engine = Engine(settings, stills=True)

    def analyzed() -> Iterator[tuple[tuple[Pixels, Item], Pending]]:
        for index, (image, item) in enumerate(pairs):
            image = checked(image)
            planes = planes_for(image, "rgb", engine.takes_packed)
            if planes.chroma:
                split_rgb(image, planes, False)
            yield (image, item), engine.analyze(planes, index / fps)

    for (image, item), pending, ahead in engine.look_ahead(analyzed()):
        out = np.empty(image.shape, image.dtype)
        result = engine.render(pending, planes_for(out, "rgb", engine.takes_packed), ahead)
        if result.after.chroma:
            merge_rgb(image, out, result.before, result.after, False)
        yield out, item, result
