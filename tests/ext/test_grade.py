"""Colour correction and noise reduction, at every CPU level."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.ext.arrays import codings, guarded, halvings, picture, plane, randoms, shapes
from videohe._ext import pixels
from videohe.picture.stages.grade.model import Grade
from videohe.planes import Coding

pytestmark = pytest.mark.usefixtures("cpu_level")
NOISE_CODE = 64  # one 8-bit code, in the denoiser's 14 bits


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


@given(randoms, shapes, codings, st.integers(1, 3), st.booleans())
def test_denoising_moves_no_pixel_beyond_its_limits(random, shape, coding, reach, interlaced):
    source, history = plane(random, shape, coding), plane(random, shape, Coding(14))
    with guarded(history):
        pixels.denoise(source, history, coding, 3, 1, reach, interlaced)
    moved = history / NOISE_CODE - source / (1 << coding.depth - 8)
    assert np.abs(moved).max() <= 2 * 3 * 4 / 5 + 1  # across, down, and in time


def noise_in(difference, limit):
    room = np.maximum(2 * limit * NOISE_CODE - np.abs(difference), 0)
    return np.clip(difference, -room, room)


@given(randoms, shapes, st.integers(1, 3), st.booleans())
def test_denoising_is_five_taps_across_and_down_and_then_the_history(
    random, shape, reach, interlaced
):
    source = random.integers(100, 108, shape).astype(np.uint8)
    history = random.integers(100 * NOISE_CODE, 108 * NOISE_CODE, shape).astype(np.uint16)
    steps, codes = np.array([-reach, -1, 1, reach]), source.astype(float) * NOISE_CODE
    rows, columns = (np.arange(size) for size in shape)
    beside = [codes[:, np.clip(columns + step, 0, columns[-1])] for step in steps]
    codes += sum(noise_in(each - codes, 3) for each in beside) / 5
    others = [rows + step * (1 + interlaced) for step in steps]
    beside = [codes[np.where(np.isin(each, rows), each, rows)] for each in others]
    codes += sum(noise_in(each - codes, 3) for each in beside) / 5
    codes += noise_in(history - codes, 1) * 2 / 3
    pixels.denoise(source, history, Coding(), 3, 1, reach, interlaced)
    assert np.abs(history - codes).max() < 4  # of 64 to a code: each of the three steps rounds


def test_noise_falls_and_a_moving_edge_leaves_no_trail():
    random, history = np.random.default_rng(0), np.zeros((40, 200), np.uint16)
    for edge in range(20, 100, 10):
        clean = np.where(np.arange(200) < edge, 40, 70) + np.zeros((40, 1))
        noisy = np.rint(clean + random.normal(0, 1.5, clean.shape)).astype(np.uint8)
        pixels.denoise(noisy, history, Coding(), 5, 2.5)
    error = history / NOISE_CODE - clean
    assert error.std() < 0.5
    assert np.abs(error.mean(axis=0)).max() < 0.5
