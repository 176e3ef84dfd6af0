"""Grey and RGB arrays through the engine as one video, with a look-ahead."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from videohe._ext.pixels import merge_rgb, split_rgb
from videohe.picture.arrays import checked, planes_for
from videohe.picture.engine import Engine
from videohe.picture.result import FrameResult
from videohe.planes import Pixels, Planes
from videohe.settings import Settings

Item = TypeVar("Item")


def enhance_arrays(
    pairs: Iterable[tuple[Pixels, Item]], settings: Settings, fps: float
) -> Iterator[tuple[Pixels, Item, FrameResult]]:
    """Every result has planes of its own, so another thread may read it later."""
    engine = Engine(settings, stills=True)

    def planes_of(image: Pixels) -> Planes:
        planes = planes_for(image, "rgb", engine.rgb_route)
        if planes.chroma:
            split_rgb(image, planes, False)
        return planes

    # The planes are made again for rendering, since holding them would cost much more memory.
    images = ((checked(image), item) for image, item in pairs)
    analyzed = (
        (pair, engine.analyze(planes_of(pair[0]), index / fps)) for index, pair in enumerate(images)
    )
    for (image, item), stats, ahead in engine.look_ahead(analyzed):
        out = np.empty(image.shape, image.dtype)
        target = planes_for(out, "rgb", engine.rgb_route)
        result = engine.render(planes_of(image), target, stats, ahead)
        if target.chroma:
            merge_rgb(image, out, result.before, target, False)
        yield out, item, result
