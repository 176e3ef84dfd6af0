"""The smooth curve, and the chroma that follows it, in every layout and at every CPU level."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.ext.arrays import codings, guarded, halvings, picture, plane, randoms, shapes
from videohe._ext import pixels
from videohe.packed import Packed
from videohe.planes import Coding, Planes, Saturation

pytestmark = pytest.mark.usefixtures("cpu_level")
X = np.linspace(0, 1, 220)
S_CURVE = 219 * (X - 0.08 * np.sin(2 * np.pi * X))
STRETCHED = Saturation(1, 1.5, 0.1)


def swept(before, saturation=STRETCHED):
    after = before.blank()
    pixels.apply_smooth_curve(before, after, S_CURVE, saturation)
    return after


@given(randoms, shapes, codings, halvings, st.booleans())
def test_luma_is_near_the_curve_and_chroma_follows_as_in_two_passes(
    random, shape, coding, halving, interlaced
):
    before, after = (picture(random, shape, coding, halving, interlaced) for _ in range(2))
    with guarded(after.luma, *after.chroma):
        pixels.apply_smooth_curve(before, after, S_CURVE, STRETCHED)
    black, white = coding.black, coding.white
    exact = np.interp(
        before.luma, black + X * (white - black), black + S_CURVE / 219 * (white - black)
    )
    inside = (before.luma > black) & (before.luma < white)
    assert (np.abs(after.luma - exact) < 1 + 0.4 * (1 << coding.depth - 8))[inside].all()
    assert (after.luma == before.luma)[~inside].all()
    second = Planes(after.luma, before.blank().chroma, coding, interlaced)
    pixels.compensate_chroma(before, second, STRETCHED)
    assert np.array_equal(second.chroma, after.chroma)


@given(randoms, codings, halvings, st.floats(0.5, 1.5))
def test_chroma_is_scaled_as_luma_was(random, coding, halving, gain):
    before, after = (picture(random, (9, 70), coding, halving) for _ in range(2))
    code, zero = 1 << coding.depth - 8, 1 << coding.depth - 1
    before.luma[...] = coding.black + 100 * code
    after.luma[...] = coding.black + round(100 * gain) * code
    for each in before.chroma:
        each[...] = zero + random.integers(-15 * code, 15 * code, each.shape)
    with guarded(*after.chroma):
        pixels.compensate_chroma(before, after, Saturation())
    pedestal = 6
    expected = (np.array(before.chroma, float) - zero) * (100 * gain + pedestal) / (100 + pedestal)
    assert np.abs(np.array(after.chroma, float) - zero - expected).max() < 0.6 * code


@given(randoms, st.floats(1, 2.5), st.floats(0, 2))
def test_no_channel_is_pushed_out_of_range(random, stretch, amount):
    coding, rgb = Coding(16), random.integers(3000, 62000, (20, 50, 3)).astype(np.uint16)
    before = picture(random, rgb.shape[:2], coding, (1, 1))
    pixels.split_rgb(rgb, before, False)
    after = swept(before, Saturation(max(amount, 1), stretch, 0.1))
    cb, cr = np.array(after.chroma, float) - 32768
    channels = after.luma + np.array([1.402 * cr, -0.3441 * cb - 0.7141 * cr, 1.772 * cb])
    assert channels.min() > -300  # a code of 8 bits is 257
    is_yellowish = rgb.max(axis=2) - before.luma.astype(int) < before.luma - rgb.min(axis=2) + 300.0
    rise = np.maximum(after.luma - before.luma.astype(int), 0)
    assert (channels.max(axis=0) < 65535 + 300 + rise * is_yellowish).all()


def test_a_bright_yellow_keeps_its_colour_from_one_level_to_the_next():
    yellows = (np.arange(100, 215)[:, None] - [0, 0, 90]).astype(np.uint8)
    image = np.ascontiguousarray(yellows.repeat(2, axis=0)[None])
    result = np.empty_like(image)
    curve = np.clip(2 * np.arange(256.0) - 128, 0, 255)
    before, after = (Packed.of("rgb", Coding(), each) for each in (image, result))
    pixels.apply_smooth_curve(before, after, curve, Saturation(1, 2, 0.25))
    assert np.abs(np.diff(result[0, :, 2].astype(int))).max() <= 10


def test_a_bright_yellow_does_not_turn_white():
    image = np.full((4, 40, 3), (255, 255, 30), np.uint8)
    result = np.empty_like(image)
    pixels.apply_smooth_curve(
        Packed.of("rgb", Coding(), image), Packed.of("rgb", Coding(), result), S_CURVE, STRETCHED
    )
    assert result[..., :2].min() > 250
    assert result[..., 2].max() < 70


def test_each_field_has_its_own_chroma():
    luma = np.tile(np.array([[64], [190]], np.uint8), (8, 64))
    chroma = np.full((8, 32), 112, np.uint8)
    woven = swept(Planes(luma, (chroma, chroma), Coding(), interlaced=True), Saturation())
    fields = [Planes(luma[i::2], (chroma[i::2],) * 2, Coding()) for i in range(2)]
    alone = [swept(field, Saturation()) for field in fields]
    assert alone[0].chroma[0].min() > alone[1].chroma[0].max() + 4
    for i in range(2):
        assert np.abs(woven.chroma[0][i::2] - alone[i].chroma[0].astype(int)).max() <= 1


@given(randoms, shapes, st.booleans(), st.booleans())
def test_nv12_gives_the_pixels_of_planes(random, shape, limited, interlaced):
    coding = Coding(8, limited)
    planar = picture(random, shape, coding, (2, 2), interlaced)
    pairs = np.dstack(planar.chroma)
    memory = plane(random, shape, coding), plane(random, pairs.shape, coding)
    before = Packed.of("semi-planar", coding, planar.luma, pairs, interlaced=interlaced)
    with guarded(*memory):
        pixels.apply_smooth_curve(
            before, Packed.of("semi-planar", coding, *memory), S_CURVE, STRETCHED
        )
    expected = swept(planar)
    assert np.array_equal(memory[0], expected.luma)
    assert np.array_equal(memory[1], np.dstack(expected.chroma))
    assert np.array_equal(pixels.sample_statistics(before)[0], pixels.sample_statistics(planar)[0])


@given(randoms, shapes)
def test_p010_is_near_planes_and_keeps_its_low_bits_clear(random, shape):
    planar, coding = picture(random, shape, Coding(10, True)), Coding(16, True)
    source = planar.luma << 6, np.dstack(planar.chroma) << 6
    luma, pairs = (plane(random, each.shape, coding) for each in source)
    before, after = (Packed.of("semi-planar", coding, *m) for m in (source, (luma, pairs)))
    with guarded(luma, pairs):
        pixels.apply_smooth_curve(before, after, S_CURVE, STRETCHED)
    expected = swept(planar)
    assert np.array_equal(luma, expected.luma << 6)
    assert not (pairs % 64).any()
    assert np.abs(pairs / 64 - np.dstack(expected.chroma)).mean() < 1  # means keep more bits


@given(randoms, shapes, st.sampled_from(["yuyv", "uyvy"]))
def test_yuyv_gives_the_pixels_of_planes(random, shape, layout):
    coding, shape = Coding(8, True), (shape[0], 2 * shape[1])

    def woven(planes):
        halves = [planes.luma, np.dstack(planes.chroma).reshape(shape)]
        return np.dstack(halves if layout == "yuyv" else halves[::-1])

    planar, result = picture(random, shape, coding, (1, 2)), plane(random, (*shape, 2), coding)
    before = Packed.of(layout, coding, woven(planar))
    with guarded(result):
        pixels.apply_smooth_curve(before, Packed.of(layout, coding, result), S_CURVE, STRETCHED)
    assert np.array_equal(result, woven(swept(planar)))
    assert np.array_equal(pixels.sample_statistics(before)[0], pixels.sample_statistics(planar)[0])


@given(randoms, shapes, st.sampled_from([3, 4]), st.sampled_from(["rgb", "bgr"]))
def test_packed_rgb_is_near_the_way_through_planes(random, shape, channels, order):
    coding = Coding()
    image, result = (plane(random, (*shape, channels), coding) for _ in range(2))
    image[..., :3] = random.integers(50, 200, 3) + random.integers(0, 2, (*shape, 3))
    with guarded(result):
        pixels.apply_smooth_curve(
            Packed.of(order, coding, image), Packed.of(order, coding, result), S_CURVE, STRETCHED
        )
    planar, expected = picture(random, shape, coding, (1, 1)), np.empty_like(image)
    pixels.split_rgb(image, planar, order == "bgr")
    pixels.merge_rgb(image, expected, planar, swept(planar), order == "bgr")
    assert np.abs(result - expected.astype(int)).max() <= 4  # both round luma and chroma to 8 bits
    assert np.array_equal(result[..., 3:], image[..., 3:])
