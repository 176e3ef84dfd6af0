"""The colour transforms: their precision, every shape of picture, and every CPU level."""

import numpy as np
import pytest

from videohe._ext.colour import Transform
from videohe.picture.colour import steps
from videohe.picture.colour.transform import (
    brightest_in_cells,
    transform,
    transform_by_sites,
    transformed,
)
from videohe.planes import Coding, Planes

SHAPES = [(1, 1), (2, 2), (3, 5), (6, 641), (7, 640), (8, 1282)]
HALVINGS = {"grey": None, "444": (0, 0), "422": (0, 1), "420": (1, 1)}


def row_of(values):
    return np.tile(np.float32(values), (3, 1, 1))


@pytest.mark.parametrize("exponent", [1 / 4, 1 / 2.4, 1, 2.4, 4])
def test_powers_are_precise_and_clipped(cpu_level, exponent):
    values = np.geomspace(1e-4, 1, 5000)
    found = transformed([steps.power(exponent)], row_of(values))[0, 0]
    assert np.abs(found / values**exponent - 1).max() < 6e-4
    ends = transformed([steps.power(exponent)], row_of([-1, 0, 1, 1e9]))[0, 0]
    assert ends == pytest.approx([0, 0, 1, 1], abs=2e-6)


def test_the_inverse_knee_undoes_the_knee(cpu_level):
    values = row_of(np.linspace(0, 5, 100))
    bent = transformed([steps.knee(0.25, 5)], values)
    assert bent.max() == pytest.approx(1)
    assert transformed([steps.inverse_knee(0.25, 5)], bent) == pytest.approx(values, abs=1e-4)


def picture(shape, halving, depth, interlaced=False):
    random, coding = np.random.default_rng(0), Coding(depth, limited=True)
    shapes = [shape] + (2 * [(np.add(shape, halving) >> halving)] if halving else [])
    kind = np.uint8 if depth == 8 else np.uint16
    luma, *chroma = (random.integers(0, 1 << depth, each).astype(kind) for each in shapes)
    return Planes(luma, tuple(chroma), coding, interlaced)


@pytest.mark.parametrize("run", [transform, transform_by_sites])
@pytest.mark.parametrize("halving", HALVINGS.values(), ids=HALVINGS)
@pytest.mark.parametrize(("depth", "interlaced"), [(8, False), (10, True)])
def test_no_steps_change_no_code_in_any_shape(cpu_level, run, halving, depth, interlaced):
    for shape in SHAPES:
        source = picture(shape, halving, depth, interlaced)
        target = source.blank()
        run([], source, target)
        for after, before in zip(*((p.luma, *p.chroma) for p in (target, source)), strict=True):
            assert (after == before).all(), shape


def test_greys_are_the_same_by_sites_as_by_pixels(cpu_level):
    source = picture((16, 700), (1, 1), 10)
    for plane in source.chroma:
        plane[...] = 512
    curve = [steps.power(2.2), steps.gain(0.9, 0.05), steps.power(1 / 2.4)]
    transform(curve, source, exact := source.blank())
    transform_by_sites(curve, source, quick := source.blank())
    assert (quick.luma != exact.luma).mean() < 0.001


def test_every_pixel_counts_in_its_cell(cpu_level):
    luma = np.zeros((45, 700), np.uint8)
    luma[44, 699] = luma[15, 350] = 255
    cells = brightest_in_cells(Planes(luma), 3, 4)[0]
    assert np.argwhere(cells > 0.99).tolist() == [[1, 2], [2, 3]]


def test_pictures_that_do_not_fit_are_refused():
    source = picture((4, 4), (1, 1), 8)
    for target in (
        picture((4, 6), (1, 1), 8),
        picture((4, 4), (0, 0), 8),
        picture((4, 4), None, 8),
    ):
        for run in (transform, transform_by_sites):
            with pytest.raises(ValueError, match="differ in size"):
                run([], source, target)
    with pytest.raises(ValueError, match="another size"):
        Transform([], 8, 8).on_planes(source, source.blank(), 0, 2)
