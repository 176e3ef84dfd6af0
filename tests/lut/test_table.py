import numpy as np
import pytest

from tests.measure.inputs import scene, still, video
from tests.scenes import frame_of, grey, photo, to_bytes
from videohe import Settings, VideoHEError
from videohe.lut import pictures
from videohe.lut.lattice import identity_lattice
from videohe.lut.pictures import pictures_of
from videohe.lut.table import make_lut
from videohe.media.read.source import WHOLE, Excerpt


def test_no_strength_is_the_identity():
    lut = make_lut([to_bytes(photo("coffee"))], Settings(mode="restore", strength=0), 17)
    assert np.array_equal(lut.table, identity_lattice(17))


@pytest.mark.parametrize("method", ["ghe", "bpdfhe", "bhenm", "mmbedhe-lab"])
def test_a_named_method_is_followed(method):
    image = to_bytes(photo("coffee"))
    assert make_lut([image], Settings(method=method), 65).psnr > 36


@pytest.mark.parametrize("mode", ["night", "fog", "webcam"])
def test_a_grade_is_followed_as_far_as_colour_alone_can(mode):
    image = to_bytes(photo("coffee") * (1 if mode == "fog" else 0.3))
    assert make_lut([image], Settings(mode=mode), 33).psnr > 30


def test_a_stills_result_depends_on_each_pixels_own_colour():
    specks = np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8)
    assert make_lut([specks], Settings(), 33).psnr > 45


def test_limited_range_video_gives_the_table_of_its_colours():
    full = grey("astronaut")
    limited = frame_of(to_bytes(16 + full * (219 / 255)), pixel_format="yuv420p", color_range=1)
    of_still, of_video = (make_lut([each], Settings(), 17).table for each in (full, limited))
    assert np.abs(of_still - identity_lattice(17)).mean() > 0.05
    assert np.abs(of_still - of_video).mean() < 0.01


def test_a_title_does_not_move_the_table():
    shot, title = grey("astronaut"), grey("astronaut") // 20
    alone, mixed = (make_lut(x, Settings(mode="night"), 9) for x in ([shot], [title, shot, shot]))
    assert np.array_equal(alone.table, mixed.table)


@pytest.mark.parametrize("seek_from", [10, 1000])
def test_frames_come_from_all_over_the_excerpt_and_nowhere_else(tmp_path, monkeypatch, seek_from):
    monkeypatch.setattr(pictures, "_SEEK_FROM", seek_from)
    source = video(tmp_path / "a.mp4", [np.full((16, 16, 3), 2 * i, np.uint8) for i in range(100)])
    frames = pictures_of(source, Excerpt(3, 5))
    places = [round(frame.to_ndarray(format="rgb24").mean() / 2) for frame in frames]
    assert 8 <= len(places) <= 15
    assert max(np.diff([29, *places, 80])) <= 5
    assert 29 <= min(places) <= max(places) <= 80


def test_numbered_stills_pass_over_a_damaged_one(tmp_path):
    (tmp_path / "2.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    with pytest.raises(VideoHEError, match="can be read"):
        list(pictures_of(tmp_path / "%d.png", WHOLE))
    still(tmp_path / "3.png")
    assert np.array_equal([*pictures_of(tmp_path / "%d.png", WHOLE)], [scene()])
