import av
import numpy as np
import pytest

from tests.scenes import HEIGHT, WIDTH, apart, frame_of, grey, live, pan, photo, to_bytes
from videohe import Enhancer, Settings
from videohe.media.filters import FilterChain
from videohe.media.frames import planes_of

ALONE = {"method": "none", "noise_reduction": 1}


def noisy(images, deviation=6):
    images = np.asarray(images)
    return to_bytes(images + np.random.default_rng(0).normal(0, deviation, images.shape))


def error(result, clean):
    return np.sqrt(np.mean((np.asarray(result, float) - clean) ** 2))


@pytest.mark.parametrize("deviation", [3, 10])
@pytest.mark.parametrize("step", [0, 5])
def test_noise_of_any_strength_falls_by_half_in_motion_too(deviation, step):
    clean = pan("coffee", 10, step)
    result = live(noisy(clean, deviation), **ALONE)
    assert error(result[-1], clean[-1]) < deviation / 2
    assert error(result[-1], clean[-1]) < 0.85 * error(result[0], clean[0])


def test_clean_footage_passes_untouched():
    clean = pan("rocket", 6, 2)
    assert error(live(clean, **ALONE)[2:], clean[2:]) < 0.2


@pytest.mark.parametrize(("copies", "first"), [(2, 0), (2, 1), (3, 0)])
def test_frames_that_repeat_do_not_hide_the_noise(copies, first):
    clean = grey("coffee", size=(128, 72))
    frames = np.repeat(noisy([clean] * 10), copies, axis=0)[first:]
    assert max(error(each, clean) for each in live(frames, **ALONE)[10:]) < 4.2


@pytest.mark.filterwarnings("error")
def test_a_picture_that_stands_still_is_left_alone():
    (image,) = noisy([grey("coffee", size=(128, 72))])
    assert (live([image] * 8, **ALONE)[1:] == image).all()


def test_a_lower_amount_keeps_some_grain():
    clean = [grey("rocket")] * 6
    full, half = (live(noisy(clean), **ALONE | {"noise_reduction": x})[-1] for x in (1, 0.5))
    assert 1.5 * error(full, clean[0]) < error(half, clean[0]) < 0.7 * 6


def test_a_thing_that_moves_leaves_no_trail():
    clean = np.full((10, HEIGHT, WIDTH), 90)
    for index, image in enumerate(clean):
        image[100:124, 30 * index : 30 * index + 24] = 120
    last = live(noisy(clean), **ALONE)[-1]
    assert last[100:124, 240:264].mean() == pytest.approx(90, abs=1)
    assert last[102:122, 272:292].mean() == pytest.approx(120, abs=1)


def test_a_cut_forgets_the_last_shot():
    frames = noisy([grey("coffee")] * 5 + [grey("astronaut")])
    assert (live(frames, **ALONE)[-1] == live(frames[-1:], **ALONE)[0]).all()


@pytest.mark.parametrize("layout", ["yuv420p", "yuv422p10le", "yuv444p16le", "nv12", "rgb24"])
def test_a_still_in_any_layout_gets_cleaner_and_keeps_its_means(layout):
    def samples(frame):
        planes = planes_of(frame.reformat(format="yuv444p16le"))
        return np.array([planes.luma, *planes.chroma]) / 256

    clean, source = (
        av.VideoFrame.from_ndarray(image, "rgb24").reformat(format=layout)
        for image in (to_bytes(photo("rocket")), noisy(photo("rocket"), 10))
    )
    result = Enhancer(Settings(**ALONE)).process(source)
    for wanted, before, after in zip(*map(samples, (clean, source, result)), strict=True):
        assert error(after, wanted) < 0.7 * error(before, wanted)
        assert after.mean() == pytest.approx(before.mean(), abs=0.1)


def test_fields_are_kept_apart():
    clean = np.full((HEIGHT, WIDTH), 100)
    clean[1::2] += 3  # less than the noise, so a filter of whole frames would even it out
    frame = frame_of(noisy(clean))
    (frame,) = FilterChain(frame, ["setfield=tff"]).run(frame)
    result = planes_of(Enhancer(Settings(**ALONE)).process(frame)).luma
    assert result[1::2].mean() - result[::2].mean() == pytest.approx(3, abs=0.2)
    assert error(result, clean) < 2


@pytest.mark.parametrize("shape", [(1, 1), (7, 40), (9, 9), (17, 33), (100, 15)])
def test_a_picture_of_any_size_is_taken(shape):
    frames = noisy(np.full((3, *shape), 100))
    assert live(frames, **ALONE, deband=1, sharpen=1).mean() == pytest.approx(frames.mean(), abs=1)


def test_denoise_asks_for_all_of_it():
    frames = noisy([grey("coffee")] * 2)
    assert (live(frames, method="none", denoise=True) == live(frames, **ALONE)).all()


@pytest.mark.parametrize("mode", ["night", "restore"])
def test_a_lift_does_not_show_the_noise_that_it_magnifies(mode):
    frames = noisy([grey("rocket") / 8] * 8, 0.8)
    plain, cleaned = (live(frames, mode=mode, **more) for more in ({"noise_reduction": 0}, {}))
    assert apart(*cleaned[-2:]) < apart(*plain[-2:]) / 3
