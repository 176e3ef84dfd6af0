"""Stills from file to file. Pillow, tifffile and ffmpeg make the inputs and read the outputs."""

import csv
import io
import json
import os
import struct
import subprocess
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps, ImageSequence, PngImagePlugin
from PIL.ExifTags import GPS, IFD, Base

import videohe
from tests import tools
from videohe import Encoding, Enhancer, Settings, UsageError, VideoHEError, equalize, metrics
from videohe.methods import METHODS

PAPER = Settings(method="edqhepl")
UNTOUCHED = Settings(strength=0)
SUFFIXES = [".png", ".jpg", ".tif", ".webp"]
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
PROFILE = SRGB[:24] + struct.pack(">6H", 2020, 1, 1, 0, 0, 0) + SRGB[36:]  # not dated now
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/">caf\xc3\xa9</x:xmpmeta>'


def photo(channels=3, dtype=np.uint8, seed=0, size=(48, 64)):
    """Return a dull picture in which no two channels or corners are alike."""
    y, x, c = np.indices((*size, channels))
    waves = 0.45 + 0.1 * np.sin(x / 7 + c + seed) + 0.08 * np.cos(y / 5 - x / 30)
    grain = np.random.default_rng(seed).normal(0, 0.002, waves.shape)
    image = ((waves + grain) * np.iinfo(dtype).max).astype(dtype)
    return image[..., 0] if channels == 1 else image


def papers(image):
    """Return what PAPER makes of any array, grey with alpha too."""
    if image.shape[2:] == (2,):
        return np.dstack([papers(image[..., 0]), image[..., 1]])
    return equalize(image, PAPER.method)


def save(path, image=None, **options):
    image = photo() if image is None else image
    (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(path, **options)
    return path


def load(path):
    return Image.open(io.BytesIO(path.read_bytes()))


def pixels(path):
    return np.asarray(load(path))


def chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def plain_png(path, image, size=None, extra=b""):
    """Write a 16-bit PNG without filters."""
    colour_type = {(): 0, (2,): 4, (3,): 2, (4,): 6}[image.shape[2:]]
    header = struct.pack(">IIBBBBB", *(size or image.shape[1::-1]), 16, colour_type, 0, 0, 0)
    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in image)
    body = chunk(b"IHDR", header) + extra + chunk(b"IDAT", zlib.compress(rows))
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + body + chunk(b"IEND", b""))
    return path


def camera_exif(orientation):
    exif = Image.Exif()
    exif[Base.Orientation], exif[Base.Make] = orientation, "Lumen"
    exif[IFD.Exif] = {Base.DateTimeOriginal: "2020:01:02 03:04:05"}
    exif[IFD.GPSInfo] = {GPS.GPSLatitude: (51.0, 30.0, 12.5)}
    return exif


@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
def test_a_named_method_gives_the_papers_result(tmp_path, method):
    image = photo()
    image[:8] = image[-8:] = 0  # the papers know nothing of letterbox bars
    report = videohe.enhance(save(tmp_path / "a.png", image), settings=Settings(method=method))
    assert report.output == tmp_path / "a.enhanced.png"
    assert np.array_equal(pixels(report.output), equalize(image, method))


@pytest.mark.parametrize(
    "settings",
    [
        Settings(mode="night"),
        Settings(mode="vivid"),
        Settings(method="bpdfhe", strength=0.5, panel="dimming"),
    ],
)
def test_picture_settings_apply(tmp_path, settings):
    report = videohe.enhance(save(tmp_path / "a.png"), settings=settings)
    assert np.array_equal(pixels(report.output), Enhancer(settings).process(photo()))
    assert (report.backlight is None) == (settings.panel == "none")


def test_a_still_has_the_colour_of_a_deep_image_in_every_pixel(tmp_path):
    specks = np.random.default_rng(0).integers(64, 192, (64, 64, 3), np.uint8)
    Image.fromarray(specks).save(tmp_path / "a.png")
    deep = Enhancer().process(specks * np.uint16(257)) / 257
    assert np.abs(deep - specks).mean() > 10
    assert np.abs(pixels(videohe.enhance(tmp_path / "a.png").output) - deep).mean() < 1.5


@pytest.mark.parametrize(
    ("suffix", "channels"),
    [(suffix, n) for suffix in (".png", ".tif") for n in (1, 2, 3, 4)] + [(".webp", 4)],
)
def test_lossless_formats_are_exact_and_keep_alpha(tmp_path, suffix, channels):
    image = photo(channels, size=(37, 51))
    image[0, :5] = [*range(1, channels), 0]  # colour under full transparency
    source = save(tmp_path / f"a{suffix}", image, lossless=True, exact=True)
    report = videohe.enhance(source, settings=PAPER)
    assert np.array_equal(pixels(report.output), papers(image))
    assert (report.width, report.height, report.frames, report.warnings) == (51, 37, 1, ())


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_16_bit_png(tmp_path, channels):
    image = photo(channels, np.uint16, size=(37, 51))
    source = plain_png(tmp_path / "a.png", image)
    as_tiff = videohe.enhance(source, tmp_path / "b.tif", PAPER).output
    assert np.array_equal(tifffile.imread(as_tiff), papers(image))
    layout = ["gray16be", "ya16be", "rgb48be", "rgba64be"][channels - 1]
    output = videohe.enhance(source, settings=PAPER).output
    command = [tools.need("ffmpeg"), "-i", output, "-pix_fmt", layout, "-f", "rawvideo", "-"]
    decoded = subprocess.run(command, capture_output=True, check=True).stdout
    assert decoded == papers(image).astype(">u2").tobytes()


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": ">"},
        {"byteorder": ">", "compression": "zlib", "predictor": True},
        {"rowsperstrip": 5},
        {"tile": (32, 32)},
        {"bigtiff": True},
        {"extratags": [(Base.Orientation, "H", 1, 6)]},
    ],
)
def test_16_bit_tiff(tmp_path, channels, options):
    image = photo(channels, np.uint16, size=(37, 1300))  # more than one strip
    tifffile.imwrite(tmp_path / "a.tif", image, **options)
    report = videohe.enhance(tmp_path / "a.tif", settings=PAPER)
    assert np.array_equal(tifffile.imread(report.output), papers(image))


def test_other_ways_to_store_16_bits_in_a_tiff(tmp_path):
    def read_back(stored, **options):
        tifffile.imwrite(tmp_path / "a.tif", stored, **options)
        report = videohe.enhance(tmp_path / "a.tif", settings=UNTOUCHED, overwrite=True)
        return tifffile.imread(report.output)

    grey, colour = photo(1, np.uint16), photo(4, np.uint16)
    assert np.array_equal(read_back(~grey, photometric="miniswhite"), grey)
    planes = np.moveaxis(colour, 2, 0)
    assert np.array_equal(read_back(planes, photometric="rgb", planarconfig="separate"), colour)
    multiplied = colour.copy()
    multiplied[..., :3] = colour[..., :3] * (colour[..., 3:] / 65535)
    assert np.allclose(read_back(multiplied, extrasamples=["assocalpha"]), colour, atol=4)


@pytest.mark.parametrize("suffix", [".jpg", ".webp"])
def test_lossy_formats_lose_little(tmp_path, suffix):
    source = save(tmp_path / f"a{suffix}", quality=90)
    report = videohe.enhance(source)
    assert metrics.psnr(Enhancer().process(pixels(source)), pixels(report.output)) > 40


@pytest.mark.parametrize(("suffix", "written"), [(".jpg", ".png"), (".webp", ".webp")])
def test_lossless_on_request(tmp_path, suffix, written):
    source = save(tmp_path / f"a{suffix}")
    report = videohe.enhance(source, None, PAPER, Encoding(lossless=True))
    assert report.output.suffix == written
    assert np.array_equal(pixels(report.output), papers(pixels(source)))


@pytest.mark.parametrize(
    ("mode", "options", "becomes"),
    [
        ("P", {}, "RGB"),
        ("P", {"transparency": 100}, "RGBA"),
        ("L", {"transparency": 110}, "LA"),
        ("1", {}, "L"),
    ],
)
def test_palettes_and_colour_keys(tmp_path, mode, options, becomes):
    source = save(tmp_path / "a.png", Image.fromarray(photo()).convert(mode), **options)
    output = videohe.enhance(source, settings=PAPER).output
    assert np.array_equal(pixels(output), papers(np.asarray(load(source).convert(becomes))))


def test_cmyk_becomes_rgb(tmp_path):
    source = save(tmp_path / "a.jpg", Image.fromarray(photo()).convert("CMYK"), quality=98)
    report = videohe.enhance(source, settings=UNTOUCHED)
    assert report.warnings == ("CMYK is converted to sRGB",)
    assert metrics.psnr(photo(), pixels(report.output)) > 40


@pytest.mark.parametrize("to", SUFFIXES)
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_tags_go_from_any_format_to_any(tmp_path, suffix, to):
    exif = camera_exif(6)
    if suffix == ".tif":
        exif[Base.XMLPacket] = XMP
    text = PngImagePlugin.PngInfo()
    text.add_itxt("XML:com.adobe.xmp", XMP.decode())
    tags = {"exif": exif.tobytes(), "icc_profile": PROFILE, "xmp": XMP, "dpi": (300, 300)}
    source = save(tmp_path / f"a{suffix}", pnginfo=text, **tags)
    report = videohe.enhance(source, tmp_path / f"b{to}", UNTOUCHED)
    result = load(report.output)
    kept = result.getexif()
    assert (kept[Base.Orientation], kept[Base.Make], report.warnings) == (6, "Lumen", ())
    assert kept.get_ifd(IFD.Exif)[Base.DateTimeOriginal] == "2020:01:02 03:04:05"
    assert kept.get_ifd(IFD.GPSInfo)[GPS.GPSLatitude] == (51, 30, 12.5)
    assert (result.info["icc_profile"], result.info["xmp"]) == (PROFILE, XMP)
    if ".webp" not in (suffix, to):
        assert result.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    shown = [np.asarray(ImageOps.exif_transpose(image)) for image in (load(source), result)]
    assert metrics.psnr(*shown) > 40


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_kept_and_split_is_on_the_viewers_left(tmp_path, orientation):
    source = save(tmp_path / "a.tif", exif=camera_exif(orientation).tobytes())
    report = videohe.enhance(source, tmp_path / "b.png", Settings(split=True))
    assert load(report.output).size == (64, 48)
    before, after = (np.asarray(ImageOps.exif_transpose(load(p))) for p in (source, report.output))
    half = before.shape[1] // 2
    assert np.array_equal(before[:, :half], after[:, :half])
    assert metrics.mse(before[:, half:], after[:, half:]) > 20


def test_a_formats_own_text_is_kept(tmp_path):
    text = PngImagePlugin.PngInfo()
    text.add_text("Author", "N. N.")
    text.add(b"gAMA", struct.pack(">I", 100_000))
    linear = save(tmp_path / "a.png", pnginfo=text)
    credit = f"videohe {videohe.__version__} --mode standard"
    expected = {"Author": "N. N.", "gamma": 1, "Software": credit}
    assert load(videohe.enhance(linear).output).info == expected
    assert "gamma" in videohe.enhance(linear, tmp_path / "b.jpg").warnings[0]
    commented = save(tmp_path / "c.jpg", comment=b"at dusk")
    assert load(videohe.enhance(commented).output).info["comment"] == b"at dusk"


@pytest.mark.parametrize("to", SUFFIXES)
def test_broken_exif_does_not_cost_the_picture(tmp_path, to):
    source = save(tmp_path / "a.jpg", exif=b"Exif\0\0not a directory")
    assert videohe.enhance(source, tmp_path / f"b{to}").output.stat().st_size > 500


def test_what_a_format_cannot_hold_is_named(tmp_path):
    image = photo(4, np.uint16)
    image[..., 3], image[:16, :, 3] = 65535, 0
    extra = chunk(b"eXIf", camera_exif(3).tobytes()[6:] + bytes(70_000))
    source = plain_png(tmp_path / "a.png", image, extra=extra)
    report = videohe.enhance(source, tmp_path / "b.jpg", UNTOUCHED, Encoding(crf=20))
    for warning, word in zip(report.warnings, ["video", "16", "transparency", "EXIF"], strict=True):
        assert word in warning
    assert pixels(report.output)[:16].min() == 255
    assert np.allclose(pixels(report.output)[16:], image[16:, :, :3] / 257, atol=5)
    assert load(report.output).getexif()[Base.Orientation] == 3


@pytest.mark.parametrize("to", [".png", ".webp"])
@pytest.mark.parametrize("suffix", [".png", ".webp"])
def test_an_animation_keeps_its_frames_and_times(tmp_path, suffix, to):
    frames = [photo(4, seed=seed) for seed in range(3)]
    rest = [Image.fromarray(frame) for frame in frames[1:]]
    options = {"duration": [40, 100, 70], "loop": 2, "lossless": True, "icc_profile": PROFILE}
    source = save(tmp_path / f"a{suffix}", frames[0], save_all=True, append_images=rest, **options)
    report = videohe.enhance(source, tmp_path / f"b{to}")
    assert (report.frames, report.seconds) == (3, pytest.approx(0.21))
    result, enhancer = load(report.output), Enhancer()
    assert (result.n_frames, result.info["loop"], result.info["icc_profile"]) == (3, 2, PROFILE)
    for index, time in enumerate([0, 0.04, 0.14]):
        result.seek(index)
        assert np.array_equal(np.asarray(result), enhancer.process(frames[index], time))
        assert result.info["duration"] == options["duration"][index]
    with pytest.raises(UsageError, match="JPEG cannot hold the input's 3 frames"):
        videohe.enhance(source, tmp_path / "c.jpg")


def test_an_animated_png_can_become_a_video(tmp_path):
    rest = [Image.fromarray(photo(seed=seed)) for seed in (1, 2)]
    source = save(tmp_path / "a.png", save_all=True, append_images=rest, duration=40)
    assert videohe.enhance(source, tmp_path / "b.mp4").frames == 3


def test_every_page_of_a_tiff_is_enhanced_alone(tmp_path):
    pages = [photo(), photo(3, np.uint16, 1), photo(1, size=(9, 7)), photo(3, np.uint16, 2)]
    for page in pages:
        tifffile.imwrite(tmp_path / "a.tif", page, append=True)
    with tifffile.TiffFile(videohe.enhance(tmp_path / "a.tif", settings=PAPER).output) as result:
        for page, written in zip(pages, result.pages, strict=True):
            assert np.array_equal(written.asarray(), papers(page))
    with pytest.raises(UsageError, match=r"4 pages; use \.tif"):
        videohe.enhance(tmp_path / "a.tif", tmp_path / "b.png")


def test_a_jpegs_second_picture_is_not_dropped_in_silence(tmp_path):
    more = [Image.fromarray(photo(seed=1))]
    source = save(tmp_path / "a.jpg", format="MPO", save_all=True, append_images=more)
    report = videohe.enhance(source)
    assert "only the main picture" in report.warnings[0]
    assert len(list(ImageSequence.Iterator(load(report.output)))) == 1


def whole_files(folder):
    yield from (save(folder / f"a{suffix}") for suffix in SUFFIXES)
    yield save(folder / "lzw.tif", compression="tiff_lzw")
    yield plain_png(folder / "deep.png", photo(3, np.uint16))
    tifffile.imwrite(folder / "deep.tif", photo(3, np.uint16))
    yield folder / "deep.tif"


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_file_cut_short_gets_one_line_and_leaves_nothing(tmp_path, capfd):
    for path in list(whole_files(tmp_path)):
        data = path.read_bytes()
        for length in (0, 2, 20, len(data) // 2):
            path.write_bytes(data[:length])
            with pytest.raises(VideoHEError, match=f"{path.name}: .*(damaged|empty|not a PNG)"):
                videohe.enhance(path)
        path.unlink()
    assert not list(tmp_path.iterdir())
    assert capfd.readouterr().err == ""


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_damage_is_survived_or_refused(tmp_path, capfd):
    random, refused = np.random.default_rng(0), 0
    for path in list(whole_files(tmp_path)):
        data = np.fromfile(path, np.uint8)
        for _ in range(12):
            damaged = data.copy()
            damaged[random.integers(-200, 200, 3)] = random.integers(0, 256, 3)
            damaged.tofile(path)
            try:
                videohe.enhance(path, overwrite=True)
            except VideoHEError:
                refused += 1
        # What libtiff prints is the host program's to switch off, as the command does.
        assert capfd.readouterr().err == "" or path.suffix == ".tif"
    assert refused > 10


@pytest.mark.parametrize("size", [(10_000, 10_000), (60_000, 60_000), (20_000, 2)])
def test_a_huge_image_is_refused_by_its_header(tmp_path, size):
    with pytest.raises(VideoHEError, match="over the limit of 90 megapixels"):
        videohe.enhance(plain_png(tmp_path / "a.png", photo(1, np.uint16), size))


def test_floating_point_is_refused(tmp_path):
    with pytest.raises(VideoHEError, match="floating-point"):
        videohe.enhance(save(tmp_path / "a.tif", np.zeros((4, 4), np.float32)))


def test_names(tmp_path):
    (folder := tmp_path / "out").mkdir()
    assert videohe.enhance(save(tmp_path / "A.JPEG"), folder).output == folder / "A.enhanced.JPEG"
    assert videohe.enhance(save(tmp_path / "b", format="PNG")).output.name == "b.enhanced.png"
    assert load(videohe.enhance(save(tmp_path / "c.jpg", format="WEBP")).output).format == "JPEG"


def test_nothing_is_replaced_unasked(tmp_path):
    source, output = save(tmp_path / "a.png"), tmp_path / "b.png"
    output.write_text("precious")
    with pytest.raises(VideoHEError, match="already exists"):
        videohe.enhance(source, output)
    with pytest.raises(UsageError, match="is the input"):
        videohe.enhance(source, source, overwrite=True)
    with pytest.raises(UsageError, match=r"written as \.png"):
        videohe.enhance(source, tmp_path / "c.xyz")
    with pytest.raises(ZeroDivisionError):
        videohe.enhance(source, output, overwrite=True, progress=lambda step: 1 / 0)
    assert output.read_text() == "precious"
    assert sorted(tmp_path.iterdir()) == [source, output]


def test_the_command(tmp_path):
    source, stats = save(tmp_path / "a.png"), tmp_path / "stats.csv"
    done = tools.videohe("enhance", source, "--method", PAPER.method, "--json", "--stats", stats)
    assert json.loads(done.stdout)["codec"] == "png"
    (row,) = csv.DictReader(stats.read_text().splitlines())
    assert float(row["mean_in"]) == pytest.approx((photo() @ [0.299, 0.587, 0.114]).mean(), abs=0.1)
    piped = tools.videohe("enhance", source, "--method", PAPER.method, "-o", "-", text=False)
    assert piped.stdout == (tmp_path / "a.enhanced.png").read_bytes()


def test_the_output_takes_the_files_date(tmp_path):
    source = save(tmp_path / "a.jpg")
    os.utime(source, (1e9, 1e9))
    assert videohe.enhance(source).output.stat().st_mtime == 1e9
