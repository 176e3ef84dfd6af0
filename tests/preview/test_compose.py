import numpy as np
import pytest

from tests.clips import ffmpeg
from videohe.media.live.feed import Feed
from videohe.preview.compose import Composer

ORANGE = (200, 90, 30)


def shown(clip, view="enhanced", divider=0.5, room=(200, 200)):
    with Feed(str(clip)) as feed:
        frame = feed.newest.frame
    canvas = np.full((room[1], room[0], 3), 99, np.uint8)
    Composer().paint(canvas, frame, frame, view, divider)
    return canvas[..., ::-1]


def orange(path, filters, *options, size="96x64"):
    colour = f"color=0x{bytes(ORANGE).hex()}:s={size}:d=0.04,format=rgb24,{filters}"
    ffmpeg("-f", "lavfi", "-i", colour, *options, path)
    return path


@pytest.mark.parametrize(
    ("matrix", "levels", "tags", "size"),
    [
        ("bt709", "tv", "-colorspace bt709", "96x64"),
        ("bt601", "tv", "-colorspace smpte170m", "1280x720"),
        ("bt709", "pc", "-colorspace bt709 -color_range pc", "96x64"),
        ("bt2020", "tv", "-colorspace bt2020nc -pix_fmt yuv420p10le", "96x64"),
        ("bt709", "tv", "-colorspace unknown", "1280x720"),
        ("bt601", "tv", "-colorspace unknown", "96x64"),
    ],
)
def test_colours_follow_the_matrix_and_the_range(tmp_path, matrix, levels, tags, size):
    scale = f"scale=out_color_matrix={matrix}:out_range={levels},format=yuv420p"
    clip = orange(tmp_path / "a.mkv", scale, "-c:v", "ffv1", *tags.split(), size=size)
    assert shown(clip, "divider")[100, [50, 150]] == pytest.approx(np.array([ORANGE] * 2), abs=4)


def test_rotation_and_pixel_shape_are_honoured(tmp_path):
    wide = orange(tmp_path / "a.mp4", "drawbox=w=24:h=32:c=white:t=fill,setsar=4/3,format=yuv420p")
    ffmpeg("-i", wide, "-c", "copy", "-metadata:s:v", "rotate=90", turned := tmp_path / "b.mp4")
    picture = shown(turned)
    assert picture.any(axis=2).sum(axis=1).tolist() == [100] * 200  # 128x64, on its side
    assert picture[180, 70].min() > 240  # a quarter turn anticlockwise


@pytest.mark.parametrize("divider", [0, 0.37, 1])
@pytest.mark.parametrize("view", ["divider", "side-by-side"])
def test_odd_sizes_fill_the_whole_canvas(tmp_path, view, divider):
    clip = orange(tmp_path / "a.mkv", "scale=97:63,setsar=1,format=yuv420p", "-c:v", "ffv1")
    assert not (shown(clip, view, divider, (333, 17)) == 99).all(axis=2).any()
