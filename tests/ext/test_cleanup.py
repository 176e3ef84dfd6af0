"""Noise reduction, motion, cells and sharpening, on awkward planes and at every CPU level."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from tests.ext.arrays import guarded, plane, randoms, shapes
from videohe._ext import cleanup
from videohe.picture.analysis.noise import LEVELS, NO_NOISE, Noise
from videohe.picture.stages.denoise.filters import History, Strength
from videohe.planes import Coding

pytestmark = pytest.mark.usefixtures("cpu_level")
WORKING, TOP, MARGIN = Coding(14), (1 << 14) - 1, cleanup.REFERENCE_MARGIN
INSIDE = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
NOISE = Noise(np.full(64, 200**2, np.float32), np.ones(LEVELS, np.float32), 0.2)
STRENGTH = Strength(threshold=4, grain=0.1)
# The filter takes 32 blocks at once, which a width of 253 exceeds.
wide_shapes = st.tuples(st.integers(1, 30), st.integers(1, 40) | st.integers(245, 270))
block_shapes = st.tuples(st.integers(16, 70), st.integers(16, 70))


def slices(random, rows):
    """Divide rows at random, and give the parts in any order, as threads would."""
    ends = np.unique([0, rows, *random.integers(0, rows, 3)])
    return random.permutation(list(pairwise(ends))).tolist()


def blocks_in(shape, size):
    return tuple((-(-np.array(shape) // size)).tolist())


def padded(picture):
    reference = np.pad(picture, MARGIN)
    cleanup.pad_reference(reference)
    return reference


def enlarged(cells, shape):
    """Interpolate between the centres of cells of 4x4 samples."""
    for axis, size in enumerate(shape):
        places = (np.arange(size) - 1.5) / 4
        cells = np.apply_along_axis(
            lambda line, places=places: np.interp(places, np.arange(len(line)), line), axis, cells
        )
    return cells


@given(randoms, wide_shapes, st.booleans())
def test_denoising_is_the_same_in_any_slices(random, shape, has_reference):
    source, reference = plane(random, shape, WORKING), plane(random, shape, WORKING)
    errors = random.random(cleanup.block_grid(*shape), np.float32)
    results = []
    for parts in ([(0, shape[0])], slices(random, shape[0])):
        target, merged = plane(random, shape, WORKING), plane(random, shape, WORKING)
        next_errors = np.full_like(errors, np.nan)
        history = History(reference if has_reference else None, 3.5, errors, merged, next_errors)
        for top, bottom in parts:
            with guarded(target[top:bottom], merged[top:bottom]):
                cleanup.denoise(source, target, NOISE, STRENGTH, history, top, bottom)
        results.append((target, merged, next_errors))
    for whole, sliced in zip(*results, strict=True):
        assert np.array_equal(whole, sliced)


@given(randoms, wide_shapes)
def test_without_noise_the_overlapping_blocks_add_up_to_the_picture(random, shape):
    source, target = plane(random, shape, WORKING), plane(random, shape, WORKING)
    with guarded(target):
        cleanup.denoise(source, target, NO_NOISE, STRENGTH)
    assert np.array_equal(target, source)


@given(randoms, st.integers(1, 70))
def test_power_spectra_are_those_of_the_cosine_transform(random, count):
    blocks = random.integers(-TOP, TOP, (count, 8, 8), np.int16)
    basis = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / 2
    basis[0] /= np.sqrt(2)
    found = np.sqrt(cleanup.power_spectra(blocks.reshape(count, 64))).reshape(blocks.shape)
    np.testing.assert_allclose(found, np.abs(basis @ blocks @ basis.T), atol=0.05)


@given(randoms, st.tuples(st.integers(8, 20), st.integers(8, 20)), st.sampled_from([8, 10, 16]))
def test_blocks_are_taken_from_inside_the_plane(random, shape, depth):
    source = plane(random, shape, Coding(depth))
    places = random.integers(-5, 25, (9, 2), np.intc)
    corners = np.clip(places, 0, np.subtract(shape, 8))
    every_block = sliding_window_view(source.astype(int) << 14 >> depth, (8, 8))
    blocks = cleanup.take_blocks(source, depth, places)
    assert np.array_equal(blocks, every_block[*corners.T].reshape(-1, 64))
    assert np.array_equal(cleanup.take_blocks(source, depth, places, like=blocks), blocks)


@given(randoms, shapes)
def test_a_reference_is_padded_with_its_edges(random, shape):
    reference = plane(random, np.add(shape, 2 * MARGIN), WORKING)
    expected = np.pad(reference[INSIDE], MARGIN, "edge")
    with guarded(reference):
        cleanup.pad_reference(reference)
    assert np.array_equal(reference, expected)


@given(randoms, block_shapes, st.sampled_from([0, 200]))
def test_the_search_for_motion_is_the_same_in_any_slices(random, shape, noise):
    source, reference = plane(random, shape, WORKING), padded(plane(random, shape, WORKING))
    earlier = random.normal(0, 40, (*blocks_in(shape, 16), 2)).astype(np.float32)
    whole, sliced = random.random((2, *earlier.shape), np.float32)
    cleanup.find_motion(source, reference, earlier, whole, noise)
    for top, bottom in slices(random, len(sliced)):
        with guarded(sliced[top:bottom]):
            cleanup.find_motion(source, reference, earlier, sliced, noise, top, bottom)
    assert np.array_equal(whole, sliced)


@pytest.mark.parametrize("shift", [(0, 0), (3, -5), (-1.5, 0.25)])
def test_motion_is_found_and_undone(shift):
    def waves(down, across):
        y, x = np.indices((50, 67)) + np.reshape((down, across), (2, 1, 1))
        return np.rint(8000 + 3000 * np.sin(y / 5) + 3000 * np.sin(x / 6)).astype(np.uint16)

    source, reference = waves(*shift), padded(waves(0, 0))
    earlier, vectors = np.zeros((2, 4, 5, 2), np.float32)
    cleanup.find_motion(source, reference, earlier, vectors, 0)
    assert np.abs(vectors[1, 1:3] - shift).max() < 0.05
    moved, drifts = np.zeros_like(reference), np.zeros((4, 5), np.int32)
    cleanup.compensate_motion(source, reference, moved, vectors, 16, 16, drifts)
    assert np.abs(moved[INSIDE].astype(int) - source)[16:32, 16:48].max() < 40


@given(randoms, shapes, st.sampled_from([(16, 16), (16, 8), (8, 8)]))
def test_compensation_is_the_same_in_any_slices(random, shape, block):
    source, reference = plane(random, shape, WORKING), padded(plane(random, shape, WORKING))
    vectors = random.normal(0, 40, (*blocks_in(shape, block), 2)).astype(np.float32)
    results = []
    for parts in ([(0, len(vectors))], slices(random, len(vectors))):
        moved, drifts = np.zeros_like(reference), np.zeros(vectors.shape[:2], np.int32)
        for top, bottom in parts:
            rows = moved[MARGIN + top * block[0] : MARGIN + bottom * block[0], MARGIN:]
            with guarded(rows, drifts[top:bottom]):
                cleanup.compensate_motion(
                    source, reference, moved, vectors, *block, drifts, top, bottom
                )
        results.append(np.concatenate([moved, drifts], axis=None))
    assert np.array_equal(*results)


@given(randoms, shapes, st.sampled_from([0, 100, 2047]))
def test_cells_hold_the_mean_the_extremes_and_the_steps(random, shape, max_step):
    source = plane(random, shape, WORKING)
    rows, columns = blocks_in(shape, 4)
    filled = np.pad(source.astype(int), [(0, 4), (0, 4)], "edge")[: 4 * rows + 1, : 4 * columns + 1]
    across = np.minimum(np.abs(np.diff(filled[:-1], axis=1)), max_step)
    down = np.minimum(np.abs(np.diff(filled[:, :-1], axis=0)), max_step)
    across[:, shape[1] // 4 * 4 - 1] *= shape[1] < 4  # no step leads into a cell that is cut short
    cells, steps = (each.reshape(rows, 4, columns, 4) for each in (filled[:-1, :-1], across + down))
    means, least, greatest, rough = cleanup.reduce_plane(source, max_step)
    assert (cleanup.cell_means(source) == means).all()
    assert np.array_equal(means, (cells.sum((1, 3)) + 8) // 16)
    assert np.array_equal(least, cells.min((1, 3)))
    assert np.array_equal(greatest, cells.max((1, 3)))
    assert np.array_equal(rough, steps.sum((1, 3)))


@given(randoms, shapes)
def test_cells_are_enlarged_and_added(random, shape):
    picture = plane(random, shape, WORKING)
    offsets = random.integers(-2000, 2000, blocks_in(shape, 4), np.int16)
    expected = np.clip(picture + enlarged(offsets, shape), 0, TOP)
    with guarded(picture):
        cleanup.add_cells(picture, offsets)
    assert np.abs(picture - expected).max() <= 1


@given(randoms, shapes)
def test_cells_are_enlarged_and_mixed_in(random, shape):
    source, target = plane(random, shape, WORKING), plane(random, shape, WORKING)
    codes, weights = (random.integers(0, n, blocks_in(shape, 4), np.int16) for n in (TOP, 32767))
    expected = source + (enlarged(codes, shape) - source) * enlarged(weights, shape) / 32768
    with guarded(target):
        cleanup.mix_cells(source, target, codes, weights)
    assert np.abs(target - expected).max() <= 2


@given(randoms, shapes)
def test_cells_are_blurred_and_dilated(random, shape):
    cells = random.integers(-32768, 32768, shape, np.int16)
    around = sliding_window_view(np.pad(cells, 1, "edge"), (3, 3))
    blurred = (around * np.outer([1, 2, 1], [1, 2, 1])).sum((2, 3)) / 16
    assert np.abs(cleanup.blur_cells(cells) - blurred).max() <= 1
    assert np.array_equal(cleanup.dilate_cells(cells), around.max((2, 3)))


@given(randoms, shapes, st.sampled_from([0.5, 4]), st.sampled_from([0, 60]))
def test_sharpening_makes_no_halo_and_is_the_same_in_any_slices(random, shape, gain, noise):
    source, whole, sliced = (plane(random, shape, WORKING) for _ in range(3))
    cleanup.sharpen(source, whole, gain, noise)
    for top, bottom in slices(random, shape[0]):
        with guarded(sliced[top:bottom]):
            cleanup.sharpen(source, sliced, gain, noise, top, bottom)
    assert np.array_equal(whole, sliced)
    around = sliding_window_view(np.pad(source, 2, "edge"), (5, 5))
    assert ((around.min((2, 3)) <= whole) & (whole <= around.max((2, 3)))).all()


def test_arrays_that_do_not_fit_are_refused():
    picture, smaller = np.zeros((20, 20), np.uint16), np.zeros((20, 19), np.uint16)
    vectors, cells = np.zeros((2, 2, 2), np.float32), np.zeros((5, 4), np.int16)
    with pytest.raises(ValueError, match="differ in size"):
        cleanup.denoise(picture, smaller, NOISE, STRENGTH)
    with pytest.raises(ValueError, match="contiguous"):
        cleanup.sharpen(picture[:, ::2], picture[:, 1::2], 1, 0)
    with pytest.raises(ValueError, match="margin"):
        cleanup.find_motion(picture, picture, vectors, vectors, 0)
    with pytest.raises(ValueError, match="does not fit"):
        cleanup.add_cells(picture, cells)
