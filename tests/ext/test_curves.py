import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import correlate, gaussian_filter
from scipy.optimize import minimize

from videohe._ext.curves import auto_curves, blurred, guard_slopes, overlap
from videohe.methods import auto, steps
from videohe.methods.guard import guard

randoms = st.integers(0, 2**32).map(np.random.default_rng)


def histogram(random, levels):
    """Return anything from one spike to a full spread."""
    counts = np.zeros(levels)
    filled = random.choice([1, 2, 5, levels])
    counts[random.integers(0, levels, filled)] = random.pareto(1, filled) + 0.01
    return counts / counts.sum()


@given(randoms, st.sampled_from([2, 220, 256]))
def test_the_guard_bounds_any_curve_and_keeps_its_ends_and_the_mean(random, levels):
    counts = histogram(random, levels)
    curve = guard(np.cumsum(histogram(random, levels)) * (levels - 1), counts)
    assert (curve[0], curve[-1]) == pytest.approx((0, levels - 1), abs=1e-3)
    assert steps.mean(counts, curve) == pytest.approx(steps.mean(counts), abs=1e-3)
    assert 0.42 - 1e-3 <= np.diff(curve).min() <= np.diff(curve).max() <= 2.2 + 1e-3


def test_the_guard_finds_the_nearest_slopes():
    random = np.random.default_rng(1)
    wanted, counts = random.uniform(0.1, 3, 15), random.random(16)
    above = 1 - np.cumsum(counts)[:-1] / counts.sum()
    nearest = minimize(
        lambda s: ((s - wanted) ** 2 / wanted).sum(),
        np.ones(15),
        bounds=[(0.5, 2)] * 15,
        constraints={"type": "eq", "fun": lambda s: [(s - 1).sum(), (s - 1) @ above]},
        tol=1e-12,
    )
    assert guard_slopes(wanted, counts, 0.5, 2) == pytest.approx(nearest.x, abs=1e-4)


@given(randoms, st.sampled_from([auto.GLOBAL, auto.LOCAL]))
def test_auto_curves_rise_from_black_to_white_whatever_the_histograms(random, recipe):
    recent, plain = (np.array([histogram(random, 220) for _ in range(8)]) for _ in range(2))
    curves = auto_curves(steps.identity(220), recent, plain, plain * random.random(220), recipe)
    assert curves[:, [0, -1]] == pytest.approx(np.tile([0, 219], (8, 1)), abs=1e-2)
    assert np.diff(curves).min() > 0.8 * recipe.min_slope
    if not recipe.anchor:
        assert (curves * recent).sum(axis=1) == pytest.approx(recent @ np.arange(220), abs=1e-2)


@given(randoms, st.integers(1, 6), st.integers(1, 6))
def test_overlap(random, rows, columns):
    tiles, reach = random.random((2, rows, columns, 7)), np.array([1, 6, 1]) / 8
    expected = correlate(tiles, np.outer(reach, reach)[None, :, :, None], mode="nearest")
    assert overlap(tiles) == pytest.approx(expected)


@pytest.mark.parametrize("shape", [(60, 96), (1, 1), (2, 7)])
@pytest.mark.parametrize("sigma", [0.04, 0.08, 1])
def test_the_blur_is_a_gaussian_of_the_cells_that_exist(shape, sigma):
    cells = np.random.default_rng(0).random(shape, np.float32)
    sigmas = [sigma * max(side - 1, 1) for side in shape]
    sums, weights = (gaussian_filter(each, sigmas, mode="constant") for each in (cells, cells**0))
    assert blurred(cells, sigma) == pytest.approx(sums / weights, abs=1e-3)
