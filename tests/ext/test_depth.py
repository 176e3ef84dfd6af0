"""The dither, and changes of depth, at every CPU level."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.ext.arrays import codings, guarded, halvings, picture, plane, randoms, shapes, thresholds
from tests.ext.test_sweep import S_CURVE, STRETCHED
from videohe._ext import pixels
from videohe.planes import Coding, Planes

pytestmark = pytest.mark.usefixtures("cpu_level")


def test_every_row_and_column_of_the_dither_holds_every_threshold():
    pattern, every = pixels.dither_pattern(), (np.arange(16) + 0.5) / 16
    assert (np.sort(pattern, axis=1) == every).all()
    assert (np.sort(pattern.T, axis=1) == every).all()


@given(randoms, shapes, codings.filter(lambda coding: coding.depth < 16), halvings)
def test_a_picture_comes_back_unchanged_from_the_working_depth(random, shape, coding, halving):
    source, back = (picture(random, shape, coding, halving) for _ in range(2))
    deep = picture(random, shape, coding.widened(14), halving)
    with guarded(deep.luma, *deep.chroma, back.luma, *back.chroma):
        pixels.convert_depth(source, deep)
        pixels.convert_depth(deep, back)
    assert np.array_equal(back.luma, source.luma)
    assert np.array_equal(back.chroma, source.chroma)


@given(randoms, shapes, st.sampled_from([10, 12, 14, 16]))
def test_narrowing_adds_the_thresholds(random, shape, depth):
    deep, result = (
        Planes(plane(random, shape, coding), (), coding)
        for coding in (Coding(depth, True), Coding(8, True))
    )
    pixels.convert_depth(deep, result)
    expected = np.floor(deep.luma / (1 << depth - 8) + thresholds(shape))
    assert (result.luma == np.minimum(expected, 255)).all()


@pytest.mark.parametrize(("deep", "shallow"), [(16, 14), (16, 8), (10, 8)])
def test_full_range_white_and_black_stay_so(deep, shallow):
    ends = np.tile(np.array([0, (1 << deep) - 1], np.uint16), (16, 16))
    source = Planes(ends, (), Coding(deep))
    narrowed, back = source.blank(Coding(shallow)), source.blank()
    pixels.convert_depth(source, narrowed)
    pixels.convert_depth(narrowed, back)
    assert (back.luma == ends).all()


@given(randoms, shapes, halvings, st.booleans(), st.booleans())
def test_the_sweep_narrows_as_a_second_pass_would(random, shape, halving, limited, interlaced):
    coding = Coding(8, limited)
    source = picture(random, shape, coding.widened(14), halving, interlaced)
    deep, expected = source.blank(), source.blank(coding)
    pixels.apply_smooth_curve(source, deep, S_CURVE, STRETCHED)
    pixels.convert_depth(deep, expected)
    result = picture(random, shape, coding, halving, interlaced)
    with guarded(result.luma, *result.chroma):
        pixels.apply_smooth_curve(source, result, S_CURVE, STRETCHED)
    assert np.array_equal(result.luma, expected.luma)
    assert np.array_equal(result.chroma, expected.chroma)


@given(randoms, st.sampled_from([3, 4]))
def test_rgb_takes_a_fraction_of_a_code_from_deeper_planes(random, channels):
    image = random.integers(0, 255, (16, 32, channels)).astype(np.uint8)
    before, result = picture(random, (16, 32), Coding().widened(14), (1, 1)), np.empty_like(image)
    pixels.split_rgb(image, before, False)
    after = Planes(before.luma + 16, before.chroma, before.coding)
    pixels.merge_rgb(image, result, before, after, False)
    assert ((result - image)[..., :3] == (thresholds((16, 32)) > 0.75)[..., None]).all()
