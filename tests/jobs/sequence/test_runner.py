"""Numbered stills in and out. Pillow, tifffile and ffmpeg make the inputs and read the outputs."""

import csv
import os
import shutil
from fractions import Fraction

import av
import numpy as np
import pytest
import tifffile
from PIL import Image
from PIL.ExifTags import Base
from typer.testing import CliRunner

import videohe
from tests import clips
from tests.jobs.test_still import PROFILE, UNTOUCHED, load, photo, pixels, save
from tests.test_docs import PAGES, blocks, commands_in
from tests.tools import ROOT
from videohe import Encoding, Reception, Settings, UsageError, VideoHEError, metrics
from videohe.cli import app
from videohe.measure.sample import take_sample
from videohe.media.presentation import Presentation

LOSSLESS = Encoding(lossless=True)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()


def stills(numbers, name="in/{:04d}.png", **options):
    for number in numbers:
        save(name.format(number), photo(seed=number), **options)


def names(folder):
    return sorted(os.listdir(folder))  # noqa: PTH208


def frames_of(path, layout="rgb24"):
    with av.open(str(path)) as video:
        return [frame.to_ndarray(format=layout) for frame in video.decode(video=0)]


def tagged(number, orientation=1):
    tags = Image.Exif()
    tags.update({Base.Model: f"camera {number}", Base.Orientation: orientation})
    return tags.tobytes()


def test_the_manual_runs_as_printed(tmp_path):
    shutil.copytree(ROOT / "samples", "samples")
    page = PAGES["docs/sequences.md"]
    for command in reversed(commands_in(page)):  # the last makes the stills
        assert CliRunner().invoke(app, command).exit_code == 0
    exec(*blocks(page, "python"))
    count = len(names("frames"))
    assert count > 2
    assert names("out") == names("frames") == [f"{n + 1:04d}.png" for n in range(count)]
    for name in ("out.mp4", "film.mov"):
        with av.open(name) as video:
            assert (video.streams[0].frames, video.streams[0].average_rate) == (count, 24)


def test_each_still_keeps_its_number_tags_and_date(tmp_path):
    for number in (998, 999, 1000):
        path = save(f"in/a{number}.jpg", exif=tagged(number, 6), icc_profile=PROFILE)
        os.utime(path, (number * 1e6, number * 1e6))
    report = videohe.enhance("in/a%d.jpg", tmp_path / "new/out/%05d.png")
    assert (report.frames, report.width, report.codec, report.warnings) == (3, 48, "png", ())
    assert names("new/out") == ["00998.png", "00999.png", "01000.png"]
    sizes = [sum(p.stat().st_size for p in tmp_path.glob(f"{f}/*")) for f in ("in", "new/out")]
    assert [report.source_bytes, report.output_bytes] == sizes
    for path in (tmp_path / "new/out").iterdir():
        image, number = load(path), int(path.stem)
        assert dict(image.getexif()) == {Base.Model: f"camera {number}", Base.Orientation: 6}
        assert (image.info["icc_profile"], path.stat().st_mtime) == (PROFILE, number * 1e6)


def test_depth_alpha_and_size_are_each_stills_own():
    images = [photo(3, np.uint16), photo(4, np.uint16), photo(1, size=(20, 30))]
    for number, image in enumerate(images):
        tifffile.imwrite(f"in/{number}.tif", image)
    videohe.enhance("in/%d.tif", settings=UNTOUCHED)
    for number, image in enumerate(images):
        np.testing.assert_array_equal(tifffile.imread(f"in/{number}.enhanced.tif"), image)


def test_the_curve_is_smoothed_across_stills(tmp_path):
    """A patch that comes and goes moves the rest of a still that is enhanced alone."""
    for number in range(12):
        image = photo()
        image[:12, :24] = 190 if number % 2 else image[:12, :24]
        save(f"in/{number}.png", image)

    def flicker(smoothing):
        videohe.enhance("in/%d.png", f"{smoothing}/%d.png", Settings(smoothing=smoothing))
        rests = [pixels(tmp_path / f"{smoothing}/{n}.png")[16:].astype(float) for n in range(12)]
        assert rests[-1].std() > 1.05 * photo()[16:].std()
        return np.abs(np.diff(rests, axis=0)).mean()

    assert flicker(1) < flicker(0) / 4


@pytest.mark.parametrize("fps", [12, 25])
def test_deflicker_evens_out_a_time_lapse(tmp_path, fps):
    gains = np.random.default_rng(0).uniform(0.88, 1.12, 30)
    for number, gain in enumerate(gains):
        save(f"in/{number}.bmp", (photo() * gain).astype(np.uint8))
    settings = Settings(method="none", deflicker=1)
    videohe.enhance("in/%d.bmp", "out/%d.bmp", settings, reception=Reception(fps=fps))
    before, after = (
        np.abs(np.diff([pixels(tmp_path / f"{folder}/{n}.bmp").mean() for n in range(30)])).mean()
        for folder in ("in", "out")
    )
    assert after < before / 5


@pytest.mark.parametrize("output", ["out/%04d.png", "out.mkv"])
def test_gaps_and_unreadable_stills_are_named_and_passed(tmp_path, output):
    stills([8, 10, 14, 15])
    save("in/9.png")
    (tmp_path / "in/0007.png").touch()
    (tmp_path / "in/0014.png").write_bytes((tmp_path / "in/0014.png").read_bytes()[:200])
    (tmp_path / "in/0016.png").mkdir()
    steps = []
    report = videohe.enhance("in/%04d.png", output, UNTOUCHED, LOSSLESS, progress=steps.append)
    assert [line.replace(os.sep, "/") for line in report.warnings] == [
        "left out 9.png, whose number is padded otherwise",
        "0009.png is missing",
        "0011.png to 0013.png are missing",
        "skipped in/0007.png: the file is empty",
        "skipped in/0014.png: the PNG is damaged or cut short",
        "skipped in/0016.png: not a regular file",
    ]
    assert (report.frames, report.seconds, steps[-1].fraction) == (3, pytest.approx(0.12), 1)
    if output == "out.mkv":
        for frame, number in zip(frames_of(output), (8, 10, 15), strict=True):
            np.testing.assert_array_equal(frame, photo(seed=number))
    else:
        assert names("out") == ["0008.png", "0010.png", "0015.png"]


def test_warnings_do_not_grow_with_the_sequence(tmp_path):
    for number in range(0, 60, 2):
        path = save(tmp_path / f"in/{number}.png", photo(size=(8, 8)))
        path.write_bytes(path.read_bytes() + b"x" * (number + 1))
    warnings = videohe.enhance("in/%d.png").warnings
    assert len(warnings) == 42
    assert {"the numbers have 9 more gaps", "left out more parts"} < set(warnings)


@pytest.mark.parametrize(
    ("fps", "rate"), [(None, 25), (23.976, Fraction(24000, 1001)), (12.5, 12.5), (1, 1)]
)
def test_the_rate_of_a_video(fps, rate):
    stills(range(3))
    videohe.enhance("in/%04d.png", "out.mp4", reception=Reception(fps=fps))
    with av.open("out.mp4") as video:
        assert video.streams[0].average_rate == rate
        assert [frame.time for frame in video.decode()] == pytest.approx([0, 1 / rate, 2 / rate])


def test_a_video_is_upright_and_names_what_it_lacks():
    image = photo(size=(47, 63))
    save("in/1.png", image, exif=tagged(1, 6), icc_profile=PROFILE)
    save("in/2.png", photo(4))
    os.utime("in/1.png", (1e9, 1e9))
    report = videohe.enhance("in/%d.png", "out.mp4", UNTOUCHED, Encoding(crf=1))
    assert metrics.psnr(frames_of("out.mp4")[0][:63, :47].copy(), np.rot90(image, -1).copy()) > 35
    assert report.output.stat().st_mtime == 1e9
    assert set(report.warnings) == {
        "left out the stills' EXIF, which a video cannot hold",
        "the frame size changes: all are fitted to 48x64",
        "the video is like its first still, so later ones lose their transparency",
    }


@pytest.mark.parametrize("layout", ["gray", "rgb24", "rgba", "gray16le", "rgb48le", "rgba64le"])
def test_every_pixel_goes_through_a_lossless_video(layout):
    channels = len(av.VideoFormat(layout).components)
    image = photo(channels, np.uint16 if layout.endswith("le") else np.uint8)
    tifffile.imwrite("in/0.tif", image)
    report = videohe.enhance("in/%d.tif", "out.mkv", UNTOUCHED, LOSSLESS)
    assert report.warnings == (
        "left out the stills' EXIF, which a video cannot hold",
    )  # tifffile's name
    np.testing.assert_array_equal(frames_of("out.mkv", layout)[0], image)
    assert not videohe.enhance("out.mkv", "out/%d.tif", UNTOUCHED).warnings
    error = np.atleast_3d(np.abs(tifffile.imread("out/1.tif").astype(int) - image))
    assert error[..., :3].max() <= np.iinfo(image.dtype).max // 4000  # by way of 16-bit YCbCr
    assert error[..., 3:].max(initial=0) <= 1  # FFmpeg rounds alpha on its way back to 8 bits


@pytest.mark.parametrize(
    ("layout", "code", "level"), [("gray", 235, 255), ("gray", 16, 0), ("gray10le", 940, 65535)]
)
def test_limited_range_grey_is_stretched(tmp_path, layout, code, level):
    flat = f"color=s=16x16:d=0.04,format={layout},lut=y={code}"
    clips.ffmpeg("-f", "lavfi", "-i", flat, "-color_range", "tv", "-c:v", "ffv1", "in.mkv")
    videohe.enhance("in.mkv", "%d.png", UNTOUCHED)
    assert (pixels(tmp_path / "1.png") == level).all()


def test_a_video_as_stills(tmp_path):
    plain = clips.make_clip(tmp_path / "plain.mp4", "-vf setsar=2", seconds=0.2, sound=True)
    with av.open(plain) as source, av.open("in.mp4", "w") as turned:
        streams = [turned.add_stream_from_template(stream) for stream in source.streams]
        streams[0].set_display_rotation(90)
        for packet in (packet for packet in source.demux() if packet.size):
            packet.stream = streams[packet.stream.index]
            turned.mux(packet)
    report = videohe.enhance("in.mp4", "out/%03d.png")
    (warning,) = report.warnings
    assert warning.startswith("left out what stills cannot hold: audio track 1")
    assert (report.width, report.height, report.seconds) == (64, 96, pytest.approx(0.2))
    videohe.enhance(plain, "out.mkv", encoding=LOSSLESS)
    for name, frame in zip(names("out"), frames_of("out.mkv"), strict=True):
        assert metrics.psnr(pixels(tmp_path / "out" / name), np.rot90(frame).copy()) > 26
    assert load(tmp_path / "out/005.png").info["aspect"] == (1, 2)  # turned, in FFmpeg's order


@pytest.mark.parametrize("output", ["a.mp4", "a.webm"])
def test_a_video_keeps_the_pixels_shape(output):
    save("in/1.png", dpi=(100, 200))
    assert not videohe.enhance("in/%d.png", output).warnings
    with av.open(output) as video:
        assert video.streams[0].sample_aspect_ratio == 2


def test_a_short_video_meets_its_bitrate():
    stills(range(10))
    report = videohe.enhance("in/%04d.png", "a.webm", encoding=Encoding(bitrate=60_000))
    with av.open("a.webm") as video:
        size = sum(packet.size for packet in video.demux())
    assert 8 * size / report.seconds == pytest.approx(60_000, rel=0.2)


def test_the_containers_crop_is_applied(tmp_path):
    with av.open("in.mkv", "w") as video:
        stream = video.add_stream("ffv1", 25)
        Presentation(crop=(1, 2, 3, 4)).give_to(stream, "ffv1", 64, 48)
        context = stream.codec_context
        context.width, context.height, context.pix_fmt = 64, 48, "gray"
        video.mux(stream.encode(av.VideoFrame.from_ndarray(photo(1), "gray")) + stream.encode())
    videohe.enhance("in.mkv", "%d.png", UNTOUCHED)
    np.testing.assert_array_equal(pixels(tmp_path / "1.png"), photo(1)[2:-4, 1:-3])


def test_an_excerpt_and_its_statistics(tmp_path):
    stills(range(20, 30))
    options = {"start": 0.3, "duration": 0.2, "reception": Reception(fps=10)}
    videohe.enhance("in/%04d.png", "out/", stats="a.csv", **options)
    assert names("out") == ["0023.enhanced.png", "0024.enhanced.png"]
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [float(row["time"]) for row in rows] == [0, 0.1]
    means = [(photo(seed=number) @ [0.299, 0.587, 0.114]).mean() for number in (23, 24)]
    assert [float(row["mean_in"]) for row in rows] == pytest.approx(means, abs=0.3)


def test_a_name_that_really_holds_a_percent_sign():
    stills([1, 2], "in/{}.png")
    save("in/%d.png")
    assert videohe.enhance("in/%d.png").frames == 1
    videohe.enhance("in/1.png", "in/%02d.png")
    assert names("in") == ["%02d.png", "%d.enhanced.png", "%d.png", "1.png", "2.png"]


def test_existing_outputs(tmp_path, clip):
    stills([1, 2])
    (tmp_path / "out").mkdir()
    for name in ("2.png", "70.png"):
        (tmp_path / "out" / name).write_bytes(b"old")
    for source in ("in/%04d.png", clip):
        with pytest.raises(VideoHEError, match=r"2\.png already exists"):
            videohe.enhance(source, "out/%d.png")
    assert names("out") == ["2.png", "70.png"]
    (warning,) = videohe.enhance("in/%04d.png", "out/%d.png", overwrite=True).warnings
    assert warning.endswith("70.png")
    assert load(tmp_path / "out/2.png").size == (64, 48)


@pytest.mark.parametrize(
    ("source", "output", "options", "cause"),
    [
        ("in/%04d.png", "in/../in/%04d.png", {"overwrite": True}, "0001.png is one of the inputs"),
        ("in/%04d.png", "a.mp4", {"overwrite": True, "stats": "in/0001.png"}, "one of the inputs"),
        ("in/%04d.png", "a.png", {}, "needs a number in its name, as in a_%04d.png"),
        ("in/%04d.png", "out", {}, "give it an extension"),
        ("in/%04d.png", "out/%d.heic", {}, "a still is written as"),
        ("in/%04d.png", "a.mp4", {"start": 1}, "has no still at 1 s"),
        ("in/%04d.png", "udp://127.0.0.1:9", {}, "is written to files"),
        ("in/%03d.png", None, {}, "0001.png is padded otherwise"),
        ("in/a%d.png", None, {}, "no still is numbered so"),
        ("gone/%d.png", None, {}, "gone.%d.png: [Nn]o such"),
        ("in/%04d.dpx", None, {}, "convert them first"),
        ("in/%d.jpg", None, {}, "none of its stills can be read"),
    ],
)
def test_refusals(tmp_path, source, output, options, cause):
    stills([1])
    (tmp_path / "in/1.jpg").write_text("text")
    with pytest.raises(VideoHEError, match=cause):
        videohe.enhance(source, output, **options)
    assert (names("."), names("in")) == (["in"], ["0001.png", "1.jpg"])


@pytest.mark.parametrize("output", ["out/%d.png", "out/a.mp4"])
def test_an_interruption_keeps_what_is_whole(tmp_path, output):
    def interrupt(step):
        raise KeyboardInterrupt

    (tmp_path / "out").mkdir()
    for number in range(100):
        save(f"in/{number}.bmp", photo(size=(16, 16)))
    with pytest.raises(KeyboardInterrupt):
        videohe.enhance("in/%d.bmp", output, progress=interrupt)
    if output.endswith(".mp4"):
        assert names("out") == ["a.partial.mp4"]
        assert 0 < len(frames_of("out/a.partial.mp4")) < 100
    else:
        assert 0 < len(names("out")) < 100
        assert set(names("out")) == {f"{n}.png" for n in range(len(names("out")))}


def test_a_batch_points_to_patterns():
    stills([1, 2])
    with pytest.raises(UsageError, match="stills become one video by a pattern"):
        videohe.enhance_many("in", "out.mp4")
    (outcome,) = videohe.enhance_many("in/%04d.png")
    assert outcome.error.endswith("a batch takes no image sequences")


def test_a_sequence_is_sampled_for_comparison(tmp_path):
    stills([9, 10], "in/{}.png")
    save("in/other.png")
    (run,) = take_sample(tmp_path / "in/%d.png").runs
    assert [frame.time for frame in run] == [0, 0.04]


@pytest.mark.parametrize("suffix", ["jpg", "png"])
def test_ffmpegs_stills_keep_their_shape_and_need_no_warning(tmp_path, suffix):
    clip = clips.make_clip(tmp_path / "a.mp4", "-vf setsar=4/3", seconds=0.08)
    clips.ffmpeg("-i", clip, f"in/%d.{suffix}")
    report = videohe.enhance(f"in/%d.{suffix}", "b.mp4")
    assert report.warnings == ()
    assert clips.probe(report.output).video["sample_aspect_ratio"] == "4:3"
    videohe.enhance(clip, f"out/%d.{suffix}")
    assert clips.probe(tmp_path / f"out/1.{suffix}").video["sample_aspect_ratio"] == "4:3"


@pytest.mark.parametrize("suffix", ["jpg", "png"])
def test_a_scan_with_half_the_dpi_across_has_wide_pixels(suffix):
    stills([1, 2], "in/{}." + suffix, dpi=(254, 508))
    report = videohe.enhance(f"in/%d.{suffix}", "a.mp4")
    assert clips.probe(report.output).video["sample_aspect_ratio"] == "2:1"


def test_a_pattern_in_the_wrong_case_is_told_so():
    stills([1], "in/IMG_{:04d}.JPG")
    with pytest.raises(VideoHEError, match=r"IMG_0001\.JPG differs in upper and lower case"):
        videohe.enhance("in/IMG_%04d.jpg", "a.mp4")
