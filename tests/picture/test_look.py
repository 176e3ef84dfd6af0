"""What each mode does to one picture."""

import numpy as np
import pytest
import skimage.data
from scipy.ndimage import uniform_filter
from skimage.color import rgb2hsv

from tests.scenes import (
    PHOTOS,
    analysed,
    apart,
    blank_planes,
    frame_of,
    grey,
    live,
    photo,
    to_bytes,
)
from videohe import Enhancer, Settings
from videohe.media.frames import planes_of
from videohe.picture.engine import Engine
from videohe.planes import Coding, Planes
from videohe.settings import MODES

every_photo = pytest.mark.parametrize("name", PHOTOS)


def enhanced(image, **settings):
    return Enhancer(Settings(**settings)).process(image)


def detail(picture):
    return np.abs(np.diff(uniform_filter(picture.astype(float), 4)[::4, ::4])).mean()


@every_photo
def test_modes_add_contrast_in_order_and_keep_the_mean(name):
    scene = grey(name)
    results = [enhanced(scene, mode=mode) for mode in ("cinema", "standard", "vivid")]
    gains = [detail(result) / detail(scene) for result in results]
    assert 1.1 < gains[0] < gains[1] < gains[2]
    shifts = [abs(result.mean() - scene.mean()) for result in results]
    assert np.less(shifts, [0.5, 0.5, 1.0]).all()


@pytest.mark.parametrize("mode", MODES)
def test_strength_zero_changes_nothing(mode):
    image = to_bytes(photo("coffee") * 0.4)
    assert (enhanced(image, mode=mode, strength=0, saturation=2) == image).all()


@pytest.mark.parametrize("mode", ["standard", "vivid"])
def test_a_blank_picture_is_left_alone(mode):
    for level in range(0, 256, 5):
        assert (enhanced(np.full((24, 24), level, np.uint8), mode=mode) == level).all()


def test_night_lifts_a_dark_picture_but_not_its_black():
    dark = to_bytes(grey("astronaut", contrast=1.0) * 0.25)
    dark[90:110, 100:200] = 0
    lifted = enhanced(dark, mode="night", noise_reduction=0, deband=0)
    assert lifted.mean() > 1.8 * dark.mean()
    assert not lifted[92:108, 102:198].any()
    # The clean-up blurs an edge of a few codes, as it would the edge of a codec's block.
    assert enhanced(dark, mode="night")[96:104, 106:194].mean() < 1


def test_night_does_not_lift_a_bright_picture():
    assert abs(enhanced(grey("coffee"), mode="night").mean() - grey("coffee").mean()) < 0.5


@pytest.mark.parametrize("mode", ["standard", "vivid", "night"])
@pytest.mark.parametrize(
    ("pixel_format", "color_range"),
    [("yuv420p", 1), ("yuv420p10le", 1), ("yuv444p12le", 2), ("gray16le", 2)],
)
def test_the_look_does_not_depend_on_depth_or_range(mode, pixel_format, color_range):
    scene = to_bytes(grey("astronaut") * 0.7)
    frame = frame_of(scene, 0, 30, pixel_format, color_range)
    planes = planes_of(frame)
    black, scale = planes.coding.black, (planes.coding.white - planes.coding.black) / 255
    planes.luma[...] = np.rint(black + scene * scale)
    result = (planes_of(enhanced(frame, mode=mode)).luma - float(black)) / scale
    assert (
        apart(uniform_filter(result, 4), uniform_filter(enhanced(scene, mode=mode) * 1.0, 4)) < 0.5
    )


def test_codes_outside_the_range_pass_through():
    scene = grey("coffee").copy()
    scene[100, :4] = [0, 15, 236, 255]
    for mode in ("standard", "cinema", "vivid"):
        result = enhanced(frame_of(scene, 0, 30, "yuv420p", 1), mode=mode)
        assert planes_of(result).luma[100, :4].tolist() == [0, 15, 236, 255]


def test_a_lift_takes_codes_below_black_with_it_and_keeps_super_whites():
    scene = to_bytes(18 + grey("coffee") / 8)
    scene[100:120, 100:120], scene[110, 110], scene[150, 150:152] = 17, 12, (240, 250)
    frame = frame_of(scene, 0, 30, "yuv420p", 1)
    result = planes_of(enhanced(frame, lift=1)).luma.astype(int)
    assert 16 <= result[110, 110] <= result[105, 105] < result[110, 110] + 8
    assert result[150, 151] - result[150, 150] >= 9


def sky_over_land():
    scene = grey("coffee", contrast=0.4).copy()
    scene[:108] = np.rint(np.linspace(170, 200, 384))
    return scene


@pytest.mark.parametrize("mode", ["standard", "vivid"])
def test_a_sky_gets_no_steeper_and_shows_no_steps(mode):
    sky = enhanced(sky_over_land(), mode=mode, method="auto:full=1")[20:80].mean(axis=0)
    assert sky[-1] - sky[0] < 30 * 1.3
    assert np.abs(np.diff(sky)).max() <= 1.5


@pytest.mark.parametrize("mode", ["standard", "vivid"])
def test_a_sky_gets_the_stretch_of_the_whole_picture_and_no_more(mode):
    (result,) = analysed([sky_over_land()], mode=mode)
    sky = result.after.luma[20:80].mean(axis=0)
    assert 30 < sky[-1] - sky[0] < 30 * result.frame.curves.saturation.stretch


@pytest.mark.parametrize(("gain", "settings"), [(0.3, {}), (1, {"method": "bbhe", "guard": True})])
def test_dither_carries_fractions_of_a_level_and_stands_still(gain, settings):
    scene = grey("coffee").copy()
    scene[:16] = np.arange(384) // 4 + 70
    scene = to_bytes(scene * gain)  # where it is bright, `auto` follows segments of its curve
    result, curve = live([scene] * 3, **settings), analysed([scene], **settings)[0].curve
    exact = np.interp(scene[0], np.linspace(0, 255, len(curve)), curve * 255)
    assert np.abs(result[0, :16].mean(axis=0) - exact).max() <= 1 / 8
    assert (result == result[0]).all()


def test_vivid_leaves_no_halo_on_a_sky_beside_a_tree():
    scene = np.full((216, 384), 170, np.uint8)
    scene[:, 300:] = grey("chelsea")[:, 150:234] // 2
    sky = enhanced(scene, mode="vivid")[:, :296].mean(axis=0)
    assert np.ptp(sky) < 3


def test_vivid_passes_fine_grain_at_its_own_size():
    scene = grey("chelsea", contrast=0.25).astype(int)
    grain = np.indices(scene.shape).sum(axis=0) % 2 * 2 - 1
    result = enhanced(to_bytes(scene + grain), mode="vivid")
    assert detail(result) > 2 * detail(scene)
    assert (result * grain).mean() < 1.5


def test_in_vivid_a_clean_pixel_does_not_move_with_its_neighbours():
    scene = grey("chelsea", contrast=0.25)
    stirred = scene.copy()
    stirred[::4, ::4] += 2
    first, second = live([scene, stirred], mode="vivid")
    assert (first == second)[scene == stirred].all()


@every_photo
def test_hue_and_saturation_hold(name):
    image = to_bytes(photo(name, contrast=0.6))
    before = rgb2hsv(image)
    coloured = (before[..., 1] > 0.15) & (before[..., 2] > 0.25)

    def errors(**settings):
        change = np.abs(rgb2hsv(enhanced(image, **settings)) - before)[coloured]
        return np.minimum(change[:, 0], 1 - change[:, 0]).mean() * 360, change[:, 1].mean()

    hue, saturation = errors(method="auto:full=1")  # all curve, and no stretch
    assert max(hue, errors()[0]) < 1.5
    assert saturation < min(0.02, errors(method="auto:full=1", saturation=0)[1] / 2)


@every_photo
def test_colour_comes_back_with_contrast(name):
    def colour(image):
        return np.ptp(image.astype(int), axis=2).mean()

    washed = to_bytes(photo(name))
    assert 1.4 < colour(enhanced(washed)) / colour(washed) < 2.2


@every_photo
def test_a_finished_picture_is_barely_touched_and_no_channel_clips(name):
    image = getattr(skimage.data, name)()
    result = enhanced(image)
    assert apart(result, image) < apart(enhanced(image, method="auto:full=1"), image) / 2
    is_inside = (image > 4) & (image < 251)
    assert np.mean(is_inside & np.isin(result, (0, 255))) < 0.001


def test_saturation_zero_leaves_chroma_alone():
    frame = frame_of(grey("coffee"), 0, 30, "yuv420p")
    planes_of(frame).chroma[0][...] = 90
    assert (planes_of(enhanced(frame, saturation=0)).chroma[0] == 90).all()
    assert np.ptp(planes_of(enhanced(frame)).chroma[0]) > 10


def test_extra_saturation_spares_skin():
    def spread(colour):
        return np.ptp(enhanced(np.full((8, 8, 3), colour, np.uint8), saturation=2)) - np.ptp(colour)

    assert spread((200, 150, 125)) == 0
    assert spread((90, 120, 160)) > 25


@pytest.mark.parametrize("settings", [{}, {"mode": "vivid"}, {"method": "bpdfhe"}])
def test_hdr_is_treated_gently_and_keeps_its_peak(settings):
    luma = grey("astronaut").astype(np.uint16) * 3 + 64
    frame = frame_of(luma, 0, 30, "yuv420p10le", 1)
    as_sdr = planes_of(enhanced(frame, **settings)).luma
    frame.color_trc = 16
    result = planes_of(enhanced(frame, **settings)).luma
    assert result.max() <= luma.max() < as_sdr.max()
    assert 0 < apart(result, luma) < apart(as_sdr, luma) / 2


@pytest.mark.parametrize("stripes", [None, 2, 8])
def test_sampling_changes_the_picture_by_under_a_level(stripes):
    luma = grey("astronaut", size=(1920, 1080)).copy()
    if stripes:
        luma[::stripes] //= 2
        luma[:, ::stripes] += 20
    before = Planes(luma, (), Coding())
    results = []
    for exact in (False, True):
        engine, after = Engine(Settings(), exact), blank_planes(before)
        results.append(engine.render(before, after, engine.analyze(before, 0)).curve * 255)
    assert np.abs(results[0] - results[1]).max() < 1


def test_split_keeps_the_original_on_the_left():
    image = to_bytes(photo("coffee"))
    result = enhanced(image, split=True)
    assert (result[:, :192] == image[:, :192]).all()
    assert (result[:, 192:] == enhanced(image)[:, 192:]).all()
