"""What people report of dynamic contrast over time, and must not see here."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from tests.scenes import PHOTOS, analysed, apart, from_file, grey, live, pan, to_bytes

both_ways = pytest.mark.parametrize("run", [live, from_file])
every_photo = pytest.mark.parametrize("name", PHOTOS)


def with_lamp(frame, large=True):
    """Cover 5 % of the picture, or 2 %."""
    lit = frame.copy()
    lit[160:210, 20 : 100 if large else 53] = 250
    return lit


def with_subtitle(frame, large=True):
    """Write two lines, each 8 % of the picture high, or the usual 5 %."""
    image = Image.fromarray(frame)
    font = ImageFont.load_default(18 if large else 11)
    text = "Nobody should see the picture\nbreathe when this appears."
    ImageDraw.Draw(image).text((65, 162), text, 255, font, stroke_width=1, stroke_fill=0)
    return np.array(image)


@both_ways
@every_photo
@pytest.mark.parametrize("overlay", [with_lamp, with_subtitle])
@pytest.mark.parametrize("mode", ["standard", "vivid"])
def test_something_small_that_blinks_leaves_a_still_scene_alone(run, name, overlay, mode):
    scene = grey(name)
    result = run([overlay(scene) if i // 10 % 2 else scene for i in range(30)], 10, mode=mode)
    assert max(apart(frame[:150], result[0, :150]) for frame in result) < 0.25


@every_photo
@pytest.mark.parametrize("overlay", [with_lamp, with_subtitle])
def test_something_small_that_blinks_moves_a_pan_by_under_a_level(name, overlay):
    # In motion an overlay counts by what it hides, since the mean of the rest is kept.
    frames = pan(name, 60, step=3)
    blinking = [overlay(frame, False) if i // 15 % 2 else frame for i, frame in enumerate(frames)]
    pairs = zip(live(frames, 15), live(blinking, 15), strict=True)
    assert max(apart(plain[:150], marked[:150]) for plain, marked in pairs) < 1


@both_ways
@pytest.mark.parametrize("method", ["auto", "edqhepl", "bpdfhe"])
@pytest.mark.parametrize("contrast", [0.1, 0.5])
def test_a_new_shot_is_settled_on_its_first_frame(run, method, contrast):
    first, second = (grey(name, contrast=contrast) for name in ("coffee", "astronaut"))
    result = run([first] * 10 + [second] * 3, method=method)
    assert apart(result[9], run([first], method=method)) < 0.1
    assert apart(result[10], run([second], method=method)) < 0.1


def test_a_cut_is_found_between_textures_of_one_brightness():
    noise = np.random.default_rng(0).normal(size=(216, 384))
    frames = [to_bytes(120 + 4 * noise)] * 10 + [to_bytes(120 + 30 * noise)] * 3
    assert [i for i, a in enumerate(analysed(frames)) if a.cut] == [0, 10]


def test_a_fast_pan_is_no_cut():
    speeds = np.cumsum(np.minimum(np.arange(20), 16))
    wide = grey("astronaut", size=(900, 216))
    assert not any(a.cut for a in analysed([wide[:, x : x + 384] for x in speeds])[1:])


def flashed(frames, gains):
    for i, gain in enumerate(gains, 20):
        frames[i] = to_bytes(frames[i] * gain)
    return frames


@both_ways
@pytest.mark.parametrize("gains", [[1.6], [9], [2.5, 1.8, 1.3]])
def test_the_shot_goes_on_after_a_flash_as_if_there_were_none(run, gains):
    steady = run(pan("astronaut", 30, step=2))
    result = run(flashed(pan("astronaut", 30, step=2), gains))
    assert apart(result[20 + len(gains)], steady[20 + len(gains)]) < 0.4


def test_a_file_does_not_log_a_flash_as_a_cut():
    analyses = analysed(flashed(pan("astronaut", 30), [2.5, 1.5]))
    assert [i for i, a in enumerate(analyses) if a.cut] == [0]


@both_ways
@every_photo
@pytest.mark.parametrize("mode", ["standard", "vivid", "night"])
@pytest.mark.parametrize("length", [12, 60])
def test_a_fade_falls_everywhere_and_ends_on_black(run, name, mode, length):
    gains = [1] * 3 + list(np.linspace(1, 0, length))
    result = run([to_bytes(grey(name) * gain) for gain in gains], mode=mode)
    regions = result.reshape(len(gains), 4, 54, 4, 96).mean(axis=(2, 4))
    assert np.diff(regions, axis=0).max() < 0.2
    assert not result[-1].any()


@both_ways
@every_photo
def test_a_fade_in_rises_everywhere(run, name):
    result = run([to_bytes(grey(name) * gain) for gain in np.linspace(0, 1, 30)])
    regions = result.reshape(30, 4, 54, 4, 96).mean(axis=(2, 4))
    assert np.diff(regions, axis=0).min() > -0.2


@pytest.mark.parametrize("mode", ["standard", "vivid", "night"])
def test_noise_near_black_stays_black(mode):
    noise = to_bytes(np.random.default_rng(0).normal(2, 1.5, (5, 216, 384)))
    result = live(noise, mode=mode)
    assert abs(result.mean() - noise.mean()) < 0.25
    assert result.max() <= noise.max() + 2


@both_ways
@pytest.mark.parametrize("method", ["auto", "edqhepl"])
def test_the_look_does_not_depend_on_the_frame_rate(run, method):
    slow = run(pan("astronaut", 49, step=5), 24, method=method)
    fast = run(pan("astronaut", 121, step=2), 60, method=method)
    assert apart(slow[24], fast[60]) < 0.5
    assert apart(slow[-1], fast[-1]) < 0.5


@pytest.mark.parametrize("method", ["auto", "edqhepl", "bpdfhe"])
def test_smoothing_steadies_the_curve(method):
    def movement(**settings):
        curves = [a.curve for a in analysed(pan("rocket", 40, step=4), method=method, **settings)]
        return np.abs(np.diff(curves, axis=0)).mean()

    assert 0 < movement() < movement(smoothing=0) * 0.7


def test_without_smoothing_each_frame_stands_alone():
    frames = pan("coffee", 5, step=6)
    assert (live(frames, smoothing=0)[-1] == live(frames[-1:])[0]).all()


def test_a_slow_drift_is_followed_although_no_two_frames_differ():
    frames = [to_bytes(grey("coffee") * gain) for gain in np.linspace(1, 0.6, 200)]
    result = live(frames, fps=5)
    assert abs(result[-1].mean() - frames[-1].mean()) < 1
