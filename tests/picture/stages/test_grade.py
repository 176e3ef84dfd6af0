"""Each rescue mode undoes its fault, holds still, and leaves other footage alone."""

import numpy as np
import pytest
import skimage.data
from PIL import Image

import videohe
from tests.scenes import (
    HEIGHT,
    PHOTOS,
    WIDTH,
    apart,
    frame_of,
    from_file,
    grey,
    live,
    photo,
    to_bytes,
)
from videohe import Enhancer, Settings
from videohe.settings import CORRECTIONS

FAULTS = {
    "night": lambda image: image * 0.12 + 1,
    "fog": lambda image: 215 + 0.5 * (image - 215),
    "underwater": lambda image: image * [0.25, 0.6, 0.6] + [4, 70, 80],
}
every_fault = pytest.mark.parametrize("fault", FAULTS)


def good(name, size=(WIDTH, HEIGHT)):
    return np.array(Image.fromarray(getattr(skimage.data, name)()).resize(size))


def bad(fault, name="astronaut", size=(WIDTH, HEIGHT)):
    return to_bytes(FAULTS[fault](good(name, size).astype(float)))


def enhanced(image, **settings):
    return Enhancer(Settings(**settings)).process(image)


@every_fault
@pytest.mark.parametrize("chosen", [True, False], ids=["own mode", "restore"])
def test_a_fault_is_mostly_undone(fault, chosen):
    result = enhanced(bad(fault), mode=fault if chosen else "restore")
    assert apart(result, good("astronaut")) < apart(bad(fault), good("astronaut")) / 2


@pytest.mark.parametrize("name", ["astronaut", "coffee"])
def test_restore_treats_good_footage_as_standard_does(name):
    assert apart(enhanced(good(name), mode="restore"), enhanced(good(name))) < 1


@every_fault
def test_the_summary_names_the_mode_that_would_help(fault, tmp_path):
    for name, image in [("bad", bad(fault)), ("good", good("astronaut"))]:
        Image.fromarray(image).save(tmp_path / f"{name}.png")
    assert videohe.enhance(tmp_path / "bad.png").suggested_mode == fault
    assert videohe.enhance(tmp_path / "good.png").suggested_mode is None


@every_fault
def test_the_look_is_the_same_at_any_size(fault):
    large = enhanced(bad(fault, size=(4 * WIDTH, 4 * HEIGHT)), mode=fault)
    small = enhanced(bad(fault), mode=fault)
    assert apart(Image.fromarray(large).reduce(16), np.array(Image.fromarray(small).reduce(4))) < 3


@every_fault
def test_a_cut_resets_every_estimate_and_bars_steer_none(fault):
    first, second = (np.pad(bad(fault, n), ((48, 48), (0, 0), (0, 0))) for n in PHOTOS[1::-1])
    result = live([first] * 10 + [second], mode=fault)[-1]
    assert not result[:48].any()  # three periods of the dither, so that its pattern is the same
    assert apart(result[48:-48], enhanced(bad(fault), mode=fault)) < 0.1


@pytest.mark.parametrize(
    ("fault", "colour"), [("night", 255), ("fog", 255), ("underwater", (220, 50, 30))]
)
def test_a_lamp_or_a_red_fish_that_passes_moves_nothing_else(fault, colour):
    frames = [bad(fault) for _ in range(40)]
    for i, frame in enumerate(frames[5:35]):
        frame[170:200, 11 * i : 11 * i + 50] = colour
    result, without = (live(f, 10, mode=fault)[:, :160] for f in (frames, [bad(fault)] * 40))
    assert max(map(apart, result, without)) < 0.5


@every_fault
def test_a_fade_ends_on_black(fault):
    result = live([to_bytes(bad(fault) * g) for g in [1, 1, *np.linspace(1, 0, 20)]], mode=fault)
    assert np.diff(result[1:].mean(axis=(1, 2, 3))).max() < 0.5
    assert not result[-1].any()


def test_webcam_lifts_a_backlit_face_and_leaves_the_window():
    scene = np.full((HEIGHT, WIDTH, 3), 235, np.uint8)
    scene[50:, 120:264] = good("astronaut")[:166, 100:244] // 4
    result = enhanced(scene, mode="webcam").astype(int)
    assert result[50:, 120:264].mean() > scene[50:, 120:264].mean() + 25
    assert np.abs(result[:, :116] - 235).max() <= 4


def test_a_sunset_and_a_red_filter_get_no_more_red():
    warm = to_bytes(good("astronaut") * [1, 0.6, 0.4])
    for mode in ("underwater", "webcam", "restore"):
        result = enhanced(warm, mode=mode, shadows=0, lift=0).mean(axis=(0, 1))
        assert 0.9 < (result[0] / result[1]) / (warm[..., 0].mean() / warm[..., 1].mean()) < 1.1


def test_grey_stays_grey_when_corrections_combine():
    scene = np.dstack([grey("coffee") // 4] * 3)
    result = enhanced(scene, **dict.fromkeys(CORRECTIONS, 1))
    assert result.mean() > 2 * scene.mean()
    assert np.ptp(result, axis=2).max() <= 1


@pytest.mark.parametrize("method", ["none", "bpdfhe", "clahe"])
def test_corrections_combine_with_any_method(method):
    assert enhanced(bad("night"), method=method, lift=1).mean() > 4 * bad("night").mean()


def test_with_no_curve_and_no_correction_nothing_changes():
    image = to_bytes(photo("coffee"))
    assert apart(enhanced(image, method="none"), image) == 0


def test_restore_spreads_a_narrow_band_of_sixteen_bits():
    thermal = 30_000 + grey("coffee").astype(np.uint16) * 4
    result = enhanced(thermal, mode="restore")
    assert np.ptp(result) > 50_000
    assert np.corrcoef(thermal.ravel(), result.ravel())[0, 1] > 0.98


@pytest.mark.parametrize("mode", ["night", "restore"])
def test_a_fade_in_is_not_taken_for_a_dark_scene(mode):
    gains = [0, *np.linspace(0, 1, 30), *[1] * 10]
    frames = np.array([to_bytes(good("astronaut") * g) for g in gains])
    frames[:, 190:200, 20:200] = 60  # a logo
    means = live(frames, mode=mode).mean(axis=(1, 2, 3))
    assert means.max() < means[-1] + 3


@pytest.mark.parametrize("before", [0, 8], ids=["fade in", "lights off"])
def test_night_arrives_at_a_dark_scene_that_stands_still(before):
    gains = [before] * 3 + [*np.linspace(before, 1, 8)] + [1] * 50
    result = live([to_bytes(bad("night") * float(g)) for g in gains], 10, mode="night")
    assert result[-1].mean() > 0.8 * enhanced(bad("night"), mode="night").mean()


def test_restore_knows_a_dense_veil_that_a_stretch_would_hide():
    hazy = to_bytes(88 + 0.45 * good("astronaut").astype(float))
    assert apart(enhanced(hazy, mode="restore"), enhanced(hazy, mode="fog")) < 1


def test_restore_takes_a_bare_road_for_no_haze():
    road = to_bytes(115 + (good("chelsea").mean(axis=2) - 115) * 0.2)
    road[20:30, 40:90] = 230
    assert abs(enhanced(road, mode="restore").mean() - road.mean()) < 1


def test_a_cut_from_black_to_a_dark_scene_is_settled_on_its_second_frame():
    graded = {
        "mode": "night",
        "noise_reduction": 0,
    }  # which does more with two frames than with one
    result = live([bad("night") * 0] * 5 + [bad("night")] * 2, **graded)
    assert apart(result[-1], enhanced(bad("night"), **graded)) < 0.5


@pytest.mark.parametrize("mode", ["fog", "underwater", "restore"])
@pytest.mark.parametrize("level", [128, 235])
def test_a_plain_card_keeps_its_level(mode, level):
    assert apart(enhanced(np.full((HEIGHT, WIDTH, 3), level, np.uint8), mode=mode), level) < 2


def test_a_scene_with_lamps_stays_a_night_and_an_underexposed_one_becomes_day():
    underexposed = bad("night")
    street = underexposed.copy()
    street[20:32, 40:300:9] = street[20:32, 41:300:9] = street[60:80, 200:230] = 250
    night, day = (enhanced(image, mode="night")[100:].mean() for image in (street, underexposed))
    assert 1.5 * underexposed.mean() < night < 0.8 * day


def test_night_keeps_a_hall_with_nothing_in_it_black():
    hall = np.full((HEIGHT, WIDTH, 3), 2, np.uint8)
    hall[60:160, 130:250] = bad("night")[60:160, 130:250]
    hall[::7, ::9] = np.minimum(hall[::7, ::9], 3)
    assert enhanced(hall, mode="night")[:50].mean() < 6


def test_fog_is_removed_behind_a_dashboard():
    view = bad("fog")
    through_windscreen = view.copy()
    through_windscreen[170:] = good("coffee")[170:] // 8
    open_air, inside = (enhanced(i, mode="fog")[:150].std() for i in (view, through_windscreen))
    assert inside - view[:150].std() > 0.7 * (open_air - view[:150].std())


def test_restore_removes_warm_haze():
    clear = good("coffee")
    distance = np.linspace(0.3, 0.7, HEIGHT)[:, None, None]
    smog = to_bytes(clear * distance + np.array([225, 200, 165]) * (1 - distance))
    restored, standard = (enhanced(smog, mode=mode) for mode in ("restore", "standard"))
    assert apart(restored, clear) < 0.85 * apart(standard, clear)


@pytest.mark.parametrize(
    ("run", "fault"), [(live, "fog"), (from_file, "fog"), (from_file, "night")]
)
def test_a_cut_from_black_is_corrected_from_its_first_frame(run, fault):
    shot = bad(fault)[..., 1]
    result = run([shot * 0] * 3 + [shot] * 3, mode="restore", noise_reduction=0)
    assert apart(result[3], result[5]) < 0.5 < apart(result[3], shot) / 20


@pytest.mark.parametrize("strength", [0.5, 1])
def test_deep_grey_that_lies_below_black_stays_black(strength):
    codes = np.random.default_rng(0).integers(2000, 2630, (HEIGHT, WIDTH))
    frame = frame_of(codes, pixel_format="gray16le", color_range=1)
    assert enhanced(frame, mode="fog", strength=strength).to_ndarray().max() <= 16 << 8
