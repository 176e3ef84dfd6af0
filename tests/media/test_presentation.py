"""Chroma location, crop, stereo layout, projection and display size."""

import json
import struct
import subprocess
from contextlib import closing

import pytest

import videohe
from tests.boxes import add_box, box, exif_tags
from tests.clips import ffmpeg, make_clip, pixels, probe
from tests.media.write.mp4.test_traks import ENTRY
from tests.tools import need
from videohe.media.read.source import Source


def stated(path, **properties):
    settings = [
        word for k, v in properties.items() for word in ("--set", f"{k.replace('_', '-')}={v}")
    ]
    subprocess.run([need("mkvpropedit"), "-q", path, "--edit", "track:v1", *settings], check=True)
    return path


def properties_of(path):
    return json.loads(subprocess.check_output([need("mkvmerge"), "-J", path]))["tracks"][0][
        "properties"
    ]


@pytest.mark.parametrize(
    ("name", "codec"), [("o.mp4", "h264"), ("o.ts", "hevc"), ("o.webm", "vp9")]
)
def test_the_chroma_location_is_kept(tmp_path, name, codec):
    source = make_clip(tmp_path / "in.mp4", "-x264-params chromaloc=2", seconds=0.2)
    report = videohe.enhance(source, tmp_path / name, encoding=videohe.Encoding(codec=codec))
    assert probe(report.output).video["chroma_location"] == "topleft"
    assert report.warnings == ()


@pytest.mark.parametrize("codec", ["h264", "hevc", "vp9", "av1", "ffv1", "prores"])
def test_what_matroska_states_is_kept(tmp_path, caplog, codec):
    caplog.set_level("INFO")  # which says why, if a header could not be read back
    crop = {"pixel_crop_left": 8, "pixel_crop_bottom": 4}
    size = {"display_unit": 0, "display_width": 132, "display_height": 30}
    source = make_clip(tmp_path / "in.mkv", seconds=0.2)
    stated(source, stereo_mode=2, projection_type=1, **crop, **size)
    report = videohe.enhance(source, encoding=videohe.Encoding(codec=codec))
    after = properties_of(report.output)
    assert (after["stereo_mode"], after["projection_type"]) == (2, 1)
    assert after["display_dimensions"] == "132x30"
    told = subprocess.check_output(
        [need("mkvinfo"), "--ui-language", "en_US", report.output], text=True
    )
    assert "crop left: 8" in told
    assert "crop bottom: 4" in told
    assert probe(report.output).errors == ""
    assert report.warnings == ()


def test_crop_stereo_and_projection_pass_through_mp4(tmp_path):
    source = make_clip(tmp_path / "in.mkv", seconds=0.2)
    stated(source, stereo_mode=3, projection_type=1, pixel_crop_left=8)
    report = videohe.enhance(videohe.enhance(source, tmp_path / "between.mp4").output)
    after = probe(report.output)
    assert after.side_data("Stereo 3D")
    assert after.side_data("Spherical")["projection"] == "equirectangular"
    assert b"clap" in report.output.read_bytes()
    assert report.warnings == ()


def test_a_stereo_layout_that_the_codec_states_stays_there(tmp_path):
    source = make_clip(tmp_path / "in.ts", "-c:v libx264 -x264-params frame-packing=3")
    report = videohe.enhance(source)
    assert probe(report.output).side_data("Stereo")
    assert report.warnings == ()


@pytest.mark.parametrize(
    "more", [{}, {"stereo_mode": 3}, {"stereo_mode": 10}], ids=["mono", "top-bottom", "anaglyph"]
)
def test_matroska_s_display_size_is_kept_and_not_only_its_shape(tmp_path, more):
    size = {"display_unit": 0, "display_width": 192, "display_height": 128}
    report = videohe.enhance(stated(make_clip(tmp_path / "in.mkv", seconds=0.1), **size, **more))
    after = properties_of(report.output)
    assert after["display_dimensions"] == "192x128"
    assert after.get("stereo_mode") == more.get("stereo_mode")
    assert report.warnings == ()


@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_a_crop_that_the_codec_states_is_applied_on_the_left_too(tmp_path, codec):
    whole = make_clip(tmp_path / f"whole.{codec}", "-x265-params log-level=none", seconds=0.2)
    crop = f"{codec}_metadata=crop_left=6:crop_top=2"
    ffmpeg("-i", whole, "-c", "copy", "-bsf:v", crop, source := tmp_path / f"in.{codec}")
    unchanged, lossless = videohe.Settings(strength=0), videohe.Encoding(lossless=True)
    report = videohe.enhance(source, tmp_path / "out.mkv", unchanged, lossless)
    assert (report.width, report.height) == (90, 62)
    assert (pixels(report.output, (62, 90)) == pixels(whole, (64, 96))[:, 2:, 6:]).all()
    assert videohe.enhance(source, tmp_path / "out.mp4").warnings == ()


@pytest.mark.parametrize(("number", "location"), [(1, "center"), (4, "bottomleft"), (5, "bottom")])
def test_any_chroma_location_is_kept_or_named(tmp_path, number, location):
    source = make_clip(tmp_path / "in.mp4", f"-x264-params chromaloc={number}", seconds=0.2)
    hevc = videohe.enhance(source, tmp_path / "hevc.ts", encoding=videohe.Encoding(codec="hevc"))
    for report in (hevc, videohe.enhance(hevc.output, tmp_path / "h264.mkv")):
        assert (probe(report.output).video["chroma_location"], report.warnings) == (location, ())
    lost = videohe.enhance(source, tmp_path / "o.mpg").warnings
    assert lost == (f"left out of {tmp_path / 'o.mpg'}: chroma location ({location})",)


@pytest.mark.parametrize("mode", [13, 14])
def test_a_stereo_layout_that_webm_refuses_is_named(tmp_path, mode):
    source = stated(make_clip(tmp_path / "in.mkv", seconds=0.1), stereo_mode=mode)
    (warning,) = videohe.enhance(source, tmp_path / "o.webm").warnings
    assert warning.endswith("o.webm: stereo 3D layout")


@pytest.mark.parametrize(
    ("codec", "size"),
    [("dvvideo", "720x576"), ("v210", "96x64"), ("rawvideo -pix_fmt uyvy422", "96x64")],
)
def test_the_clean_aperture_of_a_tape_s_codec_is_kept(tmp_path, codec, size):
    source = make_clip(tmp_path / "in.mov", f"-c:v {codec}", size=size, seconds=0.08)
    width, height = map(int, size.split("x"))
    entry = [*ENTRY[:-1], probe(source).video["codec_tag_string"].encode()]
    add_box(source, entry, box(b"clap", struct.pack(">8I", width - 16, 1, height, 1, 0, 1, 0, 1)))
    shown = exif_tags(videohe.enhance(source).output)
    assert shown["Track1:CleanApertureWidth"] == width - 16


@pytest.mark.parametrize(("codec", "tags"), [("libvpx", {"colour_range": 2}), ("libvpx-vp9", {})])
def test_colour_tags_that_only_the_container_states_are_kept(tmp_path, codec, tags):
    source = make_clip(tmp_path / "in.webm", f"-c:v {codec}", seconds=0.1)
    stated(source, colour_matrix_coefficients=1, **tags)
    after = probe(videohe.enhance(source, tmp_path / "out.mp4").output).video
    assert (after["color_space"], after["color_range"]) == ("bt709", "pc" if tags else "tv")


def test_prores_keeps_the_colour_tags_of_its_container(tmp_path):
    tags = "-colorspace bt709 -color_primaries bt709 -color_trc bt709"
    source = make_clip(tmp_path / "in.mov", f"-c:v prores_ks {tags}", seconds=0.1)
    for path in (source, videohe.enhance(source).output):
        assert exif_tags(path)["Track1:ColorPrimaries"] == 1


def test_the_chroma_location_of_a_broadcast_s_mpeg2_is_read(tmp_path):
    source = make_clip(tmp_path / "in.ts", "-c:v mpeg2video", seconds=0.4)
    with closing(Source.open(source)) as opened:
        assert opened.info.presentation.chroma_location == "left"
