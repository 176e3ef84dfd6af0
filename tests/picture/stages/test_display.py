import av
import numpy as np
import pytest

from tests.light import BT709, colour, difference, hdr_frame, nits_of
from tests.scenes import analysed, photo, to_bytes
from videohe import Enhancer, Settings
from videohe.frames import enhance_frame
from videohe.media.frames import planes_of
from videohe.panels import PANELS
from videohe.picture.engine import Engine
from videohe.planes import HLG, PQ

COLOURS = np.random.default_rng(0).integers(0, 1 << 16, (24, 32, 3)).astype(np.uint16)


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


def seen(rgb, **settings):
    """Return what a picture looks like, and the display's figures."""
    picture, result = Engine(Settings(method="none", **settings)).process_array(rgb, 0)
    return picture, result.display


def flat(*rgb):
    return np.full((36, 64, 3), rgb, np.uint8)


def expected(signal, settings):
    """The model of docs/displays.md, with colour-science's matrices and its BT.1886."""
    panel = settings.display
    own = colour.RGB_Colourspace("own", panel.gamut[:3], panel.gamut.white)
    if panel.managed:
        as_assumed = colour.RGB_Colourspace("assumed", panel.gamut[:3], BT709.whitepoint)
        signal = colour.RGB_to_RGB(signal**2.4, BT709, as_assumed, None).clip(0, 1) ** (1 / 2.4)

    def to_eye(drive):
        nits = colour.models.eotf_BT1886(drive, panel.nits / panel.contrast, panel.nits)
        return colour.RGB_to_RGB(nits, own, BT709, None) + panel.reflect * settings.ambient / np.pi

    return (to_eye(signal) / to_eye(np.ones(3)).max()).clip(0, 1) ** (1 / 2.4)


@pytest.mark.parametrize(
    ("panel", "lux"),
    [
        ("lcd:contrast=200", 0),
        ("lcd:gamut=narrow", 0),
        ("lcd:gamut=narrow,managed=1,white=9300", "office"),
        ("lcd:gamut=p3,nits=1000,reflect=0.05", "sun"),
        ("oled:gamut=bt2020,managed=1,white=5000,full=1", 0),
    ],
)
def test_colours_follow_the_model(panel, lux):
    picture, _ = seen(COLOURS, panel=panel, ambient=lux)
    wanted = expected(COLOURS / 65535, Settings(panel=panel, ambient=lux))
    assert difference(picture / 65535, wanted).max() < 0.5


@pytest.mark.parametrize("panel", [name for name in PANELS if name != "none"])
def test_video_with_halved_chroma_looks_as_with_whole(panel):
    rgb = av.VideoFrame.from_ndarray(to_bytes(photo("astronaut", contrast=1)), "rgb24")
    halved = rgb.reformat(format="yuv420p")
    whole, settings = rgb.reformat(format="yuv444p"), Settings(panel=panel, ambient=500, strength=0)
    planes_of(whole).luma[...] = planes_of(halved).luma
    for full, half in zip(planes_of(whole).chroma, planes_of(halved).chroma, strict=True):
        full[...] = half.repeat(2, 0).repeat(2, 1)
    ours, exact = (planes_of(Enhancer(settings).process(each)).luma for each in (halved, whole))
    one_step = 1 << max(8 - settings.display.bits, 0)
    assert np.quantile(np.abs(ours.astype(int) - exact), 0.99) <= max(one_step, 2)


def test_six_bits_show_their_bands():
    ramp = np.arange(256, dtype=np.uint16)[None] * 257
    bands = np.diff(seen(ramp, panel="oled:bits=6,full=1")[0][0].astype(int)) > 100
    assert bands.sum() == 63


@pytest.mark.parametrize("panel", ["dimming", "zones"])
def test_blue_gets_all_of_the_backlight(panel):
    picture, figures = seen(flat(0, 0, 255), panel=panel)
    assert figures.backlight == pytest.approx(1, abs=0.01)
    assert picture[..., 2].min() >= 253


def test_a_white_box_is_even_and_its_halo_falls_away():
    box = np.zeros((216, 384), np.uint16)
    box[70:140, 150:230] = 65535
    picture, figures = seen(box, panel="zones")
    assert picture[72:138, 152:228].min() > 0.99 * 65535
    halo = picture[104:108, 230:].mean(axis=0) / 257
    assert -0.5 < np.diff(halo).min() <= np.diff(halo).max() < 0.05
    assert halo[0] > 3 * halo[-1]
    assert figures.blooming > 0 == seen(box, panel="lcd")[1].blooming


def test_an_oled_draws_for_each_channel_that_is_lit():
    figures = [seen(flat(*rgb), panel="oled:full=1")[1] for rgb in np.tri(4, 3, -1) * 255]
    assert [each.power for each in figures] == pytest.approx([0, 1 / 3, 2 / 3, 1], abs=0.005)
    assert figures[0].backlight is None
    assert seen(flat(255, 255, 255), panel="oled:full=0.5")[1][1:3] == pytest.approx((1, 150), 1e-3)


def test_the_room_adds_to_black_and_white():
    figures = seen(star(), panel="lcd:nits=400,contrast=800,reflect=0.03", ambient=1000)[1]
    room = 0.03 * 1000 / np.pi
    assert (figures.black_nits, figures.peak_nits) == pytest.approx((0.5 + room, 400 + room), 1e-3)


def test_colours_that_the_panel_lacks_are_counted():
    half_green = np.hstack([flat(0, 255, 0), flat(128, 128, 128)])
    shares = [seen(half_green, panel=panel)[1].out_of_gamut for panel in ("laptop", "phone")]
    assert shares == [0.5, 0]


def test_a_glint_that_dimming_gives_up_counts_as_clipped():
    picture = np.full((90, 160), 100, np.uint8)
    picture[0, :10] = 255
    assert seen(picture, panel="dimming")[1].clipped == pytest.approx(10 / picture.size)


@pytest.mark.parametrize("transfer", [PQ, HLG])
def test_hdr_is_mapped_to_the_panels_peak(transfer):
    ramp = np.geomspace(1, 1000, 160)[None, :, None] * np.ones((8, 1, 3))
    engine = Engine(Settings(method="none", panel="oled:nits=400,full=1"))
    frame, result = enhance_frame(engine, hdr_frame(ramp, transfer))
    nits, is_low = nits_of(frame).mean(axis=(0, 2)), ramp[0, :, 0] < 200
    assert frame.color_trc == transfer
    assert nits[is_low] == pytest.approx(ramp[0, is_low, 0], rel=0.03)
    assert (np.diff(nits[::8]) > 0).all()
    assert (nits[-1], result.display.peak_nits) == pytest.approx((400, 400), rel=0.01)
