"""Flashes, and flicker that is in the source."""

from itertools import pairwise

import numpy as np
import pytest

from tests.scenes import apart, frame_of, from_file, grey, live, pan, to_bytes
from videohe import Enhancer, Settings
from videohe.frames import enhance_ahead
from videohe.media.frames import planes_of

both_ways = pytest.mark.parametrize("run", [live, from_file])
DEFLICKER = {"method": "none", "deflicker": 1}


def shaken(frames, gains):
    return [to_bytes(frame * gain) for frame, gain in zip(frames, gains, strict=True)]


def roughness(frames):
    return np.abs(np.diff(np.mean(frames, axis=(1, 2)), 2)).mean()


@both_ways
@pytest.mark.parametrize("mode", ["standard", "vivid"])
@pytest.mark.parametrize("step", [0, 2], ids=["still", "pan"])
@pytest.mark.parametrize(("period", "length"), [(7, 2), (2, 1), (30, 14)])
def test_flashes_on_the_left_leave_the_right_steady(run, mode, step, period, length):
    frames = pan("astronaut", 50, step)
    lit = [frame.copy() for frame in frames]
    for i in range(10, 50):
        if (i - 10) % period < length:
            lit[i][:, :190] = to_bytes(lit[i][:, :190] * 2.0)
    moved = (run(lit, mode=mode) - run(frames, mode=mode))[:, :, 300:]
    assert np.abs(np.diff(moved.mean(axis=(1, 2)))).max() < 2


@both_ways
@pytest.mark.parametrize("mode", ["standard", "vivid"])
@pytest.mark.parametrize("speed", [2.4, 0.3])
def test_the_sources_flicker_does_not_grow(run, mode, speed):
    frames = shaken(pan("astronaut", 45), 1 + 0.04 * np.sin(speed * np.arange(45)))
    steps = (
        np.abs(np.diff(np.mean(f, axis=(1, 2)))).mean() for f in (frames, run(frames, mode=mode))
    )
    assert 1.25 * next(steps) > next(steps)


@both_ways
def test_a_light_that_comes_on_for_good_is_followed_without_a_jump(run):
    result = run(shaken([grey("coffee")] * 60, [0.5] * 10 + [1] * 50))
    assert max(apart(*pair) for pair in pairwise(result[10:])) < 1


@pytest.mark.parametrize(("run", "left"), [(from_file, 0.1), (live, 0.5)])
def test_deflicker_takes_out_random_gains(run, left):
    clean = pan("astronaut", 60)
    frames = shaken(clean, np.random.default_rng(0).uniform(0.88, 1.12, 60))
    result = run(frames, **DEFLICKER)
    assert roughness(result[10:]) < left * roughness(frames)
    assert apart(result[10:], clean[10:]) < 0.6 * apart(frames, clean)


@both_ways
def test_deflicker_keeps_a_clean_pan_a_cut_and_a_fade(run):
    frames = pan("astronaut", 20) + shaken(
        [grey("coffee")] * 40, np.linspace(1.5, 0, 40).clip(0, 1)
    )
    result = run(frames, **DEFLICKER)
    assert max(map(apart, result, frames)) < 1
    assert not result[-1].any()


def test_a_fast_pan_that_flickers_from_its_first_frame():
    frames = shaken(pan("astronaut", 21, step=12), [1, *[1.06, 0.94] * 10])
    assert roughness(from_file(frames, **DEFLICKER)) < roughness(frames) / 20


def test_codes_above_white_are_steadied_with_the_rest():
    enhancer = Enhancer(Settings(**DEFLICKER))
    for index, image in enumerate(shaken([grey("coffee")] * 12, [1, 1.15] * 6)):
        image[:16, :16], image[:16, 16:32] = 235, 237
        result = planes_of(enhancer.process(frame_of(image, index, 30, "yuv420p", 1))).luma
    white, above = result[:16, :16].mean(), result[:16, 16:32].mean()
    assert white < 228
    assert above == pytest.approx(white + 2, abs=0.5)


def test_a_repeated_timestamp_lets_no_flicker_through():
    lumas = shaken([grey("coffee")] * 30, [0.94, 1.06] * 15)
    frames = [frame_of(luma, index - (index == 15)) for index, luma in enumerate(lumas)]
    means = [result.mean_out for _, result in enhance_ahead(frames, Settings(**DEFLICKER))]
    assert np.ptp(means[10:20]) < 1
