import numpy as np
import pytest

from tests.measure.inputs import scene, still, video
from videohe import VideoHEError
from videohe.measure import sample
from videohe.measure.sample import take_sample


def test_a_big_still_is_thinned(tmp_path):
    image = np.tile(scene()[..., 0], (32, 32))
    taken = take_sample(still(tmp_path / "a.tif", image))
    assert np.array_equal(taken.images[0][1], image[::2, ::2])
    assert taken.notes == ["Measured on one pixel in 2 each way, which makes 1024x768."]


def test_a_big_folder_is_sampled_from_end_to_end(tmp_path):
    for number in range(150):
        still(tmp_path / f"{number:03}.png", scene(height=2, width=2))
    taken = take_sample(tmp_path)
    assert [name for name, _ in taken.images] == [f"{n:03}.png" for n in range(1, 150, 3)]
    assert taken.notes == ["Means over 50 of 150 images, evenly spread by name."]


def test_a_folders_pixels_are_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "FOLDER_PIXELS", 3000)
    for name in "abc":
        still(tmp_path / f"{name}.png")
    taken = take_sample(tmp_path)
    assert sum(image[..., 0].size for _, image in taken.images) <= 3000
    assert "skipped in the 3 largest" in taken.notes[1]


def test_a_folders_other_files_are_passed_over(tmp_path, caplog):
    for name in ("notes.txt", "broken.jpg", "._fork.png"):
        (tmp_path / name).write_text("no picture")
    with pytest.raises(VideoHEError, match="holds no PNG"):
        take_sample(tmp_path)
    caplog.clear()
    still(tmp_path / "good.png")
    assert take_sample(tmp_path).notes == ["Means over 1 of 2 images."]
    assert ["broken.jpg" in message for message in caplog.messages] == [True]


def test_numbered_stills_are_sampled_in_excerpts_whatever_each_is_like(tmp_path, caplog):
    for number in range(100):
        still(tmp_path / f"{number}.png", np.full((8, 8, 3), number, np.uint8))
    still(tmp_path / "25.png", np.full((5, 3), 25 * 257, np.uint16))
    (tmp_path / "0.png").write_text("no picture")
    taken = take_sample(tmp_path / "%d.png")
    assert [run[0].to_ndarray()[0].mean() for run in taken.runs] == [1, 25, 50, 75]
    assert taken.notes[0] == "59 frames in 4 excerpts spread over 4 s, of 8x8."
    assert ["0.png" in message for message in caplog.messages] == [True]


def test_a_long_video_is_sampled_in_excerpts(tmp_path):
    images = [np.full((16, 16, 3), number // 2, np.uint8) for number in range(400)]
    taken = take_sample(video(tmp_path / "a.mp4", images))
    assert [(run[0].time, len(run)) for run in taken.runs] == [(t, 60) for t in (0, 10, 20, 30)]
    levels = [run[0].to_ndarray(format="rgb24").mean() for run in taken.runs]
    assert levels == pytest.approx([0, 50, 100, 150], abs=2)
    assert taken.notes[0] == "240 frames in 4 excerpts spread over 40 s, of 16x16."


def test_a_video_of_unknown_length_is_sampled_from_its_start(tmp_path):
    taken = take_sample(video(tmp_path / "a.h264", [scene(height=16, width=16)] * 250))
    assert taken.notes[0] == "The first 240 frames, of 16x16."


def test_big_frames_are_scaled_but_timed_whole(tmp_path):
    taken = take_sample(video(tmp_path / "a.mp4", [scene(height=720, width=1280)] * 2))
    assert (taken.runs[0][1].width, taken.full_size.width) == (640, 1280)
    assert taken.notes == ["All 2 frames, scaled to 640x360.", "Speed is for 1280x720."]
