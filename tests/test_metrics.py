import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from skimage import measure
from skimage import metrics as skimage

from videohe import UsageError, metrics

OF_ONE = [
    metrics.entropy,
    metrics.fuzzy_contrast,
    metrics.histogram_flatness,
    metrics.contrast_per_pixel,
]
OF_TWO = [
    metrics.ambe,
    metrics.mse,
    metrics.psnr,
    metrics.luminance_distortion,
    metrics.rgb_brightness_error,
]


def noise(*shape, seed=0, dtype=np.uint8):
    return np.random.default_rng(seed).integers(0, np.iinfo(dtype).max + 1, shape, dtype)


def grey(*rows):
    return np.array(rows, np.uint8)


def around(image, y, x):
    """Yield the values of a pixel's neighbours that lie in the image."""
    for j, i in itertools.product(range(y - 1, y + 2), range(x - 1, x + 2)):
        if (j, i) != (y, x) and 0 <= j < image.shape[0] and 0 <= i < image.shape[1]:
            yield int(image[j, i])


@pytest.mark.parametrize("line", ["import videohe", "import videohe.metrics"])
def test_is_public(line):
    subprocess.run([sys.executable, "-c", f"{line}; videohe.metrics.ambe"], check=True)


def test_ambe_and_its_average():
    dark, bright = grey([10, 20]), grey([10, 50])
    assert metrics.ambe(dark, bright) == metrics.ambe(bright, dark) == 15
    assert metrics.aambe([dark, bright, dark], iter([bright, dark, dark])) == 10


def test_brightness_is_luma_but_the_rgb_error_weighs_channels_alike_and_has_a_sign():
    red, black = np.array([[[200, 0, 0, 9]]], np.uint8), np.array([[[0, 0, 0, 255]]], np.uint8)
    assert metrics.ambe(red, black) == round(0.299 * 200)
    assert metrics.ambe(red, black, order="bgr") == round(0.114 * 200)
    assert metrics.rgb_brightness_error(red, black) == pytest.approx(-200 / 3)
    assert metrics.mse(red, black) == pytest.approx(200**2 / 3)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("shape", [(19, 23), (19, 23, 3)])
def test_mse_and_psnr_match_scikit_image(shape, dtype):
    x, y = noise(*shape, dtype=dtype), noise(*shape, seed=1, dtype=dtype)
    assert metrics.mse(x, y) == pytest.approx(skimage.mean_squared_error(x, y))
    assert metrics.psnr(x, y) == pytest.approx(skimage.peak_signal_noise_ratio(x, y))
    assert metrics.psnr(x, x) == math.inf


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_entropy_matches_scikit_image(dtype):
    image = noise(40, 50, dtype=dtype)
    assert metrics.entropy(image) == pytest.approx(measure.shannon_entropy(image))
    assert metrics.entropy(grey([0, 0, 7, 255])) == 1.5


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_luminance_distortion_follows_the_equations(dtype):
    x, y = noise(9, 11, dtype=dtype), noise(9, 11, seed=1, dtype=dtype) // 3

    def mean(image, row, column):
        def mirrored(centre, size):
            return [min(max(i, -1 - i), 2 * size - 1 - i) for i in range(centre - 3, centre + 4)]

        return image[np.ix_(mirrored(row, 9), mirrored(column, 11))].mean()

    means = [(mean(x, *at), mean(y, *at)) for at in np.ndindex(x.shape)]
    expected = np.mean([2 * a * b / (a * a + b * b) for a, b in means])
    assert metrics.luminance_distortion(x, y) == pytest.approx(expected)
    assert metrics.luminance_distortion(x * 0, x * 0) == 1


def test_fuzzy_contrast_follows_the_equations():
    image = grey([0, 2, 90, 255], [3, 130, 128, 252], [60, 61, 200, 254])
    m, n = np.indices((256, 256))
    matrix = sum(
        np.maximum(0, np.maximum(0, 1 - abs(int(image[at]) - m) / 5) - abs(other - n) / 5)
        for at in np.ndindex(image.shape)
        for other in around(image, *at)
    )
    expected = ((m - n) ** 2 * matrix / matrix.sum()).sum()
    assert metrics.fuzzy_contrast(image) == pytest.approx(expected)
    assert metrics.fuzzy_contrast(image * np.uint16(257)) == pytest.approx(expected)


def test_histogram_flatness():
    ramp = np.tile(np.arange(256, dtype=np.uint8), (3, 1))
    assert (
        metrics.histogram_flatness(ramp) == metrics.histogram_flatness(ramp * np.uint16(257)) == 0
    )
    # Half of the bins hold 6 and half hold none, so each is 3 from the mean of 3.
    assert metrics.histogram_flatness(ramp // 2) == 9
    assert metrics.histogram_flatness(ramp // 2, relative=True) == 1


def test_contrast_per_pixel_follows_the_equation():
    image = noise(7, 9)
    total = sum(abs(int(image[at]) - n) for at in np.ndindex(7, 9) for n in around(image, *at))
    assert metrics.contrast_per_pixel(image) == pytest.approx(total / (7 * 9 * 8))


def test_flicker_counts_still_pixels_and_no_cuts():
    source = [grey([50, 50, 50]), grey([50, 50, 60]), grey([50, 50, 60]), grey([50, 200, 200])]
    result = [grey([40, 40, 40]), grey([42, 36, 99]), grey([43, 37, 98]), grey([0, 255, 255])]
    assert metrics.flicker(source, result) == ((2 + 4) / 2 + 1) / 2
    assert metrics.flicker(np.tile(source, 2), np.tile(result, 2)) == ((2 + 4) / 2 + 1) / 2
    assert math.isnan(metrics.flicker(source[2:], result[2:]))


@pytest.mark.parametrize(
    "image", [grey([0]), grey([255] * 5), noise(9, 9, 4)[::-1, ::2], noise(9, 9, 1)]
)
def test_any_image_has_a_figure(image):
    figures = [metric(image) for metric in OF_ONE] + [metric(image, image) for metric in OF_TWO]
    assert all(type(figure) is float and figure >= 0 for figure in figures)


@pytest.mark.parametrize(
    "bad", [None, [[1]], np.zeros((2, 2)), np.zeros((2, 2), np.float32), grey(), noise(2, 2, 2)]
)
def test_what_is_no_image_is_refused(bad):
    for metric in OF_ONE:
        with pytest.raises(UsageError, match="an image must be"):
            metric(bad)
    for metric in OF_TWO:
        with pytest.raises(UsageError, match="an image must be"):
            metric(noise(2, 2), bad)


@pytest.mark.parametrize("metric", OF_TWO)
@pytest.mark.parametrize("other", [noise(1, 2), noise(2, 2, 3), noise(2, 2, dtype=np.uint16)])
def test_unlike_images_are_refused(metric, other):
    with pytest.raises(UsageError, match="cannot compare"):
        metric(noise(2, 2), other)


@pytest.mark.parametrize("metric", [metrics.aambe, metrics.flicker])
def test_bad_sequences_are_refused(metric):
    image = noise(2, 2)
    for before, after, cause in [
        ([], [], "at least"),
        ([image] * 3, [image] * 2, "as many"),
        (image, image, "two sequences"),
        (noise(4, 4, 3), noise(4, 4, 3), "two sequences"),
        (3, [image], "two sequences"),
    ]:
        with pytest.raises(UsageError, match=cause):
            metric(before, after)
