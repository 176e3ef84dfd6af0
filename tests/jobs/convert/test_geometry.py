"""Cropping, scaling, pixel formats, and the matrix of untagged video."""

import subprocess

import av
import numpy as np
import pytest
from PIL import Image, ImageOps

import videohe
from tests.boxes import exif_tags
from tests.clips import ffmpeg, make_clip, pixels, probe
from tests.scenes import grey, to_bytes
from tests.tools import need
from videohe import Encoding, UsageError, VideoHEError
from videohe.jobs.file import run
from videohe.jobs.job import Job
from videohe.media.limits import Limits
from videohe.media.read.bars import find_picture
from videohe.planes import Box

GREEN = (32, 192, 64)


def found_in(*pictures):
    frames = [av.VideoFrame.from_ndarray(to_bytes(each), "gray") for each in pictures]
    return tuple(find_picture(frames, Box(0, frames[0].height, 0, frames[0].width)))


@pytest.fixture(scope="module")
def scene():
    return 60 + 0.7 * grey("coffee", size=(160, 90))


@pytest.mark.parametrize(("level", "noise"), [(0, 0), (16, 3), (30, 0), (24, 7)])
def test_black_grey_and_noisy_bars_are_found(scene, level, noise):
    framed = np.pad(scene, ((11, 15), (20, 0)), constant_values=level)
    framed += np.random.default_rng(0).normal(0, noise, framed.shape)
    assert found_in(framed) == (11, 101, 20, 180)


def test_a_tapes_noise_hides_no_bar_and_makes_none(scene):
    random, framed = np.random.default_rng(0), np.pad(scene, ((20, 20), (0, 0)), constant_values=20)
    dusk = np.linspace(15, 120, 90)[:, None] + 0 * scene
    for picture, box in ((framed, (20, 110, 0, 160)), (dusk, (0, 90, 0, 160))):
        assert found_in(*(picture + random.normal(0, 6.5, picture.shape) for _ in range(60))) == box


def test_only_what_is_bar_in_every_frame_goes(scene):
    wide, narrow = np.pad(scene, ((20, 20), (0, 0))), np.pad(scene[:60], ((35, 35), (0, 0)))
    assert found_in(narrow, 0 * wide, wide, narrow) == (20, 110, 0, 160)
    subtitled = wide.copy()
    subtitled[116:120, 70:80] = 255
    assert found_in(wide, subtitled)[1] >= 120


def test_dark_picture_is_never_cut():
    rows, columns = np.ogrid[:90, :160]
    planet = 80.0 * (np.hypot(rows - 45, columns - 80) < 30)
    vignette = np.clip(0.2 * columns - 5, 0, None) + 0 * rows
    texture = np.kron(np.random.default_rng(0).normal(30, 5, (15, 20)), np.ones((6, 8)))
    dusk = 15 + 1.2 * rows + 0 * columns
    for picture in (planet, vignette, dusk, texture, 0 * planet):
        assert found_in(picture) == (0, 90, 0, 160)


def test_an_automatic_crop_keeps_every_row_of_picture(convert, tmp_path):
    bars = "-vf format=yuv444p,pad=96:100:0:17,format=yuv444p -c:v ffv1"
    source = make_clip(tmp_path / "in.mkv", bars, seconds=0.2)
    report = convert(source, crop="auto", lossless=True)
    assert np.array_equal(pixels(report.output, (68, 96)), pixels(source, (100, 96))[:, 16:84])


@pytest.fixture
def turned(tmp_path):
    """A clip that is stored as 96x64, and shown as 64x96."""
    plain = make_clip(tmp_path / "plain.mp4", seconds=0.2)
    ffmpeg("-i", plain, "-c", "copy", "-metadata:s:v", "rotate=90", tmp_path / "turned.mp4")
    return tmp_path / "turned.mp4"


def test_a_crop_is_of_the_picture_as_it_is_viewed(convert, turned):
    report = convert(turned, "out.mp4", crop="40x80+4+10", crf=0)
    assert (report.width, report.height) == (40, 80)
    assert np.array_equal(pixels(report.output, (80, 40)), pixels(turned, (96, 64))[:, 10:90, 4:44])
    with pytest.raises(UsageError, match=r"outside the picture, of 64x96$"):
        convert(turned, "wide.mp4", crop="80x40+0+0")
    assert not list(turned.parent.glob("*wide*"))


@pytest.mark.parametrize(("scale", "size"), [("32p", (32, 48)), ("200x48", (32, 48))])
def test_a_turned_picture_is_fitted_as_it_is_viewed(convert, turned, scale, size):
    report = convert(turned, "out.mp4", scale=scale)
    assert ((report.width, report.height), report.warnings) == (size, ())


def test_scaling_makes_the_pixels_square(convert, tmp_path):
    source = make_clip(tmp_path / "in.mp4", "-vf setsar=4/3", seconds=0.2)
    video = probe(convert(source, scale="96").output).video
    assert (video["width"], video["height"], video["sample_aspect_ratio"]) == (192, 96, "1:1")


def untagged_green(path, size, matrix):
    tags = f"scale=out_color_matrix={matrix},format=yuv420p,setparams=colorspace=unknown"
    colour = "color=0x{:02x}{:02x}{:02x}".format(*GREEN)
    ffmpeg("-f", "lavfi", "-i", f"{colour}:s={size}:d=0.04,format=rgb24,{tags}", "-qp", "0", path)
    return path


def shown_colour(path):
    """Read the middle as a player does: by the tag, or else by the size."""
    with av.open(path) as container:
        frame = next(container.decode(video=0))
    is_hd = frame.colorspace == 1 or (frame.colorspace == 2 and frame.width >= 1280)
    rgb = frame.reformat(format="rgb24", src_colorspace="ITU709" if is_hd else "ITU601")
    return rgb.to_ndarray()[frame.height // 2, frame.width // 2].astype(int)


@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("a.mp4", {}),
        ("a.gif", {}),
        ("%d.png", {}),
        ("%d.jpg", {}),
        ("a.mov", {"codec": "prores"}),
        ("a.avi", {"codec": "mjpeg"}),
        ("a.mp4", {"scale": "320x320"}),
        ("a.y4m", {"scale": "320x320"}),
        ("a.mp4", {"crop": "320x64+0+0"}),
    ],
)
def test_untagged_hd_is_bt709_for_every_output(convert, tmp_path, name, choices):
    convert(untagged_green(tmp_path / "in.mp4", "1280x64", "bt709"), name, **choices)
    assert shown_colour(tmp_path / name.replace("%d", "1")) == pytest.approx(GREEN, abs=4)


def test_colours_hold_from_sd_to_hd(convert, tmp_path):
    report = convert(untagged_green(tmp_path / "in.mp4", "640x32", "bt601"), scale="64p")
    assert probe(report.output).video["color_space"] == "bt709"
    assert shown_colour(report.output) == pytest.approx(GREEN, abs=4)


def test_a_pixel_format_is_no_loss_and_its_depth_is_dithered(convert, tmp_path):
    between_codes = "-vf format=yuv444p10le,geq=402:512:512 -c:v ffv1"
    source = make_clip(tmp_path / "in.mkv", between_codes, seconds=0.1)
    report = convert(source, pixel_format="yuv420p", lossless=True)
    assert (probe(report.output).video["pix_fmt"], report.warnings) == ("yuv420p", ())
    assert pixels(report.output, (96, 96), "yuv420p")[:, :64].mean() == pytest.approx(
        100.5, abs=0.1
    )


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"pixel_format": "yuv999"}, "one of FFmpeg's"),
        ({"pixel_format": "yuva420p", "codec": "h264"}, "cannot write the pixel format"),
        ({"scale": "60000"}, "pixels a side"),
    ],
)
def test_a_bad_value_is_refused_before_any_work(convert, clip, choices, cause):
    with pytest.raises(UsageError, match=cause):
        convert(clip, **choices)
    assert list(clip.parent.iterdir()) == [clip]


def test_a_still_is_cropped_and_scaled_as_it_is_viewed(convert, tmp_path, scene):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(to_bytes(np.pad(scene, ((10, 10), (0, 0))))).save(tmp_path / "a.png", exif=exif)
    cropped = ImageOps.exif_transpose(
        Image.open(convert(tmp_path / "a.png", "b.png", crop="auto").output)
    )
    assert np.array_equal(cropped, np.rot90(to_bytes(scene), -1))
    report = convert(tmp_path / "a.png", "c.png", crop="auto", scale="45p")
    assert (report.width, report.height) == (45, 80)


def test_a_crop_takes_the_thumbnail_with_it(convert, tmp_path):
    Image.new("RGB", (64, 48)).save(source := tmp_path / "a.jpg")
    Image.new("RGB", (16, 12)).save(small := tmp_path / "small.jpg")
    tags = [f"-ThumbnailImage<={small}", "-Model=Camera"]
    subprocess.run([need("exiftool"), "-q", *tags, source], check=True)
    assert small.read_bytes() in convert(source, "whole.jpg").output.read_bytes()
    cropped = convert(source, "cut.jpg", crop="32x32+0+0").output
    assert small.read_bytes() not in cropped.read_bytes()
    found = exif_tags(cropped)
    assert (found["IFD0:Model"], "IFD1:ThumbnailImage" in found) == ("Camera", False)


def test_the_search_for_bars_shows_progress_before_the_first_frame(tmp_path, monkeypatch):
    monkeypatch.setattr("videohe.jobs.progress._BEAT", 0)
    source, steps = make_clip(tmp_path / "in.mkv", "-vf pad=96:100:0:18", seconds=0.2), []
    videohe.enhance(source, encoding=Encoding(crop="auto"), progress=steps.append)
    assert [step.frames for step in steps[:6]] == [0, 0, 0, 0, 0, 1]


@pytest.mark.parametrize("name", ["in.mkv", "in.png"])
def test_scaling_up_keeps_to_the_jobs_limit(tmp_path, name):
    source = make_clip(tmp_path / name, "-frames:v 1")
    job = Job(source, encoding=Encoding(scale="720p"), limits=Limits(pixels=500_000))
    with pytest.raises(VideoHEError, match="1080x720 is over the limit"):
        run(job)
    assert [*tmp_path.iterdir()] == [source]
