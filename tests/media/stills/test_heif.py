"""HEIC and AVIF: pixels, depth, colours, how they are shown, and what else they hold."""

import io
import struct

import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageCms
from PIL.ExifTags import GPS, IFD, Base

import videohe
from tests.clips import probe
from tests.jobs.test_still import PROFILE, UNTOUCHED, XMP, camera_exif, load, photo, pixels, save
from tests.media.stills import files
from tests.media.stills.files import MP4, av1, box, coded_picture, encoded, heic, heif, shown
from videohe import Encoding, UsageError, VideoHEError, metrics
from videohe.media.limits import Limits
from videohe.media.stills.reading import decode_still

SQUARE = (64, 64)


def untouched(source, name=None):
    return videohe.enhance(source, name and source.with_name(name), UNTOUCHED)


@pytest.fixture(params=["heic", "avif"])
def assemble(request, tmp_path):
    """Return a function that writes a picture with more properties, items and boxes."""
    if request.param == "heic":
        data = heic(tmp_path / "one.heic", photo(size=SQUARE)).read_bytes()
    else:
        data = encoded("AVIF", photo(size=SQUARE), quality=100, subsampling="4:4:4")
    kind, body, own = coded_picture(data)

    def write(*properties, others=(), references=(), after=b"", coded_as=kind):
        items = [(coded_as, body, [*own, *properties])]
        items += [(kind, body, [*own, *more]) for more in others]
        whole = heif(request.param.encode(), items, references) + after
        return files.written(tmp_path / f"a.{request.param}", whole)

    return write


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(("suffix", "becomes"), [(".HEIC", ".jpg"), (".avif", ".avif")])
def test_a_phone_photo_is_shown_as_before_with_its_tags(tmp_path, suffix, becomes, orientation):
    tags = {"exif": camera_exif(orientation).tobytes(), "icc_profile": PROFILE, "xmp": XMP}
    source = tmp_path / f"a{suffix}"
    heic(source, **tags) if suffix == ".HEIC" else save(source, quality=100, **tags)
    report = untouched(source)
    assert (report.output.name, report.warnings) == (f"a.enhanced{becomes}", ())
    assert metrics.psnr(shown(save(tmp_path / "b.png", **tags)), shown(report.output)) > 40
    result = load(report.output)
    assert (result.info["icc_profile"], result.info["xmp"]) == (PROFILE, XMP)
    assert result.getexif()[Base.Make] == "Lumen"
    assert result.getexif().get_ifd(IFD.GPSInfo)[GPS.GPSLatitude] == (51, 30, 12.5)


def test_the_tags_of_a_turned_heic_describe_the_turned_pixels(tmp_path):
    exif = camera_exif(6)
    exif[IFD.Exif] = {Base.ExifImageWidth: 64, Base.ExifImageHeight: 48}
    xmp = files.xmp('xmlns:tiff="http://ns.adobe.com/tiff/1.0/" tiff:Orientation="6"')
    result = load(untouched(heic(tmp_path / "a.heic", exif=exif.tobytes(), xmp=xmp)).output)
    assert tuple(result.getexif().get_ifd(IFD.Exif).values()) == result.size == (48, 64)
    assert b'Orientation="6"' not in result.info["xmp"]


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_a_10_bit_heic_keeps_its_depth(tmp_path, channels):
    image = photo(channels, np.uint16, size=(37, 51))
    source = heic(tmp_path / "a.heif", image)
    assert untouched(source).output.suffix == ".png"
    result = tifffile.imread(untouched(source, "b.tif").output)
    assert np.abs(result.astype(int) - image).max() < 170  # two codes of 10 bits; one of 8 is 257


def test_a_transparent_heic_becomes_a_png(tmp_path):
    report = untouched(heic(tmp_path / "a.heic", photo(4)))
    assert np.array_equal(pixels(report.output)[..., 3], photo(4)[..., 3])


@pytest.mark.parametrize(
    ("layout", "options"),
    [
        ("yuv444p10le", []),
        ("yuv444p12le", ["-vf", "scale=out_color_matrix=bt709:out_range=pc", "-colorspace", "1"]),
        ("gbrp10le", ["-colorspace", "0"]),
    ],
)
def test_a_deep_avif_keeps_its_depth(tmp_path, layout, options):
    image = photo(3, np.uint16)
    source = av1(tmp_path / "a.avif", image, layout, *options)
    assert untouched(source).output.suffix == ".png"
    error = tifffile.imread(untouched(source, "b.tif").output).astype(int) - image
    assert error.std() < 60  # rounding to 8 bits would leave 74
    assert abs(error.mean()) < 150


def test_a_deep_avif_of_tiles_with_alpha(tmp_path):
    image = photo(3, np.uint16, size=(128, 128))
    quarters = [image[y : y + 64, x : x + 64] for y in (0, 64) for x in (0, 64)]
    tiles = [av1(tmp_path / "t.avif", each, "yuv444p10le").read_bytes() for each in quarters]
    cover = photo(1, np.uint16, size=(100, 120))
    grey = av1(tmp_path / "t.avif", np.dstack([cover] * 3), "gray10le", "-color_range", "pc")
    kind, body, own = coded_picture(grey.read_bytes())
    alpha = box(b"auxC", bytes(4), b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0")
    grid = (b"grid", struct.pack(">2xBBHH", 1, 1, 120, 100), [files.size_box(120, 100)])
    items = [grid, *map(coded_picture, tiles), (kind, body, [*own, alpha])]
    data = heif(b"avif", items, [(b"dimg", 1, [2, 3, 4, 5]), (b"auxl", 6, [1])])
    report = untouched(files.written(tmp_path / "a.avif", data), "b.tif")
    assert report.warnings == ()
    assert np.allclose(
        tifffile.imread(report.output), np.dstack([image[:100, :120], cover]), atol=400
    )


def test_a_deep_avif_cannot_hide_a_large_picture_behind_a_small_size(tmp_path):
    large = av1(tmp_path / "t.avif", np.zeros((128, 128, 3), np.uint16), "yuv444p10le")
    kind, body, (coding, _, depth) = coded_picture(large.read_bytes())
    data = heif(b"avif", [(kind, body, [coding, files.size_box(8, 8), depth])])
    assert decode_still(data, "a", Limits(128 * 128), print)
    with pytest.raises(VideoHEError, match="damaged"):
        decode_still(data, "a", Limits(1000), print)


def test_an_animated_avif(tmp_path):
    rest = [Image.fromarray(photo(seed=seed)) for seed in (1, 2)]
    source = save(tmp_path / "a.avif", save_all=True, append_images=rest, duration=[40, 100, 70])
    report = videohe.enhance(source)
    assert (report.seconds, report.warnings) == (pytest.approx(0.21), ())
    assert load(report.output).n_frames == 3


def test_crop_and_pixel_shape_and_rotation(assemble):
    whole = shown(untouched(assemble(), "whole.png").output)
    crop = box(b"clap", struct.pack(">IIIIiIiI", 40, 1, 20, 1, -4, 1, 6, 1))
    source = assemble(box(b"pasp", struct.pack(">II", 2, 1)), crop, box(b"irot", b"\1"))
    report = untouched(source, "b.png")
    assert np.allclose(shown(report.output), np.rot90(whole[28:48, 8:48]), atol=1)
    stored = probe(report.output).video
    shape = stored["width"], stored["height"], stored["sample_aspect_ratio"]
    assert shape in [(40, 20, "2:1"), (20, 40, "1:2")]  # turned by a tag, or in its pixels


def test_display_p3_by_number_becomes_a_profile(assemble):
    report = untouched(assemble(box(b"colr", b"nclx", struct.pack(">3HB", 12, 13, 6, 128))))
    assert (report.output.suffix, report.warnings) in [(".jpg", ()), (".avif", ())]
    profile = io.BytesIO(load(report.output).info["icc_profile"])
    red = Image.new("RGB", (1, 1), (200, 100, 50))
    in_srgb = ImageCms.profileToProfile(red, profile, ImageCms.createProfile("sRGB"))
    assert np.allclose(in_srgb.getpixel((0, 0)), (215, 93, 31), atol=1)


def test_hdr_colour_tags_go_into_a_png_and_a_jpeg_is_tone_mapped(assemble):
    source = assemble(box(b"colr", b"nclx", struct.pack(">3HB", 9, 16, 6, 128)))
    assert b"cICP\x09\x10\x00\x01" in untouched(source).output.read_bytes()
    deep, mapped = untouched(source, "b.tif"), untouched(source, "b.jpg")
    assert "colour tags" in deep.warnings[0]
    assert (mapped.hdr, mapped.warnings) == (False, ())
    assert np.abs(np.subtract(shown(mapped.output), shown(deep.output), dtype=float)).mean() > 5


@pytest.mark.parametrize(
    ("urn", "named"),
    [
        (b"urn:com:apple:photo:2020:aux:hdrgainmap", "gain map"),
        (b"urn:mpeg:hevc:2015:auxid:2", "depth map"),
        (b"urn:com:apple:photo:2018:aux:portraiteffectsmatte", "mattes"),
        (b"urn:example:heat", "urn:example:heat"),
    ],
)
def test_auxiliary_pictures_are_named(assemble, urn, named):
    purpose = box(b"auxC", bytes(4), urn, b"\0")
    (warning,) = untouched(assemble(others=[[purpose]], references=[(b"auxl", 2, [1])])).warnings
    assert named in warning


def test_other_pictures_and_boxes_are_named_but_not_a_thumbnail(assemble):
    def warnings(**parts):
        return videohe.enhance(assemble(**parts), overwrite=True).warnings

    assert warnings(others=[[]], references=[(b"thmb", 2, [1])]) == ()
    assert warnings(others=[[]]) == ("only the main picture is kept, not its other pictures",)
    for video in (box(b"mpvd", MP4), MP4):
        assert warnings(after=video) == ("left out the motion photo's video",)
    assert warnings(after=box(b"abcd", b"?")) == ("left out the abcd box",)


def test_another_codec_is_not_called_damage(assemble):
    with pytest.raises(VideoHEError, match="with pictures coded as vvc1"):
        videohe.enhance(assemble(coded_as=b"vvc1"))


def test_a_media_type_that_is_not_text_is_damage(tmp_path):
    data = heic(tmp_path / "a.heic", xmp=XMP).read_bytes().replace(b"/rdf+", b"\x80rdf+")
    with pytest.raises(VideoHEError, match="the HEIC is damaged"):
        videohe.enhance(files.written(tmp_path / "a.heic", data))


def test_outputs_that_cannot_be(tmp_path):
    source = heic(tmp_path / "a.heic")
    for name in ("b.heic", "b.mp4"):
        with pytest.raises(UsageError, match=r"a still is written as \.png"):
            untouched(source, name)
    with pytest.raises(UsageError, match="AVIF is not written losslessly"):
        videohe.enhance(source, tmp_path / "b.avif", None, Encoding(lossless=True))
    assert videohe.enhance(source, encoding=Encoding(lossless=True)).output.suffix == ".png"


def test_libheif_has_the_fix_for_its_out_of_bounds_write():
    assert tuple(map(int, pillow_heif.libheif_version().split("."))) >= (1, 23, 2)
