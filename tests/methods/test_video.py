"""Every method on video frames: depth, range, strength, bars, time, and the other settings."""

import av
import numpy as np
import pytest

import videohe
from tests.methods.pictures import NAMED, PHOTOS, largest_difference
from videohe import Enhancer, Settings, UsageError
from videohe.media.frames import planes_of
from videohe.methods import METHODS

SCENE = PHOTOS["camera"][::4, ::4] // 2 + 50
OTHER_SCENE = PHOTOS["coins"][:256:2, :256:2] // 2 + 110
WITH_MEMORY = [name for name in NAMED if name != "lhe"]


def frame_of(luma, pixel_format="yuv420p", full=False, transfer=1):
    frame = av.VideoFrame(luma.shape[1], luma.shape[0], pixel_format)
    frame.color_range, frame.color_trc = 1 + full, transfer
    planes = planes_of(frame)
    planes.luma[...] = luma.astype(int) << (planes.coding.depth - 8)
    for plane, code in zip(planes.chroma, (120, 140), strict=True):
        plane[...] = code << (planes.coding.depth - 8)
    return frame


def enhanced(frame, **settings):
    return planes_of(Enhancer(Settings(**settings)).process(frame))


def grainy(image, seed):
    return np.random.default_rng(seed).normal(image, 2).round().astype(np.uint8)


@pytest.mark.parametrize("name", NAMED)
def test_a_full_range_frame_alone_is_the_still(name):
    result = Enhancer(Settings(method=name, smoothing=0)).process(SCENE)
    np.testing.assert_array_equal(result, videohe.equalize(SCENE, name))


@pytest.mark.parametrize("name", NAMED)
def test_ten_bits_look_like_eight(name):
    eight = enhanced(frame_of(SCENE), method=name)
    ten = enhanced(frame_of(SCENE, "yuv420p10le"), method=name)
    assert np.abs(eight.luma - SCENE.astype(int)).mean() > 1
    assert np.abs(ten.luma / 4 - eight.luma).mean() < 0.5
    assert (ten.luma % 4).any()


@pytest.mark.parametrize("name", NAMED)
def test_limited_range_is_kept_and_codes_outside_it_pass_through(name):
    luma = SCENE.copy()
    luma[60, 60:64] = 2, 15, 236, 254
    for pixel_format, scale in [("yuv420p", 1), ("yuv422p10le", 4)]:
        result = enhanced(frame_of(luma, pixel_format), method=name, denoise=True).luma / scale
        outside = (result < 16) | (result > 235)
        assert result[outside].tolist() == result[60, 60:64].tolist() == [2, 15, 236, 254]


@pytest.mark.parametrize("name", NAMED)
def test_strength_0_is_exactly_the_input(name):
    luma = grainy(SCENE, 0)[:-1, :-3]
    for frame in (frame_of(luma), frame_of(luma, "yuv444p10le", full=True)):
        before, after = planes_of(frame), enhanced(frame, method=name, strength=0, denoise=True)
        for old, new in zip(
            (before.luma, *before.chroma), (after.luma, *after.chroma), strict=True
        ):
            np.testing.assert_array_equal(new, old)


@pytest.mark.parametrize("name", [name for name in NAMED if not METHODS[name].denoises])
def test_half_strength_goes_half_way(name):
    full, half = (enhanced(frame_of(SCENE), method=name, strength=s).luma for s in (1, 0.5))
    assert np.quantile(np.abs(half - (full + SCENE.astype(int)) / 2), 0.99) <= 1.5


@pytest.mark.parametrize("name", NAMED)
def test_bars_stay_and_do_not_count(name):
    result = enhanced(frame_of(np.pad(SCENE, [(20, 20), (0, 0)], constant_values=16)), method=name)
    assert (result.luma[:20] == 16).all()
    np.testing.assert_array_equal(result.luma[20:-20], enhanced(frame_of(SCENE), method=name).luma)


@pytest.mark.parametrize("name", NAMED)
def test_hdr_is_treated_gently(name):
    sdr, hdr = (
        enhanced(frame_of(SCENE, "yuv420p10le", transfer=transfer), method=name).luma / 4
        for transfer in (1, 16)
    )
    assert 0 < np.abs(hdr - SCENE).mean() < 0.5 * np.abs(sdr - SCENE).mean()
    assert hdr.max() <= SCENE.max()


@pytest.mark.parametrize("name", ["ghe", "bhenm", "lhe", "clahe", "mmbedhe-lab"])
def test_chroma_follows_luma(name):
    result = enhanced(frame_of(SCENE), method=name)
    gain = (result.luma.astype(int) - SCENE)[::2, ::2]
    gain[result.luma[::2, ::2] > 200] = 0  # nearer white, red would clip
    assert result.chroma[1][gain > 10].mean() > 140 > result.chroma[1][gain < -10].mean()


@pytest.mark.parametrize("name", WITH_MEMORY)
def test_smoothing_steadies_what_has_not_changed(name):
    """The left half stands still while the right half pans, in steps too small for a cut."""

    def flicker(smoothing):
        enhancer, halves = Enhancer(Settings(method=name, smoothing=smoothing)), []
        for index in range(12):
            moving = PHOTOS["camera"][200:328, 150 + 2 * index :][:, :64] // 2 + 50
            frame = np.hstack([SCENE[:, :64], grainy(moving, index)])
            halves.append(enhancer.process(frame)[:, :62].astype(int))
        return np.abs(np.diff(halves, axis=0)).mean()

    assert flicker(1.5) < flicker(0) / 3


@pytest.mark.parametrize("name", NAMED)
def test_a_cut_forgets_the_shot_before(name):
    enhancer = Enhancer(Settings(method=name))
    for _ in range(3):
        enhancer.process(SCENE)
    np.testing.assert_array_equal(
        enhancer.process(OTHER_SCENE), videohe.equalize(OTHER_SCENE, name)
    )


@pytest.mark.parametrize("name", ["bpdfhe", "bhenm", "clahe"])
def test_a_flash_leaves_no_trace(name):
    enhancer = Enhancer(Settings(method=name))
    before = [enhancer.process(SCENE) for _ in range(3)][-1]
    enhancer.process(SCENE // 4 + 200)
    assert largest_difference(enhancer.process(SCENE), before) == 0


@pytest.mark.parametrize("name", WITH_MEMORY)
def test_the_guard_keeps_the_mean(name):
    dark = PHOTOS["dim"]
    result = Enhancer(Settings(method=name, guard=True)).process(dark)
    blended = METHODS[name].scope in ("tiles", "lightness")  # those keep a mean near to this one
    assert abs(result.mean() - dark.mean()) < (3 if blended else 0.5)


@pytest.mark.parametrize("name", ["bpdfhe", "bhenm", "clahe", "mmbedhe-lab", "dsihe-wavelet"])
def test_lift_brightens(name):
    dark = PHOTOS["dim"] // 2
    plain, lifted = (
        Enhancer(Settings(method=name, guard=True, lift=x)).process(dark) for x in (0, 1)
    )
    assert lifted.mean() > plain.mean() + 10


@pytest.mark.parametrize("name", ["auto", "ghe", "clahe"])
def test_denoise_takes_out_grain_with_any_method(name):
    image = grainy(np.tile(np.linspace(80, 160, 128), (128, 1)), 0)
    plain, calm = (
        Enhancer(Settings(method=name, denoise=on)).process(image).astype(int)
        for on in (False, True)
    )
    assert np.diff(calm, axis=0).std() < 0.5 * np.diff(plain, axis=0).std()


def test_denoise_is_not_done_twice():
    twice = Enhancer(Settings(method="dsihe-wavelet", denoise=True)).process(SCENE)
    once = Enhancer(Settings(method="dsihe", denoise=True)).process(SCENE)
    np.testing.assert_array_equal(twice, once)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "clahe", "local": 0.5}, "clahe cannot take local: it works locally already"),
        ({"method": "bhenm", "mode": "vivid"}, "cannot take local, which mode vivid turns on"),
        ({"method": "mmbedhe-lab", "local": 1}, "mmbedhe-lab cannot take local"),
        ({"method": "lhe", "guard": True}, "lhe cannot take guard: it has no tone curve"),
        ({"denoise": "yes"}, "denoise must be true or false"),
        ({"method": "clahe:size=3"}, r"no parameter 'size' \(it takes limit, tiles\)"),
        ({"method": "rmshe:depth=9"}, "depth must be a number from 1 to 8"),
    ],
)
def test_what_has_no_meaning_is_refused(settings, message):
    with pytest.raises(UsageError, match=message):
        Settings(**settings)
