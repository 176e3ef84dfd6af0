"""Whatever a still holds is kept or named, and whatever is refused is refused for its cause."""

import struct
import subprocess
import sys
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence

import videohe
from tests import tools
from tests.boxes import exif_tags
from tests.clips import ffmpeg
from tests.jobs.test_still import (
    PAPER,
    PROFILE,
    UNTOUCHED,
    camera_exif,
    chunk,
    load,
    papers,
    photo,
    pixels,
    plain_png,
    save,
)
from tests.media.stills.files import MP4, encoded, heic, segment, shown, written, xmp
from videohe import VideoHEError, metrics
from videohe.media.limits import Limits
from videohe.media.stills.reading import decode_still

GOOGLE = "http://ns.google.com/photos/1.0"
DIRECTORY = (
    f'<C:Directory xmlns:C="{GOOGLE}/container/" xmlns:Item="{GOOGLE}/container/item/"><rdf:Seq>'
    '<rdf:li><C:Item Item:Semantic="GainMap"/></rdf:li></rdf:Seq></C:Directory>'
)


def mpo(*images, **options):
    rest = [Image.fromarray(image) for image in images[1:]]
    return encoded("MPO", images[0], save_all=True, append_images=rest, quality=95, **options)


def test_a_gain_map_is_named_and_no_longer_described(tmp_path):
    packet = xmp('xmlns:g="http://ns.adobe.com/hdr-gain-map/1.0/" g:Version="1.0"', DIRECTORY)
    report = videohe.enhance(written(tmp_path / "a.jpg", mpo(photo(), photo(1), xmp=packet)))
    assert report.warnings == ("only the main picture is kept, not its gain map",)
    data, kept = report.output.read_bytes(), load(report.output).info["xmp"]
    assert not any(word in data for word in (b"MPF", b"gain-map", b"GainMap", b"Directory"))
    assert list(ElementTree.fromstring(kept)[0][0].attrib.values()) == ["4"]


def test_a_motion_photo_is_named_and_no_longer_described(tmp_path):
    packet = xmp(
        f'xmlns:G="{GOOGLE}/camera/" G:MotionPhoto="1" G:BurstID="7" '
        f'xmlns:P="{GOOGLE}/panorama/" P:ProjectionType="equirectangular"',
        "<G:MicroVideoOffset>40</G:MicroVideoOffset>",
    )
    report = videohe.enhance(written(tmp_path / "a.jpg", encoded("JPEG", xmp=packet) + MP4))
    assert report.warnings == ("left out the motion photo's video",)
    description = ElementTree.fromstring(load(report.output).info["xmp"])[0][0]
    assert (list(description.attrib.values()), len(description)) == (
        ["4", "7", "equirectangular"],
        0,
    )


def test_a_depth_map_in_extended_xmp(tmp_path):
    packet = xmp(
        f'xmlns:D="{GOOGLE}/depthmap/" D:Near="1" '
        'xmlns:N="http://ns.adobe.com/xmp/note/" N:HasExtendedXMP="AB"'
    )
    more = segment(0xE1, b"http://ns.adobe.com/xmp/extension/\0" + bytes(40))
    report = videohe.enhance(save(tmp_path / "a.jpg", xmp=packet, extra=more))
    assert [warning.split()[-2:] for warning in report.warnings] == [
        ["extended", "XMP"],
        ["depth", "map"],
    ]
    assert not any(word in report.output.read_bytes() for word in (b"Near", b"Extended"))


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".webp", ".bmp", ".avif"])
def test_trailers_are_named_but_not_padding(tmp_path, suffix):
    def warnings(trailer):
        source = written(tmp_path / f"b{suffix}", data + trailer)
        return videohe.enhance(source, overwrite=True).warnings

    data = save(tmp_path / f"a{suffix}").read_bytes()
    assert warnings(bytes(7)) == ()
    assert warnings(MP4) == ("left out the motion photo's video",)
    assert warnings(b"Image_UTC_Data1 SEFT") == ("left out the Samsung trailer",)
    assert warnings(b"PK\3\4" * 300) == ("left out the trailer of 1,200 bytes after the image",)


def test_jpeg_segments(tmp_path):
    stereo = segment(0xE3, b"_JPSJPS_\0\4\0\0\2\1")
    thumbnail = segment(0xE5, b"Maker\x1b[2J\0" + encoded("JPEG"))  # whose end is not the file's
    source = save(tmp_path / "a.jps", format="JPEG", extra=stereo + thumbnail, progressive=True)
    report = videohe.enhance(source)
    assert report.warnings == ("left out the APP5 segment (Maker)",)
    assert stereo in report.output.read_bytes()
    assert "stereo layout" in videohe.enhance(source, tmp_path / "b.png").warnings[1]


def test_png_chunks(tmp_path):
    kept = chunk(b"sTER", b"\1") + chunk(b"oFFs", bytes(9)) + chunk(b"prVt", b"mine")
    lost = chunk(b"prVT", b"about the pixels") + chunk(b"gdAT", b"...") + chunk(b"tIME", bytes(7))
    source = plain_png(tmp_path / "a.png", photo(1, np.uint16), extra=kept + lost)
    report = videohe.enhance(source)
    assert report.warnings == ("left out the prVT chunk", "left out the gain map")
    assert kept in report.output.read_bytes()
    assert videohe.enhance(source, tmp_path / "b.tif").warnings[2:] == (
        "TIFF is written without the input's stereo layout, oFFs chunk, prVt chunk",
    )


def test_webp_chunks(tmp_path):
    body = encoded("WEBP", icc_profile=PROFILE)[8:] + b"PSAI\2\0\0\0.."
    source = written(tmp_path / "a.webp", b"RIFF" + struct.pack("<I", len(body)) + body)
    assert videohe.enhance(source).warnings == ("left out the PSAI chunk",)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_tiffs_infrared_channel_and_layers(tmp_path, dtype):
    layers = [(37724, "B", 8, b"8BIMLayr")]
    tifffile.imwrite(
        tmp_path / "a.tif", photo(4, dtype), photometric="rgb", extrasamples=[0], extratags=layers
    )
    report = videohe.enhance(tmp_path / "a.tif", settings=UNTOUCHED)
    assert report.warnings == ("left out the Photoshop layers", "left out the extra channel")
    assert np.array_equal(tifffile.imread(report.output), photo(4, dtype)[..., :3])


def test_both_views_of_a_stereo_photo_are_enhanced(tmp_path):
    source = written(tmp_path / "a.mpo", mpo(photo(), photo(seed=1)))
    report = videohe.enhance(source, settings=PAPER)
    assert (report.output.name, report.frames, report.warnings) == ("a.enhanced.mpo", 2, ())
    before, after = (
        map(np.array, ImageSequence.Iterator(load(p))) for p in (source, report.output)
    )
    for view, result in zip(before, after, strict=True):
        assert metrics.psnr(papers(view), result) > 38
    assert "second view" in videohe.enhance(source, tmp_path / "b.png").warnings[0]


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif"])
def test_the_pixels_shape_is_kept_or_named(tmp_path, suffix):
    source = tmp_path / f"a{suffix}"
    if suffix == ".tif":
        tifffile.imwrite(source, photo(), resolution=(45, 64), resolutionunit="none")
    else:
        ffmpeg("-i", save(tmp_path / "in.png"), "-vf", "setsar=64/45", source)
    for to, key in [(".png", "aspect"), (".jpg", "jfif_density"), (".tif", "resolution")]:
        report = videohe.enhance(source, tmp_path / f"b{to}")
        # In PNG and JPEG, FFmpeg puts the shape itself in place of the densities, its inverse.
        assert load(report.output).info[key] == ((45, 64) if to == ".tif" else (64, 45))
    assert "aspect ratio" in videohe.enhance(source, tmp_path / "b.webp").warnings[-1]


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB"])
def test_bmp(tmp_path, mode):
    source = save(tmp_path / "a.bmp", Image.fromarray(photo(size=(37, 51))).convert(mode))
    report = videohe.enhance(source, settings=PAPER)
    assert (report.output.name, report.warnings) == ("a.enhanced.bmp", ())
    expected = load(source).convert("L" if mode in "1L" else "RGB")
    assert np.array_equal(pixels(report.output), papers(np.asarray(expected)))


def test_a_bmp_with_alpha_or_a_profile_becomes_a_png(tmp_path):
    ffmpeg("-i", save(tmp_path / "in.png", photo(4)), tmp_path / "a.bmp")
    assert np.array_equal(
        pixels(videohe.enhance(tmp_path / "a.bmp", None, UNTOUCHED).output), photo(4)
    )
    plain = encoded("BMP")
    colours = struct.pack("<16x4s52xII4x", b"DEBM", len(plain) + 70, len(PROFILE))
    head = struct.pack("<2sI4xII", b"BM", len(plain) + 84, 138, 124) + plain[18:54] + colours
    report = videohe.enhance(written(tmp_path / "b.bmp", head + plain[54:] + PROFILE))
    assert (load(report.output).info["icc_profile"], report.warnings) == (PROFILE, ())


@pytest.mark.parametrize("layout", ["rgb444le", "rgb565le", "bgr24", "bgra", "pal8", "monob"])
def test_a_bmp_is_read_with_or_without_its_file_header(tmp_path, layout):
    source = save(tmp_path / "in.png", photo(size=(37, 51)))
    ffmpeg("-i", source, "-pix_fmt", layout, bmp := tmp_path / "a.bmp")
    ffmpeg("-i", bmp, "-pix_fmt", "rgb24", expected := tmp_path / "b.png")
    for path in (bmp, written(tmp_path / "a.dib", bmp.read_bytes()[14:])):
        report = videohe.enhance(path, None, UNTOUCHED)
        assert (report.output.suffix, report.warnings) == (path.suffix, ())
        result = np.asarray(load(report.output).convert("RGB"))
        step = 15 if layout == "rgb444le" else 1  # FFmpeg fills the low bits with zeros
        assert np.abs(result.astype(int) - pixels(expected)).max() <= step


@pytest.mark.parametrize(
    ("masks", "word", "expected"),
    [
        ((0xF00, 0xF0, 0xF, 0xF000), 0x8F10, [255, 17, 0, 136]),
        ((0x3FF00000, 0xFFC00, 0x3FF, 0), 0x3FF00400, [65535, 64, 0]),
    ],
)
def test_a_bmp_s_bit_fields_may_hold_alpha_or_ten_bits(tmp_path, masks, word, expected):
    size = 2 if word < 1 << 16 else 4
    head = struct.pack("<IiiHHI20x4I", 56, 8, 8, 1, 8 * size, 3, *masks)
    source = written(tmp_path / "a.dib", head + word.to_bytes(size, "little") * 64)
    report = videohe.enhance(source, tmp_path / "b.tif", UNTOUCHED)
    assert (tifffile.imread(report.output)[0, 0].tolist(), report.warnings) == (expected, ())
    assert videohe.enhance(source).output.suffix == ".png"


def test_a_bmp_holds_no_tags_so_it_is_turned(tmp_path):
    source = save(tmp_path / "a.png", exif=camera_exif(6))
    report = videohe.enhance(source, tmp_path / "b.bmp", UNTOUCHED)
    assert np.array_equal(pixels(report.output), shown(source))
    assert report.warnings == ("BMP is written without the input's EXIF",)


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        (np.zeros((8, 8, 3), np.float32), {}, "floating-point"),
        (np.zeros((8, 8, 4), np.float16), {"compression": "zlib"}, "floating-point"),
        (np.zeros((8, 8, 3), np.int16), {}, "signed"),
        (np.zeros((8, 8, 3), np.uint32), {}, "32-bit"),
        (np.zeros((8, 8, 3), np.uint16), {"photometric": "cielab"}, "CIELAB"),
        (np.zeros((8, 8, 2), np.uint16), {"planarconfig": "contig"}, "layout"),
        (np.zeros((8, 8, 9), np.uint8), {"planarconfig": "contig"}, "9 channels"),
        (np.zeros((8, 8), np.uint8), {"bigtiff": True, "byteorder": ">"}, "BigTIFF"),
    ],
)
def test_a_rare_tiff_is_not_called_damaged(tmp_path, image, options, cause):
    photometric = "rgb" if image.shape[-1] in (3, 4) else "minisblack"
    tifffile.imwrite(tmp_path / "a.tif", image, **{"photometric": photometric} | options)
    with pytest.raises(VideoHEError, match=f"cannot read a TIFF with .*{cause}"):
        videohe.enhance(tmp_path / "a.tif")


def test_other_rare_kinds_are_not_called_damaged(tmp_path):
    ffmpeg("-i", save(tmp_path / "in.png"), "-c:v", "jpegls", "-f", "image2", tmp_path / "ls")
    text = chunk(b"zTXt", b"k\0\0" + zlib.compress(bytes(2 << 20)))
    bmp, tag = encoded("BMP"), struct.pack("<HHI", 259, 3, 1)
    for data, cause in [
        ((tmp_path / "ls").read_bytes(), "JPEG-LS"),
        (encoded("JPEG").replace(b"\xff\xc0\0\x11\x08", b"\xff\xc1\0\x11\x0c"), "12 bits"),
        (encoded("TIFF").replace(tag + b"\1\0", tag + struct.pack("<H", 34712)), "JPEG 2000"),
        (bmp[:30] + b"\5" + bmp[31:], "compression"),
        (plain_png(tmp_path / "t.png", photo(1, np.uint16), extra=text).read_bytes(), "text"),
    ]:
        with pytest.raises(VideoHEError, match=f"cannot read a .* with .*{cause}"):
            videohe.enhance(written(tmp_path / "a.png", data))


def test_a_still_of_another_format_does_not_become_a_video(tmp_path):
    for name, kind in [("a.ppm", "PPM"), ("a.x", "AVIF"), ("a.bmp", "BMP"), ("a.avif", "AVIF")]:
        with pytest.raises(VideoHEError, match=r"a still (must be|is written as)"):
            videohe.enhance(save(tmp_path / name, format=kind), tmp_path / "b.mp4")


def blinking(kind, *greys, **options):
    first, *rest = (Image.new("L", (4, 4), grey) for grey in greys)
    return encoded(kind, first, save_all=True, append_images=rest, **options)


@pytest.mark.parametrize(
    ("greys", "before", "suffix", "after", "warned"),
    [
        ((0, 255), [70_001, 40], ".png", [70_000, 40], False),
        ((0, 0, 255), [40_001, 40_000, 40], ".png", [80_000, 40], False),
        ((0, 255), [40, 70_000_000], ".png", [40, 65_535_000], True),
        ((0, 255), [20_000_000, 40], ".webp", [16_777_000, 40], True),
    ],
)
def test_a_long_frame_gets_the_nearest_time_that_fits(
    tmp_path, greys, before, suffix, after, warned
):
    source = written(tmp_path / "a.avif", blinking("AVIF", *greys, duration=before, quality=100))
    report = videohe.enhance(source, tmp_path / f"b{suffix}", UNTOUCHED)
    frames = ImageSequence.Iterator(load(report.output))
    assert [frame.copy().info["duration"] for frame in frames] == after
    assert any("at most" in warning for warning in report.warnings) == warned


def test_frames_share_one_copy_of_the_tags():
    packet = xmp(f'xmlns:G="{GOOGLE}/camera/" G:MotionPhoto="1"')
    data = blinking("WEBP", 0, 255, 0, xmp=packet, exif=b"Exif\0\0" + camera_exif(1).tobytes())
    tags = [each.tags for each in decode_still(data, "a", Limits(), print).pictures]
    assert [(each.xmp is tags[0].xmp, each.exif is tags[0].exif) for each in tags] == [
        (True, True)
    ] * 3


@pytest.mark.filterwarnings("ignore:Tag data")
def test_pages_cannot_multiply_one_block_of_tags():
    def pages(count):
        data = b"II*\0" + struct.pack("<I", 4008) + bytes(4000)
        fields = [(256, 4, 1, 1), (257, 4, 1, 1), (258, 3, 1, 8), (262, 3, 1, 1), (273, 4, 1, 8)]
        for left in reversed(range(count)):
            data += b"\7\0"
            for field in [*fields, (279, 4, 1, 1), (40_000, 7, 4000, 8)]:
                data += struct.pack("<HHII", *field)
            data += struct.pack("<I", left and len(data) + 4)
        return decode_still(data, "a", Limits(10_000), print).pictures

    assert len(pages(3)) == 3
    with pytest.raises(VideoHEError, match="tags together are over"):
        pages(30)


def test_thousands_of_listed_pictures_do_not_each_cost_the_whole_file():
    """It would take minutes, and so meet the suite's timeout."""
    count, plain = 4000, encoded("JPEG")
    index = b"MPF\0II*\0" + struct.pack("<IHHHII4x", 8, 1, 0xB002, 7, 16 * count, 26)
    rest = plain[2:-2] + b"\xff\0" * 4_000_000 + plain[-2:]
    first = len(index) - 4 + 16 * count + len(rest)
    index += b"".join(struct.pack("<4xII4x", 4, first + 4 * n - 4) for n in range(count))
    data, told = plain[:2] + segment(0xE2, index) + rest + b"\xff\xd8\xff\xd9" * (count - 1), []
    decode_still(data, "a", Limits(), told.append)
    assert told == ["only the main picture is kept, not its gain map, depth map or second view"]


HOST = """
import ctypes, sys, warnings
import av, numpy
from PIL import Image, _imaging

def state():
    handler = libtiff.TIFFSetErrorHandler(None)
    libtiff.TIFFSetErrorHandler(ctypes.c_void_p(handler))
    return handler, list(warnings.filters), dict(Image.EXTENSION), Image.MAX_IMAGE_PIXELS

Image.init()
libtiff = ctypes.CDLL(_imaging.__file__)
libtiff.TIFFSetErrorHandler.restype = ctypes.c_void_p
before = state()
import videohe
from tests import tools
from videohe.jobs import still
warnings.catch_warnings = None  # which swaps every thread's filters
for name in sys.argv[1:3]:
    videohe.enhance(name)
assert before[0] and state() == before

from videohe.media.stills.quiet import silence_libraries
silence_libraries()
try:
    videohe.enhance(sys.argv[3])
except videohe.VideoHEError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="libtiff is linked statically there")
def test_the_host_program_is_left_as_it_is_unless_it_asks_for_silence(tmp_path):
    data = encoded("TIFF", compression="tiff_lzw")
    damaged = written(tmp_path / "c.tif", data[:8] + b"\xff" * 99 + data[107:-2])
    names = [
        heic(tmp_path / "a.heic"),
        save(tmp_path / "b.tif", exif=camera_exif(1).tobytes()),
        damaged,
    ]
    done = subprocess.run([sys.executable, "-c", HOST, *names], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (f"{damaged}: the TIFF is damaged or cut short\n", "")


@pytest.mark.parametrize("flags", [[], ["--jobs", "1"]])
def test_the_command_and_its_workers_keep_libtiff_quiet(tmp_path, flags):
    data = encoded("TIFF", compression="tiff_lzw")
    damaged = written(tmp_path / "c.tif", data[:8] + b"\xff" * 99 + data[107:-2])
    lines = tools.videohe("enhance", "-q", damaged, *flags).stderr.splitlines()
    assert lines
    assert all("c.tif" in line or "1 failed" in line for line in lines)


def test_a_tiff_keeps_its_iptc_captions(tmp_path):
    source = save(tmp_path / "a.tif")
    subprocess.run([tools.need("exiftool"), "-q", "-IPTC:Keywords=harbour", source], check=True)
    report = videohe.enhance(source)
    assert (exif_tags(report.output)["IPTC:Keywords"], report.warnings) == ("harbour", ())
