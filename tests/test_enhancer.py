import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import av
import numpy as np
import pytest

import videohe
from tests.scenes import apart, frame_of, grey, live, pan, photo, to_bytes
from tests.tools import ROOT
from videohe import Enhancer, Settings, UsageError
from videohe.frames import enhance_ahead
from videohe.media.filters import FilterChain
from videohe.media.frames import planes_of

COLOUR = to_bytes(photo("coffee"))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [None, 3, 4])
def test_an_array_comes_back_as_the_same_kind_and_is_left_alone(dtype, channels):
    image = np.dstack([COLOUR, grey("rocket")])[..., :channels] if channels else grey("coffee")
    image = image.astype(dtype) * dtype(np.iinfo(dtype).max // 255)
    image.flags.writeable = False
    result = Enhancer().process(image)
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    assert result.std() > 1.1 * image.std()
    if channels == 4:
        assert (result[..., 3] == image[..., 3]).all()


def test_bgr_is_rgb_backwards():
    flipped = Enhancer().process(COLOUR[..., ::-1], order="bgr")[..., ::-1]
    assert apart(flipped, Enhancer().process(COLOUR)) < 0.01


@pytest.mark.parametrize("view", [np.s_[::-1], np.s_[::2, ::3], np.s_[:1, :1], np.s_[5:90, 7:8]])
@pytest.mark.parametrize("mode", ["standard", "vivid"])
def test_any_view_gives_what_its_copy_does(view, mode):
    for image in (COLOUR, grey("coffee"), grey("coffee").T, grey("coffee").astype(">u2") << 8):
        one, other = (Enhancer(Settings(mode=mode)) for _ in range(2))
        assert (one.process(image[view]) == other.process(image[view].copy())).all()


def test_a_column_of_millions_of_pixels():
    column = np.resize(np.arange(100, 150, dtype=np.uint8), (2_000_000, 1))
    assert apart(videohe.equalize(column)[:1200], videohe.equalize(column[:1200])) < 1


def test_out_may_be_strided_or_the_image_itself():
    image, expected = COLOUR.copy(), Enhancer().process(COLOUR)
    strided = np.empty((216, 768, 3), np.uint8)[:, ::2]
    assert Enhancer().process(image, out=strided) is strided
    assert Enhancer().process(image, out=image) is image
    assert (strided == expected).all()
    assert (image == expected).all()


def test_with_out_no_plane_is_allocated():
    image = np.tile(COLOUR, (4, 4, 1))
    enhancer, out = Enhancer(), np.empty_like(image)
    enhancer.process(image, out=out)
    tracemalloc.start()
    enhancer.process(image, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < image[..., 0].size / 10


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        ([[1, 2]], {}, "NumPy array, not list"),
        (np.zeros((4, 4)), {}, "not float64"),
        (np.zeros((4, 4, 2), np.uint8), {}, r"\(4, 4, 2\)"),
        (np.zeros((0, 4), np.uint8), {}, r"\(0, 4\)"),
        (np.broadcast_to(np.uint8(0), (1, 1 << 32)), {}, "may have 500,000,000 pixels"),
        (COLOUR, {"order": "hsv"}, "unknown order 'hsv'"),
        (COLOUR, {"out": np.zeros((4, 4), np.uint8)}, r"out is uint8 \(4, 4\)"),
        (COLOUR, {"time": float("nan")}, "time must be"),
        (av.VideoFrame(8, 8), {"out": COLOUR}, "out is for arrays"),
        (av.VideoFrame(), {}, "no pixels"),
        *(
            (av.VideoFrame(7, 5, name), {}, f"cannot convert a {name} frame")
            for name in ("bayer_rggb8", "yaf32le", "rgbf32le", "y210be")
        ),
    ],
)
def test_bad_input_names_its_cause(image, options, cause):
    with pytest.raises(UsageError, match=cause):
        Enhancer().process(image, **options)


@pytest.mark.parametrize(
    "name", ["yuv420p", "yuva444p", "yuv422p10le", "nv12", "yuyv422", "rgb24", "bgra", "gbrp"]
)
def test_a_frame_keeps_its_format_time_and_tags(name):
    frame = av.VideoFrame.from_ndarray(COLOUR).reformat(format=name)
    frame.pts, frame.time_base, frame.duration = 7, Fraction(1, 25), 2
    frame.color_trc, frame.color_primaries = 1, 9
    before = frame.to_ndarray(format="rgba").copy()
    result = Enhancer().process(frame)
    for kept in ("pts", "time", "duration", "color_trc", "color_primaries", "color_range"):
        assert getattr(result, kept) == getattr(frame, kept), kept
    after = result.to_ndarray(format="rgba")
    assert result.format.name == name
    assert apart(after, Enhancer().process(before)) < 3
    assert (after[..., 3] == 255).all()
    assert (frame.to_ndarray(format="rgba") == before).all()


@pytest.mark.parametrize("name", ["yuv420p", "yuva444p10le", "rgb24"])
def test_a_frame_that_is_stored_from_the_bottom_up(name):
    upright = av.VideoFrame.from_ndarray(COLOUR).reformat(format=name)
    (flipped,) = FilterChain(upright, ["vflip"]).run(upright)
    (copy,) = FilterChain(upright, ["vflip", "copy"]).run(upright)
    assert flipped.planes[0].line_size < 0 < copy.planes[0].line_size
    one, other = (Enhancer().process(frame).to_ndarray(format="rgba") for frame in (flipped, copy))
    assert (one == other).all()


def test_enhancing_does_not_disturb_the_decoder():
    def sums(enhance):
        with av.open(ROOT / "samples/demo.mp4") as file:
            for frame, _ in zip(file.decode(video=0), range(20), strict=False):
                enhance(frame)
                yield planes_of(frame).luma.sum()

    assert list(sums(Enhancer().process)) == list(sums(id))


def test_time_comes_from_the_frame_or_else_steps_by_a_thirtieth():
    frames = pan("astronaut", 8, step=5)
    untimed, timed = Enhancer(), Enhancer()
    assert (np.array([untimed.process(f) for f in frames]) == live(frames, 30)).all()
    results = [planes_of(timed.process(frame_of(f, i, 5))).luma for i, f in enumerate(frames)]
    assert (np.array(results) == live(frames, 5)).all()
    assert (live(frames, 5) != live(frames, 30)).any()


def test_reset_and_a_new_size_both_start_afresh():
    enhancer, (first, second) = Enhancer(), pan("astronaut", 2, step=3)
    enhancer.process(first)
    enhancer.reset()
    assert (enhancer.process(second) == Enhancer().process(second)).all()
    assert (enhancer.process(first[:99]) == Enhancer().process(first[:99])).all()


@pytest.mark.parametrize(("fps", "most"), [(30, 10), (100_000, 41)])
def test_the_look_ahead_is_bounded(fps, most):
    taken = []

    def frames():
        for index in range(100):
            taken.append(index)
            yield frame_of(grey("coffee"), index, fps)

    lags = [len(taken) - frame.pts for frame, _ in enhance_ahead(frames(), Settings())]
    assert len(lags) == 100
    assert most <= max(lags) <= most + 1


def test_every_public_name_exists():
    assert all(hasattr(videohe, name) for name in videohe.__all__)


def test_a_result_that_the_caller_holds_is_never_written_again():
    enhancer, kept = Enhancer(), []
    for i, luma in enumerate(pan("coffee", 12, step=9)):
        result = enhancer.process(frame_of(luma, i, 30, "yuv420p"))
        view = planes_of(result).luma
        kept.append(([result, view, memoryview(result.planes[0])][i % 3], view.copy()))
        del result, view
    for held, pixels in kept:
        now = planes_of(held).luma if isinstance(held, av.VideoFrame) else np.asarray(held)
        assert (now.reshape(len(pixels), -1)[:, : pixels.shape[1]] == pixels).all()


@pytest.mark.parametrize("channels", [None, 1, 3, 4])
def test_floats_come_back_as_floats_with_the_look_of_integers(channels):
    image = np.dstack([COLOUR, grey("rocket")])[..., :channels] if channels else grey("coffee")
    floats = image / np.float32(255)
    result = Enhancer().process(floats)
    assert (result.shape, result.dtype) == (floats.shape, np.float32)
    assert apart(result * 65535, Enhancer().process(image * np.uint16(257))) < 0.01
    assert apart(result * 255, image) > 1
    assert (result[..., 3:] == floats[..., 3:]).all() or not channels


def test_one_channel_is_grey():
    image, out = grey("coffee"), np.empty((*COLOUR.shape[:2], 1), np.uint8)
    assert Enhancer().process(image[..., None], out=out) is out
    assert (out[..., 0] == Enhancer().process(image)).all()


@pytest.mark.parametrize("value", [255, np.nan])
def test_floats_on_another_scale_are_refused(value):
    with pytest.raises(UsageError, match="must run from 0 to 1"):
        Enhancer().process(np.full((8, 8), value, np.float32))


def test_last_tells_what_was_found_and_done():
    random, enhancer = np.random.default_rng(0), Enhancer(Settings(mode="night"))
    assert enhancer.last is None
    cuts = []
    for _ in range(6):
        dark = to_bytes(grey("coffee") / 6 + random.normal(0, 2, COLOUR.shape[:2]))
        result = enhancer.process(np.pad(dark, ((40, 40), (0, 0))))[40:-40]
        cuts.append(enhancer.last.cut)
    last = enhancer.last
    assert cuts == [True, *[False] * 5]
    assert last.bars == (40, 40, 0, 0)
    assert last.noise == pytest.approx(2, rel=0.25)
    assert (last.lift, last.noise_reduction, last.dehaze) == pytest.approx((1, 0.9, 0))
    levels = np.interp(np.linspace(0, 255, len(last.histogram)), range(256), 255 * last.curve)
    assert last.histogram @ levels == pytest.approx(result.mean(), rel=0.05)
    assert result.mean() > 4 * dark.mean()


@pytest.mark.parametrize("layout", [None, "gray", "bgr0"])
def test_new_settings_fade_in(layout):
    image = grey("coffee") // 5

    def mean(enhancer):
        if not layout:
            return enhancer.process(image).mean()
        frame = av.VideoFrame.from_ndarray(image, "gray").reformat(format=layout)
        return enhancer.process(frame).to_ndarray(format="gray").mean()

    enhancer, night = Enhancer(), Settings(mode="night")
    means = [mean(enhancer)]
    enhancer.settings = night
    for _ in range(12):
        means.append(mean(enhancer))
        assert not enhancer.last.cut
    assert means[-1] == pytest.approx(mean(Enhancer(night)), abs=0.5)
    assert np.diff(means).max() < (means[-1] - means[0]) / 8


@pytest.mark.parametrize(("name", "transfer"), [("gbrp", 2), ("yuv411p", 2), ("bgra", 16)])
def test_strength_0_is_exact_in_a_format_that_is_converted(name, transfer):
    frame = av.VideoFrame.from_ndarray(to_bytes(photo("coffee")), "rgb24").reformat(format=name)
    frame.color_trc, frame.pts, frame.time_base = transfer, 7, Fraction(1, 25)
    result = Enhancer(Settings(strength=0)).process(frame)
    assert (result.format.name, result.color_trc, result.time) == (name, transfer, frame.time)
    assert result.planes[0].buffer_ptr != frame.planes[0].buffer_ptr
    assert np.array_equal(result.to_ndarray(format="rgb24"), frame.to_ndarray(format="rgb24"))


def test_assigning_equal_settings_changes_nothing():
    frames, enhancer = pan("coffee", 12, step=8), Enhancer()
    for expected, frame in zip(live(frames), frames, strict=True):
        enhancer.settings = Settings()
        assert (enhancer.process(frame) == expected).all()


def test_threads_that_share_an_enhancer_spoil_no_frame():
    settings = Settings(mode="night", smoothing=0)
    images = [to_bytes(photo(name) / 4) for name in ("coffee", "rocket")]
    expected = [Enhancer(settings).process(image) for image in images]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(Enhancer(settings).process, images * 12))
    assert max(map(apart, results, expected * 12)) == 0


def test_last_gives_the_sources_noise_after_enhancing_in_place():
    noisy = to_bytes(grey("coffee") + np.random.default_rng(0).normal(0, 4, COLOUR.shape[:2]))
    enhancer = Enhancer()
    enhancer.process(noisy, out=noisy)
    assert enhancer.last.noise == pytest.approx(4, rel=0.25)
