"""Debanding, sharpening, and the trims by hand."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from tests.scenes import HEIGHT, WIDTH, apart, frame_of, grey, photo, to_bytes
from videohe import Enhancer, Settings
from videohe.media.frames import planes_of


def enhanced(image, **settings):
    return Enhancer(Settings(method="none", **settings)).process(image).astype(float)


def test_deband_turns_steps_into_a_slope():
    slope = np.tile(np.linspace(80, 104, WIDTH), (HEIGHT, 1))
    banded = to_bytes(np.rint(slope / 2) * 2)
    assert apart(enhanced(banded, deband=1).mean(axis=0), slope[0]) < apart(banded, slope) / 3


def test_deband_leaves_texture_and_edges():
    image = to_bytes(100 + np.random.default_rng(0).normal(0, 2, (HEIGHT, WIDTH)))
    image[:, :128], image[:, 128:256] = 60, 90
    assert apart(enhanced(image, deband=1), image) < 0.01


def test_sharpen_brings_a_soft_picture_nearer_its_original():
    sharp = grey("astronaut", contrast=0.9)
    soft = to_bytes(gaussian_filter(sharp.astype(float), 1.2))
    assert apart(enhanced(soft, sharpen=1), sharp) < 0.93 * apart(soft, sharp)


def test_sharpen_steepens_an_edge_without_a_halo():
    edge = np.where(np.arange(WIDTH) // 48 % 2, 180.0, 60.0)
    soft = to_bytes(np.tile(gaussian_filter(edge, 1.5), (HEIGHT, 1)))
    result = enhanced(soft, sharpen=1)
    assert np.diff(result).max() > 1.2 * np.diff(soft.astype(int)).max()
    assert 58 <= result.min() < result.max() <= 182


def test_sharpen_adds_no_noise():
    image = np.random.default_rng(0).normal(0, 3, (HEIGHT, WIDTH))
    image += gaussian_filter(np.where(np.arange(WIDTH) // 24 % 2, 180.0, 60.0), 2)
    image[100:] = image[100:] - image[100:].mean(axis=0) + 100
    source = to_bytes(image)
    result = enhanced(source, sharpen=1)
    assert apart(result[:96], source[:96]) > 0.5
    assert result[110:].std() < 1.1 * source[110:].std()


@pytest.mark.parametrize("stops", [-1, 1, 2])
def test_a_stop_of_exposure_doubles_the_light(stops):
    light = (enhanced(np.full((16, 16), 60, np.uint8), exposure=stops).mean() / 60) ** 2.2
    assert light == pytest.approx(2**stops, rel=0.03)


def test_a_lower_exposure_darkens_the_codes_above_white_too():
    codes = np.tile(np.arange(64, 256, dtype=np.uint8), (16, 1))
    frame = frame_of(codes, pixel_format="yuv420p", color_range=1)
    result = planes_of(Enhancer(Settings(method="none", exposure=-1)).process(frame)).luma
    assert result.mean(axis=0) == pytest.approx(16 + (codes[0] - 16.0) / 2 ** (1 / 2.2), abs=0.6)


def test_grey_is_not_touched_by_the_colour_controls():
    image = np.random.default_rng(0).integers(0, 65536, (32, 32), np.uint16)
    assert (enhanced(image, temperature=1, tint=1) == image).all()


def test_exposure_bends_the_highlights_and_does_not_clip_them():
    ramp = np.tile(np.arange(256, dtype=np.uint8), (16, 1))
    result = enhanced(ramp, exposure=2).mean(axis=0)
    assert (np.diff(result[::16]) > 1).all()
    assert (result[0], result[-1]) == (0, 255)


@pytest.mark.parametrize("sign", [-1, 1])
def test_temperature_and_tint_shift_grey_and_keep_its_brightness(sign):
    card = np.full((16, 16, 3), 120, np.uint8)
    warm, pink = (
        enhanced(card, **{name: sign}).mean(axis=(0, 1)) for name in ("temperature", "tint")
    )
    assert sign * (warm[0] - warm[2]) > 30
    assert sign * (pink[0] - pink[1]) > 15
    assert np.array([warm, pink]) @ [0.299, 0.587, 0.114] == pytest.approx(120, abs=2)


def test_a_mode_does_not_correct_a_trim_away():
    dark = to_bytes(photo("coffee") / 6)
    plain, darker = (Enhancer(Settings(mode="night", exposure=x)).process(dark) for x in (0, -1))
    assert darker.mean() / plain.mean() == pytest.approx(2 ** (-1 / 2.2), rel=0.03)
