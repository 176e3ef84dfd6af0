"""The methods that are one table, against their equations and against OpenCV."""

import cv2
import numpy as np
import pytest

import videohe
from tests.methods import equations
from tests.methods.pictures import PHOTOS, TABLES, colour_photo, largest_difference
from videohe.methods import METHODS, choose_method
from videohe.methods.partition import Partition

VARIANTS = [
    "che:limit=4",
    "rmshe:depth=5",
    "rsihe:depth=5",
    "dhe:power=0",
    "mmbedhe:power=3",
    "bpdhe:sigma=1",
    "bpdfhe:width=8",
    "bpwche:weight=0.1,ratio=0.3,width=0.2",
]
ROUNDING = 0.5 + 1e-6


def by_equations(spec, histogram):
    method, values = choose_method(spec)
    given = values if ":" in spec else {}  # so that the defaults are checked too
    curve = getattr(equations, method.name.replace("-", "_"))(histogram.tolist(), **given)
    return np.array([curve.get(level, np.nan) for level in range(len(histogram))])


@pytest.mark.parametrize("photo", PHOTOS)
@pytest.mark.parametrize("spec", TABLES + VARIANTS)
def test_a_still_follows_the_equations(spec, photo):
    image = PHOTOS[photo]
    expected = by_equations(spec, np.bincount(image.ravel(), minlength=256))[image]
    assert largest_difference(videohe.equalize(image, spec), expected) <= ROUNDING


@pytest.mark.parametrize("spec", [*TABLES, "mmbedhe-lab", "mmbedhe-lab:ranges=own"])
def test_the_220_levels_of_limited_range_follow_the_equations(spec):
    counts = np.bincount(PHOTOS["coins"].ravel() // 4 * 3 + 9, minlength=220)
    counts[20:200] += np.bincount(PHOTOS["camera"].ravel())[40:220]
    method, values = choose_method(spec)
    curve = method.bind(values)(counts.astype(float), Partition())
    assert largest_difference(curve[counts > 0], by_equations(spec, counts)[counts > 0]) < 1e-6


@pytest.mark.parametrize("name", ["ghe", "bbhe", "dsihe", "rmshe", "bpheme"])
def test_a_16_bit_still_is_equalized_on_every_code(name):
    image = (PHOTOS["coins"].astype(np.uint16) + 20_000)[::2, ::2]  # all within two 8-bit levels
    counts = np.bincount(image.ravel(), minlength=65536)
    if name == "dsihe":  # the plain median is too slow for so many levels
        median = int(np.quantile(image, 0.5, method="inverted_cdf"))
        curve = equations.in_place(counts.tolist(), [(0, median - 1), (median, 65535)])
        expected = np.vectorize(curve.get)(image)
    else:
        expected = by_equations(name, counts)[image]
    assert largest_difference(videohe.equalize(image, name), expected) < 0.51


@pytest.mark.parametrize("name", [name for name in TABLES if not METHODS[name].any_depth])
def test_a_16_bit_still_of_8_bit_levels_gets_the_same_curve_unrounded(name):
    image = PHOTOS["coins"]
    deep = videohe.equalize(image.astype(np.uint16) * 257, name)
    assert largest_difference(deep / 257, videohe.equalize(image, name)) < 0.51
    assert (deep % 257).any()


@pytest.mark.parametrize("name", ["ghe", "edqhepl", "bpdfhe"])
def test_colour_is_equalized_on_luma_alone(name):
    image = colour_photo()
    luma = np.floor(image @ np.array([0.299, 0.587, 0.114]) + 0.5).astype(np.uint8)
    step = videohe.equalize(luma, name).astype(int) - luma
    expected = np.clip(image + step[..., None], 0, 255)
    assert np.mean(np.abs(videohe.equalize(image, name) - expected) > 1) < 0.005


def test_a_case_worked_by_hand():
    image = np.array([[10, 10, 20, 30, 100, 130]], np.uint8)  # mean 50, median 20
    assert videohe.equalize(image, "ghe").tolist() == [[85, 85, 128, 170, 213, 255]]
    assert videohe.equalize(image, "bbhe").tolist() == [[25, 25, 38, 50, 153, 255]]
    assert videohe.equalize(image, "dsihe").tolist() == [[19, 19, 79, 138, 196, 255]]


@pytest.mark.parametrize("photo", PHOTOS)
def test_ghe_agrees_with_opencv(photo):
    """OpenCV leaves the darkest level out of the CDF, which here is worth under one level."""
    image = PHOTOS[photo]
    assert largest_difference(videohe.equalize(image, "ghe"), cv2.equalizeHist(image)) <= 1


@pytest.mark.parametrize("name", [name for name in TABLES if METHODS[name].keeps_brightness])
def test_a_method_that_claims_to_keep_brightness_does(name):
    photos = [PHOTOS[photo] for photo in ("camera", "coins", "moon")]  # the claim is for real ones
    shifts = [abs(videohe.equalize(photo, name).mean() - photo.mean()) for photo in photos]
    assert np.mean(shifts) < 5
