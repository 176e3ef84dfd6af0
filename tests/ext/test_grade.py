"""Colour correction, at every CPU level."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.ext.arrays import codings, guarded, halvings, picture, randoms, shapes
from videohe._ext import pixels
from videohe.picture.stages.grade.model import Grade

pytestmark = pytest.mark.usefixtures("cpu_level")


def flat(random, shape, coding, halving):
    """Return a picture of one colour that lies within the gamut."""
    planes, code = picture(random, shape, coding, halving), 1 << coding.depth - 8
    planes.luma[...] = random.integers(70, 170) * code
    for each in planes.chroma:
        each[...] = random.integers(113, 143) * code
    return planes


@given(randoms, shapes, codings, halvings)
def test_the_kernel_grades_as_the_thumbnail_does(random, shape, coding, halving):
    before = flat(random, shape, coding, halving)
    after = picture(random, shape, coding.widened(14), halving)
    grade = Grade()
    grade.matrix += random.uniform(-0.05, 0.05, (3, 4))
    grade.gain *= random.uniform(1, 2, 3)
    grade.inverse_transmission = np.full((3, 5), 1.2, np.float32)
    grade.shadow_slope, grade.shadow_base = grade.shadow_slope - 1, grade.shadow_base + 0.8
    with guarded(after.luma, *after.chroma):
        pixels.apply_grade(before, after, grade)
    expected = grade.applied(pixels.rgb_thumbnail(before, 3, 5))
    assert np.abs(pixels.rgb_thumbnail(after, 3, 5) - expected).max() < 2 / 219


@given(randoms, shapes, codings, halvings, st.booleans())
def test_a_plain_grade_keeps_luma_of_any_detail(random, shape, coding, halving, interlaced):
    before = picture(random, shape, coding, halving, interlaced)
    np.maximum(before.luma, coding.black, out=before.luma)
    for each in before.chroma:
        each[...] = 1 << coding.depth - 1
    after, widened = (before.blank(coding.widened(14)) for _ in range(2))
    pixels.apply_grade(before, after, Grade())
    pixels.convert_depth(before, widened)
    assert np.array_equal(after.chroma, widened.chroma)
    assert np.abs(after.luma - widened.luma.astype(int)).max() <= 2  # of 64 to an 8-bit code
