"""Every method and mode on the sizes that a stranger's file may have. See `make sanitize`."""

from functools import cache

import numpy as np
import pytest

from tests.ext.arrays import guarded, picture, plane
from videohe import Enhancer, Settings
from videohe.methods import METHODS
from videohe.picture.engine import Engine
from videohe.planes import Coding
from videohe.settings import MODES

pytestmark = pytest.mark.usefixtures("cpu_level")
SHAPES = [(1, 1), (2, 2), (3, 33), (1, 70_001), (5_001, 1), (37, 65)]
SETTINGS = [{"mode": mode} for mode in MODES] + [{"method": method} for method in METHODS]
every_setting = pytest.mark.parametrize("settings", SETTINGS, ids=[*MODES, *METHODS])


@cache
def pictures(shape, coding):
    """Return one to read and two to write. Making them takes longer than enhancing them."""
    random = np.random.default_rng([coding.depth, *shape])
    before = picture(random, shape, coding, interlaced=shape[0] % 2)
    return before, picture(random, shape, coding), picture(random, shape, coding)


@every_setting
@pytest.mark.parametrize("coding", [Coding(8, True), Coding(10, True), Coding(16)], ids=str)
def test_planes_are_filled_and_nothing_around_them(settings, coding):
    for shape in SHAPES:
        (before, *afters), results = pictures(shape, coding), []
        for after, stale in zip(afters, (0, 255), strict=True):
            for each in (after.luma, *after.chroma):
                each.fill(stale)
            engine = Engine(Settings(**settings))
            with guarded(after.luma, *after.chroma):
                engine.render(before, after, engine.analyze(before, 0))
            results.append(np.concatenate([after.luma, *after.chroma], axis=None))
        assert np.array_equal(*results), shape


@cache
def images(shape):
    random = np.random.default_rng(shape)
    return [plane(random, shape, Coding()) for _ in range(3)]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("channels", [3, 4])
def test_packed_pixels_are_filled_and_nothing_around_them(mode, channels):
    for shape in SHAPES:
        image, first, second = images((*shape, channels))
        for out, stale in ((first, 0), (second, 255)):
            out.fill(stale)
            with guarded(out):
                Enhancer(Settings(mode=mode)).process(image, out=out)
        assert np.array_equal(first, second), shape
