"""The filter, under the real VapourSynth."""

import random

import numpy as np
import pytest

import videohe
from tests.scenes import frame_of, from_file, grey, pan, photo, to_bytes
from tests.test_docs import PAGES, blocks
from videohe import Enhancer, Settings, UsageError, metrics
from videohe.media.frames import planes_of

vs = pytest.importorskip("vapoursynth", reason="VapourSynth needs Python 3.12 or later")
enhance = videohe.vapoursynth.enhance

FORMATS = "YUV420P8 YUV422P10 YUV444P16 YUV440P8 YUV411P8 YUV410P8 RGB24 RGB30 RGB48"
FPS = 10
BLOCK, AHEAD = 30, 4  # frames, at this rate and the default smoothing


def clip_of(images, kind=vs.GRAY8, reads=None):
    """Return a full-range clip, which notes in `reads` each frame that is made."""
    height, width = images[0].shape[:2]
    blank = vs.core.std.BlankClip(None, width, height, kind, len(images), FPS, 1)

    def fill(n, f):
        frame = f.copy()
        for index, plane in enumerate(np.atleast_3d(images[n]).transpose(2, 0, 1)):
            np.asarray(frame[index])[...] = plane
        if reads is not None:
            reads.append(n)
        return frame

    return blank.std.ModifyFrame(blank, fill).std.SetFrameProps(_Range=1, Mine="kept")


def picture(kind, **conversion):
    rgb = clip_of([to_bytes(photo("coffee"))], vs.RGB24)
    matrix = {} if kind.name.startswith("RGB") else {"matrix_s": "170m"}
    return rgb.resize.Bicubic(format=kind, **matrix | conversion)


def planes(frame):
    return [np.array(frame[index]) for index in range(frame.format.num_planes)]


def as_rgb(clip):
    return np.dstack(planes(clip.resize.Bicubic(format=vs.RGB24, range_s="full").get_frame(0)))


def story():
    """Two pans with a cut between them, and flicker."""
    frames = pan("astronaut", 50, 2) + pan("rocket", 50, 2)
    return [to_bytes(f[::3, ::3] * (0.3 + 0.02 * (i % 2))) for i, f in enumerate(frames)]


@pytest.fixture(params=[1, 8])
def threads(request):
    usual, vs.core.num_threads = vs.core.num_threads, request.param
    yield
    vs.core.num_threads = usual


@pytest.mark.parametrize("range_s", ["full", "limited"])
@pytest.mark.parametrize("name", FORMATS.split())
def test_every_format_gets_the_same_look_and_keeps_its_properties(name, range_s):
    clip = picture(getattr(vs, name), range_s=range_s)
    result, before = enhance(clip), as_rgb(clip)
    assert metrics.psnr(as_rgb(result), before) < 27
    assert metrics.psnr(as_rgb(result), Enhancer().process(before)) > 36
    assert dict(result.get_frame(0).props) == dict(clip.get_frame(0).props)
    untouched = enhance(clip, Settings(mode="restore", strength=0)).get_frame(0)
    assert all(map(np.array_equal, planes(untouched), planes(clip.get_frame(0))))


@pytest.mark.parametrize(
    ("properties", "tags"),
    [
        ({"_Range": 0, "_Matrix": 6}, {"color_range": 1}),
        ({"_Range": 1, "_Matrix": 1}, {"color_range": 2, "colorspace": 1}),
        ({"_Range": 0, "_Matrix": 9, "_Transfer": 16}, {"colorspace": 9, "color_trc": 16}),
        ({}, {}),
    ],
)
def test_properties_mean_what_a_files_tags_do(properties, tags):
    clip = picture(vs.YUV420P10).std.RemoveFrameProps().std.SetFrameProps(**properties)
    luma, *chroma = planes(clip.get_frame(0))
    frame = frame_of(luma, pixel_format="yuv420p10le", color_range=0)
    for target, plane in zip(planes_of(frame).chroma, chroma, strict=True):
        target[...] = plane
    for tag, value in tags.items():
        setattr(frame, tag, value)
    settings = Settings(mode="fog")
    expected = planes_of(Enhancer(settings).process(frame))
    result = planes(enhance(clip, settings).get_frame(0))
    assert all(map(np.array_equal, result, [expected.luma, *expected.chroma]))


@pytest.mark.usefixtures("threads")
def test_a_frame_is_the_same_however_it_is_reached():
    settings, images = Settings(mode="restore", smoothing=0.5), story()[38:63]
    in_order = [planes(frame) for frame in enhance(clip_of(images), settings).frames()]
    order = random.Random(1).sample(range(len(images)), 12)
    clip = enhance(clip_of(images), settings)
    for n, request in [(n, clip.get_frame_async(n)) for n in order]:
        assert np.array_equal(planes(request.result()), in_order[n])
        assert request.result().props["Mine"] == "kept"
    for n in (19, 20):
        assert np.array_equal(planes(enhance(clip_of(images), settings).get_frame(n)), in_order[n])


@pytest.mark.usefixtures("threads")
def test_a_seek_reads_two_blocks_at_most_and_playing_on_reads_on():
    reads, n = [], 1000 * BLOCK - 1
    clip = enhance(clip_of([grey("coffee", size=(64, 48))] * 2 * n, reads=reads))
    clip.get_frame(n)
    assert (min(reads), max(reads)) == (n + 1 - 2 * BLOCK, n + AHEAD)
    reads.clear()
    assert len([*clip[n : n + 100].frames()]) == 100
    assert len(reads) < 2 * 100


def test_it_follows_the_command_and_shows_no_seams():
    light = np.linspace(0.7, 1.3, 4 * BLOCK)
    images = [grey("astronaut", size=(128, 72)) for _ in light]
    for image, gain in zip(images, light, strict=True):
        image[:, 64:] = to_bytes(image[:, 64:] * gain)
    result = np.array([planes(frame)[0] for frame in enhance(clip_of(images)).frames()], int)
    expected = from_file(images, FPS)
    assert np.array_equal(result[:BLOCK], expected[:BLOCK])
    assert np.abs(result - expected).mean(axis=(1, 2)).max() < 2
    steps, usual = (np.abs(np.diff(x[..., :64], axis=0)).mean((1, 2)) for x in (result, expected))
    assert steps.max() < usual.max() + 0.2


def test_deflicker_works_through_the_seams():
    images = story()
    frames = enhance(clip_of(images), Settings(method="none", deflicker=1)).frames()
    before, after = ([np.mean(each) for each in x] for x in (images, map(planes, frames)))
    assert np.abs(np.diff(after[5:45], 2)).max() < 0.25 * np.abs(np.diff(before[5:45], 2)).min()


def test_an_error_upstream_reaches_the_caller_and_spares_other_frames():
    images = story()
    images[3] = images[3][1:]
    clip = enhance(clip_of(images))
    with pytest.raises(vs.Error, match="broadcast"):
        clip.get_frame(10)
    assert clip.get_frame(99).width == 128


def test_refusals():
    blank = vs.core.std.BlankClip
    for clip, cause in [
        (blank(format=vs.RGBS), "RGBS; convert it"),
        (blank(varsize=True), "varies"),
        (blank(varformat=True), "varies"),
        ("tape.avi", "must be a VapourSynth clip"),
    ]:
        with pytest.raises(UsageError, match=cause):
            enhance(clip)


def test_the_manuals_script_runs():
    exec(*blocks(PAGES["docs/vapoursynth.md"], "python"), {})
    clip = vs.get_output().clip
    vs.clear_outputs()
    assert planes(clip.get_frame(23))[0].min() > 200  # the dark grey is lifted
