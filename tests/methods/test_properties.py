"""What holds for every registered method, whatever it is given."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import videohe
from tests.methods.pictures import NAMED, noise
from videohe.methods import METHODS, choose_method, steps
from videohe.methods.auto import GLOBAL
from videohe.methods.guard import guard
from videohe.methods.partition import Partition

CURVES = list({method.curve: name for name, method in reversed(METHODS.items())}.values())


@st.composite
def histograms(draw, levels):
    """Spikes, on a noisy hump or on nothing. Two levels at least are in use."""
    counts = np.zeros(levels)
    level = st.sampled_from([0, 1, levels - 2, levels - 1]) | st.integers(0, levels - 1)
    spikes = draw(st.dictionaries(level, st.integers(1, 2**25), min_size=2, max_size=6))
    counts[list(spikes)] = list(spikes.values())
    first, last = sorted([draw(level), draw(level)])
    random = np.random.default_rng(draw(st.integers(0, 99)))
    counts[first:last] += random.poisson(draw(st.sampled_from([0, 0.5, 3000])), last - first)
    return counts


def values_of(parameter):
    if parameter.choices:
        return st.sampled_from(parameter.choices)
    numbers = st.integers if isinstance(parameter.default, int) else st.floats
    return st.just(parameter.default) | numbers(*parameter.limits)


@pytest.mark.parametrize("name", CURVES)
@given(data=st.data(), levels=st.sampled_from([220, 256]))
def test_a_curve_rises_within_the_range_however_its_points_lag(name, data, levels):
    method, partition = METHODS[name], Partition()
    curve_of = method.bind({key: data.draw(values_of(p)) for key, p in method.parameters.items()})
    histogram = np.zeros(levels)
    for weight in [1, *data.draw(st.lists(st.sampled_from([1e-9, 0.05, 0.8]), max_size=2))]:
        histogram += weight * (data.draw(histograms(levels)) - histogram)
        partition.advance(weight)
        with np.errstate(all="raise", under="ignore"):
            curve = curve_of(histogram, partition)
        assert curve.shape == (levels,)
        assert -1e-6 <= curve.min() <= curve.max() <= levels - 1 + 1e-6
        assert np.diff(curve).min() >= -1e-6


@given(name=st.sampled_from(CURVES), histogram=histograms(256))
def test_the_guard_bounds_any_methods_slope_and_keeps_the_mean(name, histogram):
    method, values = choose_method(name)
    curve = guard(method.bind(values)(histogram, Partition()), histogram)
    slopes = np.diff(curve)
    assert GLOBAL.min_slope - 1e-3 <= slopes.min() <= slopes.max() <= GLOBAL.max_slope + 1e-3
    assert steps.mean(histogram, curve) == pytest.approx(steps.mean(histogram), abs=0.01)


@pytest.mark.parametrize("name", NAMED)
def test_a_constant_image_comes_back_unchanged(name):
    for shape, value, dtype in [
        ((1, 1), 77, np.uint8),
        ((9, 14), 0, np.uint8),
        ((9, 14), 255, np.uint8),
        ((40, 33), 100, np.uint8),
        ((9, 14), 30_001, np.uint16),
        ((9, 14, 3), (200, 30, 90), np.uint8),
        ((1, 1, 4), (9, 60_000, 300, 5), np.uint16),
    ]:
        image = np.full(shape, value, dtype)
        np.testing.assert_array_equal(videohe.equalize(image, name), image, strict=True)


@pytest.mark.parametrize("name", NAMED)
def test_two_levels_do_not_swap(name):
    for dark, bright in [(0, 255), (100, 101), (0, 1), (254, 255), (30, 200)]:
        image = np.full((16, 16), dark, np.uint8)
        image[:, 5:] = bright
        result = videohe.equalize(image, name)
        assert result[8, 4] <= result[8, 5]


@pytest.mark.parametrize("name", NAMED)
def test_thin_images_and_views_give_what_their_copies_give(name):
    for shape in [(1, 2), (2, 1), (1, 50), (50, 1), (3, 5, 3), (7, 2, 4)]:
        view = noise((shape[0] * 2, shape[1] + 3, *shape[2:]))[::-2, 3:]
        result = videohe.equalize(view, name)
        np.testing.assert_array_equal(result, videohe.equalize(view.copy(), name), strict=True)
        if shape[2:] == (4,):
            np.testing.assert_array_equal(result[..., 3], view[..., 3])
