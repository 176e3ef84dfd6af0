"""Histograms, curves and conversions, at every CPU level, against NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import correlate, map_coordinates

from tests.ext.arrays import codings, guarded, plane, randoms, rising, shapes, thresholds
from videohe._ext import pixels
from videohe.planes import Coding, Planes

pytestmark = pytest.mark.usefixtures("cpu_level")


def position(luma, coding, knots):
    share = (luma.astype(float) - coding.black) / (coding.white - coding.black)
    return np.clip(share, 0, 1) * (knots - 1)


def in_range(luma, coding):
    return (luma >= coding.black) & (luma <= coding.white)


@given(randoms, shapes, codings, st.sampled_from([2, 220, 256]))
def test_histogram(random, shape, coding, levels):
    luma = plane(random, shape, coding)
    scale = (levels - 1) / (coding.white - coding.black)
    nearest = (np.clip(luma, coding.black, coding.white) - coding.black) * scale + 0.5
    expected = np.bincount(nearest.astype(int).ravel(), minlength=levels)
    assert (pixels.histogram(luma, coding, levels) == expected).all()


@pytest.mark.parametrize("shape", [(500, 512), (401, 719), (20_000, 15)])
def test_the_histogram_of_a_large_plane(shape):
    for seed in range(6):
        luma = plane(np.random.default_rng(seed), shape, Coding())
        expected = np.bincount(luma.ravel(), minlength=256)
        assert (pixels.histogram(luma, Coding(), 256) == expected).all()


@given(randoms, shapes, codings, st.booleans())
def test_apply_curve(random, shape, coding, dither):
    luma, curve, result = (
        plane(random, shape, coding),
        rising(random, 37),
        plane(random, shape, coding),
    )
    with guarded(result):
        pixels.apply_curve(luma, result, curve, coding, dither)
    exact = np.interp(position(luma, coding, 37), np.arange(37), curve) / 36
    exact = coding.black + exact * (coding.white - coding.black)
    if dither and coding.depth < pixels.WORKING_BITS:
        steps = 64 if coding.depth == 8 else 1 << 16 - coding.depth  # of a code, in the table
        exact = (np.floor(exact * steps + 0.5) + np.floor(thresholds(shape) * steps)) / steps
    else:
        exact += 0.5
    assert (result == np.where(in_range(luma, coding), np.floor(exact), luma)).all()


@given(randoms, st.integers(1, 700), codings, st.integers(0, 700))
def test_tile_curves_give_the_same_pixels_in_any_bands(random, height, coding, cut):
    luma, whole, banded = (plane(random, (height, 9), coding) for _ in range(3))
    curves = rising(random, 4, 2, 5)
    pixels.apply_tile_curves(luma, whole, curves, coding, 2, True)
    for band in [(cut, height), (0, cut)]:
        pixels.apply_tile_curves(luma, banded, curves, coding, 2, True, *band)
    assert (banded == whole).all()


def test_codes_beyond_the_depth_count_as_the_top_code():
    luma = np.full((2, 70), 0xFFFF, np.uint16)
    assert pixels.histogram(luma, Coding(10), 256)[-1] == 140
    pixels.apply_curve(luma, luma, np.array([0.0, 1.0]), Coding(10))
    assert (luma == 1023).all()


@given(randoms, st.tuples(st.integers(24, 50), st.integers(24, 200)), codings)
def test_sampled_statistics(random, shape, coding):
    levels = plane(random, shape, Coding()) % 220
    luma = np.rint(coding.black + levels / 219 * (coding.white - coding.black))
    luma = luma.astype(np.uint8 if coding.depth == 8 else np.uint16)
    histograms, _, signature = pixels.sample_statistics(Planes(luma, (), coding), rows=0)

    near = sliding_window_view(np.pad(levels.astype(int), ((0, 0), (4, 4)), "edge"), 9, axis=1)
    twos = (near[..., [0, 2, 5, 7]] + near[..., [1, 3, 6, 8]] + 1) // 2
    fours = (twos[..., ::2] + twos[..., 1::2] + 1) // 2
    weights = np.clip(np.minimum(np.ptp(fours, axis=2) - 1, (96 - np.ptp(near, axis=2)) // 4), 0, 8)
    for found, each in zip(histograms[:2], (None, weights.ravel() / 8), strict=True):
        assert found == pytest.approx(np.bincount(levels.ravel(), each, 220) / levels.size)
    corner = levels[23 * shape[0] // 24 :, : shape[1] // 24]
    assert signature[23 * 24] == pytest.approx(corner.mean())
    assert signature[24 * 24 :] == pytest.approx(histograms[0].cumsum())


@given(randoms, shapes, codings)
def test_a_sampled_survey_fills_every_tile(random, shape, coding):
    _, tiles, _ = pixels.sample_statistics(Planes(plane(random, shape, coding), (), coding), 6)
    assert tiles[0].sum(axis=2) == pytest.approx(np.ones((6, 6)))


@given(randoms, shapes, codings, st.tuples(st.integers(1, 4), st.integers(1, 5)), st.integers(0, 3))
def test_apply_tile_curves(random, shape, coding, grid, grain):
    luma, result = plane(random, shape, coding), plane(random, shape, coding)
    curves = rising(random, *grid, 5)
    with guarded(result):
        pixels.apply_tile_curves(luma, result, curves, coding, grain)

    code = 1 << (coding.depth - 8)
    blurred = correlate(luma.astype(float), np.outer([1, 2, 1], [1, 2, 1]) / 16, mode="nearest")
    base = luma + np.clip(blurred - luma, -grain * code, grain * code)
    tiles = [
        (i + 0.5) * n / size - 0.5
        for i, n, size in zip(np.indices(shape), grid, shape, strict=True)
    ]
    at = [*tiles, position(base, coding, 5)]
    offsets = map_coordinates(curves - np.arange(5), at, order=1, mode="nearest")
    moved = np.clip(luma + offsets / 4 * (coding.white - coding.black), coding.black, coding.white)
    # The base has 10 bits and the weights 8, which is worth up to about two 8-bit codes here.
    error = np.abs(result - np.where(in_range(luma, coding), moved, luma)) / code
    assert error.max() < 2
    assert error.sum() < 0.4 * error.size + 2


@given(randoms, shapes, st.sampled_from([8, 16]), st.sampled_from([3, 4]), st.booleans())
def test_rgb(random, shape, depth, channels, bgr):
    coding = Coding(depth)
    image, result = (plane(random, (*shape, channels), coding) for _ in range(2))
    before, after = (
        Planes(luma, (cb, cr), coding)
        for luma, cb, cr in ([plane(random, shape, coding) for _ in range(3)] for _ in range(2))
    )
    with guarded(before.luma, *before.chroma, result):
        pixels.split_rgb(image, before, bgr)
        pixels.merge_rgb(image, result, before, after, bgr)

    luma = np.array([0.299, 0.587, 0.114])
    matrix = np.array([luma, ([0, 0, 1] - luma) / 1.772, ([1, 0, 0] - luma) / 1.402])
    matrix = matrix[:, ::-1] if bgr else matrix
    was, now = (np.dstack([p.luma, *p.chroma]).astype(float) for p in (before, after))
    split = image[..., :3] @ matrix.T + np.array([0, 1, 1]) * (1 << (depth - 1))
    merged = image[..., :3] + (now - was) @ np.linalg.inv(matrix).T
    assert np.abs(was - np.clip(split, 0, coding.white)).max() < 0.52
    assert np.abs(result[..., :3] - np.clip(merged, 0, coding.white)).max() < 0.53
    assert (result[..., 3:] == image[..., 3:]).all()


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        (np.zeros((4, 5), np.uint8), "size"),
        (np.zeros((4, 4), np.uint16), "depth"),
        (np.zeros((4, 8), np.uint8)[:, ::2], "contiguous"),
    ],
)
def test_a_plane_that_does_not_fit_is_refused(target, cause):
    with pytest.raises(ValueError, match=cause):
        pixels.apply_curve(np.zeros((4, 4), np.uint8), target, np.arange(2.0), Coding())
