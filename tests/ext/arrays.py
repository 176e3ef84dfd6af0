"""Awkward arrays for the kernels."""

from contextlib import contextmanager

import numpy as np
from hypothesis import strategies as st

from videohe._ext.pixels import dither_pattern
from videohe.planes import Coding, Planes

depths = st.sampled_from([8, 8, 8, 9, 10, 10, 12, 16])
codings = st.tuples(depths, st.booleans()).map(lambda fields: Coding(*fields))
shapes = st.tuples(st.integers(1, 30), st.integers(1, 200))
halvings = st.sampled_from([(1, 1), (1, 2), (2, 1), (2, 2)])
randoms = st.integers(0, 2**32).map(np.random.default_rng)


def plane(random, shape, coding):
    """Return random, extreme or smooth pixels, in rows that may be padded and run backwards.

    Without padding, AddressSanitizer sees a read beyond the last row.
    """
    top, padding = (1 << coding.depth) - 1, random.choice([0, 7, 7])
    padded = (shape[0] + 2 * bool(padding), shape[1] + padding, *shape[2:])
    values = [
        random.integers(0, top + 1, padded),
        random.choice([0, top, coding.black, coding.white], padded),
        top // 2 + random.integers(-top // 40, top // 40, padded),
    ][random.integers(3)]
    values = values.astype(np.uint8 if coding.depth == 8 else np.uint16)
    rows = values[int(bool(padding)) :][: shape[0]][:: random.choice([1, -1])]
    return rows[:, random.integers(padding + 1) :][:, : shape[1]]


def picture(random, shape, coding, halving=(2, 2), interlaced=False):
    size = tuple(-(-whole // by) for whole, by in zip(shape, halving, strict=True))
    chroma = plane(random, size, coding), plane(random, size, coding)
    return Planes(plane(random, shape, coding), chroma, coding, interlaced)


def thresholds(shape):
    return np.tile(dither_pattern(), np.add(shape, 15) // 16)[: shape[0], : shape[1]]


def rising(random, *shape):
    return np.sort(random.uniform(0, shape[-1] - 1, shape))


@contextmanager
def guarded(*views):
    """Require that all the memory around the views is left as it was."""
    before = [(view.copy(), view.base.copy()) for view in views]
    yield
    for view, (inside, whole) in zip(views, before, strict=True):
        written, view[...] = view.copy(), inside
        assert (view.base == whole).all()
        view[...] = written
