import io

import av
import numpy as np
import pytest
from PIL import Image

import videohe
from tests.measure.inputs import blinking, scene, still, video
from videohe import Encoding, Settings, equalize, metrics
from videohe.measure.compare import measure, measure_original
from videohe.measure.sample import take_sample

GHE = Settings(method="ghe")


def lumas(path):
    with av.open(path) as container:
        return [frame.to_ndarray()[: frame.height] for frame in container.decode(video=0)]


def test_a_folders_figures_are_the_means_of_the_papers_results(tmp_path):
    images = [scene(0), scene(1) // 2]
    for number, image in enumerate(images):
        still(tmp_path / f"{number}.png", image)
    pairs = [(image, equalize(image, "ghe")) for image in images]
    figures = measure(take_sample(tmp_path), GHE).figures
    for name in ("ambe", "rgb_brightness_error", "luminance_distortion", "mse", "psnr"):
        assert figures[name] == pytest.approx(np.mean([getattr(metrics, name)(*p) for p in pairs]))
    original = measure_original(take_sample(tmp_path)).figures
    for name in ("entropy", "fuzzy_contrast", "contrast_per_pixel"):
        expected = [[getattr(metrics, name)(image) for image in pair] for pair in pairs]
        assert [original[name], figures[name]] == pytest.approx(np.mean(expected, axis=0))


def test_a_videos_figures_are_those_of_the_enhanced_file(tmp_path):
    source = video(tmp_path / "a.mp4", blinking(10))
    output = videohe.enhance(source, None, GHE, Encoding(lossless=True)).output
    before, after = lumas(source), lumas(output)
    result = measure(take_sample(source), GHE)
    assert result.figures["ambe"] == pytest.approx(metrics.aambe(before, after))
    assert result.figures["mse"] == pytest.approx(np.mean([*map(metrics.mse, before, after)]))
    assert result.figures["flicker"] == pytest.approx(metrics.flicker(before, after))
    assert result.brightness[0] == pytest.approx([luma.mean() for luma in after])
    unsmoothed = measure(take_sample(source), Settings(method="ghe", smoothing=0))
    assert unsmoothed.figures["flicker"] > 3 * result.figures["flicker"]


def test_depth_does_not_change_the_scale(tmp_path):
    grey = scene()[..., 0]
    for shallow, deep in [
        (still(tmp_path / "8.png", grey), still(tmp_path / "16.png", grey * np.uint16(257))),
        (
            video(tmp_path / "8.mp4", [scene()]),
            video(tmp_path / "10.mp4", [scene()], "yuv420p10le"),
        ),
    ]:
        expected, figures = (measure(take_sample(path), GHE).figures for path in (shallow, deep))
        assert figures["mse"] == pytest.approx(expected["mse"], rel=0.05)


def test_a_view_holds_the_histograms_the_curve_and_the_points(tmp_path):
    image = np.array([[40, 40, 60, 140]], np.uint8)
    (view,) = measure(take_sample(still(tmp_path / "a.png", image)), Settings(method="bbhe")).views
    assert view.points == pytest.approx([70], abs=1)
    assert view.curve.tolist() == [[40, 47, 47, 47], [60, 70, 70, 70], [140, 255, 255, 255]]
    assert view.histograms[0][40] == view.histograms[1][47] == 0.5


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_video_is_shown_upright(tmp_path, turns):
    source = video(tmp_path / "a.mp4", [scene()], rotation=90 * turns)
    (view,) = measure_original(take_sample(source)).views
    shown = np.asarray(Image.open(io.BytesIO(view.jpeg)))
    assert metrics.psnr(np.rot90(scene(), turns), shown) > 30
