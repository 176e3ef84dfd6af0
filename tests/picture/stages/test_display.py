import numpy as np
import pytest

from tests.scenes import analysed


def shown(frames, panel):
    analysis = analysed(frames, strength=0, panel=panel)[-1]
    return analysis.after.luma, analysis.backlight


def light(code):
    return (np.mean(code) / 255) ** 2.4


def star(level=255):
    sky = np.zeros((216, 384), np.uint8)
    sky[100:116, 196:212] = level
    return sky


@pytest.mark.parametrize("contrast", [100, 1000, 5000])
def test_an_lcd_has_its_contrast_ratio(contrast):
    picture, backlight = shown([star()], f"lcd:contrast={contrast}")
    assert light(picture.max()) / light(picture[:64]) == pytest.approx(contrast, rel=0.05)
    assert backlight == 1


def test_dimming_deepens_black_and_compensates_the_rest():
    picture, backlight = shown([star(128)], "dimming")
    assert backlight == pytest.approx(light(128), rel=2e-4)  # the precision of `power`
    assert light(picture[:64]) == pytest.approx(backlight / 1000, rel=0.1)
    assert picture[108, 204] == 128


def test_the_backlight_rises_at_once_and_falls_slowly():
    assert shown([star(100), star(255)], "dimming")[1] == 1
    assert 0.9 < shown([star(255), star(100)], "dimming")[1] < 1
    assert shown([star(255)] + [star(100)] * 90, "dimming")[1] < light(101)


def test_zones_bloom_around_a_highlight():
    picture, backlight = shown([star()], "zones")
    assert picture[108, 204] > 240
    assert picture[108, 220] > 2 * picture[10, 10]
    assert backlight < 0.02 + 12 / 144  # the floor, and the few zones around the star


def test_oled_has_true_black_and_dims_a_white_screen():
    assert (shown([star()], "oled")[0] == star()).all()
    picture, emitted = shown([np.full((64, 64), 255, np.uint8)], "oled:full=0.5")
    assert light(picture) == pytest.approx(0.5, rel=0.01)
    assert emitted == 0.5


def test_more_zones_than_pixels():
    assert shown([np.full((3, 2), 200, np.uint8)], "zones")[0].tolist() == [[200] * 2] * 3
