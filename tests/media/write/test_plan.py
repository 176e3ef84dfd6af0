"""The picture's traits are kept, in a container and a codec that suit them."""

import shutil
from fractions import Fraction

import av
import numpy as np
import pytest

import videohe
from tests.clips import assert_same_timing, ffmpeg, make_clip, pixels, probe
from videohe import Encoding
from videohe.media.read.source import Source

UNCHANGED = videohe.Settings(strength=0)
X265 = "-c:v libx265 -preset ultrafast -x265-params log-level=none"
VP9 = "-c:v vp9 -deadline realtime"
BT709 = "-colorspace bt709 -color_primaries bt709 -color_trc bt709"
BT2020 = "-pix_fmt yuv420p10le -colorspace bt2020nc -color_primaries bt2020"
MASTERING = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
IN_FRAMES = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709"
RAMP = "format=yuva444p,geq=lum=p(X\\\\,Y):a=X*2"
TRAITS = (
    *("width", "height", "pix_fmt", "color_space", "color_primaries", "color_transfer"),
    *("interlaced_frame", "top_field_first"),
)


def info(found):
    frame = found.frames[0]
    shape = found.video.get("sample_aspect_ratio", "1:1")
    return {key: frame.get(key) for key in TRAITS} | {
        "full range": frame.get("color_range") == "pc",
        "pixel shape": shape,
    }


@pytest.mark.parametrize(
    ("name", "options", "codec"),
    [
        ("full.mp4", f"-pix_fmt yuvj420p {BT709}", "h264"),
        ("444.mp4", "-pix_fmt yuv444p", "h264"),
        ("422.mov", "-pix_fmt yuv422p10le", "h264"),
        ("12 bits.mkv", f"-pix_fmt yuv444p12le {X265}", "hevc"),
        ("hlg.mov", f"{BT2020} -color_trc arib-std-b67", "hevc"),
        ("deep.webm", f"{VP9} {BT2020} -color_trc smpte2084", "av1"),
        ("odd.webm", f"-vf scale=97:65,setsar=1 {VP9} {BT709}", "vp9"),
        ("wide.mp4", "-vf setsar=4/3", "h264"),
        ("top.ts", "-vf setfield=tff -flags +ildct+ilme -top 1", "h264"),
        (
            "bottom.mov",
            f"-vf setfield=bff,{IN_FRAMES} -flags +ildct -c:v prores_ks {BT709}",
            "prores",
        ),
        ("archive.mkv", "-c:v ffv1 -pix_fmt gray16le", "ffv1"),
        ("camera.avi", "-c:v mjpeg", "mjpeg"),
        ("disc.mpg", "-c:v mpeg2video", "mpeg2video"),
        ("station.mxf", "", "mpeg2video"),
        ("old.wmv", "", "wmv2"),
        ("raw.y4m", "", "rawvideo"),
        ("loop.gif", "", "gif"),
    ],
)
def test_traits_and_container_are_kept(tmp_path, name, options, codec):
    source = make_clip(tmp_path / name, options, seconds=0.2)
    report = videohe.enhance(source)
    before, after = probe(source), probe(report.output)
    assert (report.output.suffix, after.video["codec_name"]) == (source.suffix, codec)
    assert info(after) == info(before)
    assert len(after.frames) == 5
    assert report.warnings == ()


@pytest.mark.parametrize("codec", [None, "h264", "av1"])
def test_hdr10_keeps_its_mastering_data(tmp_path, codec):
    options = f"{BT2020} -color_trc smpte2084 {X265}:master-display={MASTERING}:max-cll=900,300"
    source = make_clip(tmp_path / "in.mp4", options, seconds=0.2)
    output = videohe.enhance(source, encoding=Encoding(codec=codec)).output
    before, after = (Source.open(path).info.hdr_data for path in (source, output))
    assert before.display[8:] == (1000, 0.005)
    assert after.display == pytest.approx(before.display, abs=1e-4)
    assert after.light == (900, 300)
    if codec is None:
        found = probe(output)
        assert found.side_data("Mastering") == probe(source).side_data("Mastering")
        assert found.video["codec_tag_string"] == "hvc1"


@pytest.mark.parametrize(
    ("name", "options", "decoder"),
    [
        ("in.webm", VP9 + " -pix_fmt yuva420p", ("-c:v", "libvpx-vp9")),
        ("in.mov", "-c:v prores_ks -profile:v 4444", ()),
        ("in.mov", "-c:v qtrle", ()),
    ],
)
def test_alpha_is_kept(tmp_path, name, options, decoder):
    source = make_clip(tmp_path / name, f"-vf {RAMP} {options}", seconds=0.2)
    alpha = pixels(videohe.enhance(source).output, (64, 96, 4), "rgba", decoder)[..., 3]
    assert np.abs(alpha - np.arange(96) * 2).mean() < 2


def test_what_the_named_container_cannot_keep_is_told(tmp_path):
    source = make_clip(tmp_path / "in.mov", f"-vf {RAMP} -c:v qtrle", seconds=0.2)
    report = videohe.enhance(source, tmp_path / "out.mp4")
    assert report.warnings == ("libx264 cannot keep transparency",)
    assert probe(report.output).video["pix_fmt"] == "yuv420p"


@pytest.mark.parametrize(("name", "options"), [("in.ogv", ""), ("in.webm", "-pix_fmt yuv444p10le")])
def test_another_container_is_chosen_and_told(tmp_path, name, options):
    report = videohe.enhance(make_clip(tmp_path / name, options, seconds=0.2))
    assert report.output.name == "in.enhanced.mp4"
    assert "writing .mp4" in report.warnings[0]


@pytest.mark.parametrize(("name", "width"), [("out.webm", 96), ("out.mkv", 96), ("out.y4m", 128)])
def test_non_square_pixels_keep_their_aspect(tmp_path, name, width):
    source = make_clip(tmp_path / "in.mp4", "-vf setsar=4/3", seconds=0.2, sound=True)
    encoding = Encoding(lossless=name == "out.mkv")
    after = probe(videohe.enhance(source, tmp_path / name, encoding=encoding).output)
    shape = Fraction(after.video.get("sample_aspect_ratio", "1:1").replace(":", "/"))
    assert (after.video["width"], shape * width) == (width, 128)
    assert (len(after.frames), after.errors) == (5, "")


@pytest.mark.parametrize("suffix", [".mp4", ".avi"])
@pytest.mark.parametrize("angle", [90, 180, 270])
def test_a_turned_picture_plays_the_same_way_up(tmp_path, angle, suffix):
    plain, source = make_clip(tmp_path / "plain.mp4", seconds=0.2), tmp_path / "in.mp4"
    with av.open(plain) as old, av.open(source, "w") as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        stream.set_display_rotation(angle, hflip=angle == 270)
        for packet in filter(lambda packet: packet.size, old.demux()):
            packet.stream = stream
            new.mux(packet)
    output = videohe.enhance(source, tmp_path / f"out{suffix}", UNCHANGED).output
    shape = (64, 96) if angle == 180 else (96, 64)
    assert np.abs(pixels(output, shape) - pixels(source, shape)).mean() < 2
    assert bool(probe(output).side_data("Display Matrix")) == (suffix == ".mp4")


@pytest.mark.parametrize(
    ("name", "options", "suffix"),
    [
        ("in.avi", "-c:v rawvideo -pix_fmt bgr24", ".mp4"),
        ("in.avi", "-c:v rawvideo -pix_fmt yuyv422", ".mp4"),
        ("in.mp4", "-pix_fmt yuvj420p", ".wmv"),
        ("in.avi", "-c:v amv -pix_fmt yuvj420p", ".mp4"),  # decoded from the bottom up
        ("in.mkv", "-c:v ffv1 -pix_fmt gray", ".mp4"),
        ("in.gif", "", ".gif"),
    ],
)
def test_conversion_keeps_the_colours(tmp_path, name, options, suffix):
    source = make_clip(tmp_path / name, options, seconds=0.2)
    output = videohe.enhance(source, tmp_path / f"out{suffix}", UNCHANGED).output
    before, after = (pixels(path, (8, 8, 12, 8, 3), "rgb24") for path in (source, output))
    assert np.abs((after - before).mean(axis=(2, 4))).mean() < 2.5


def test_an_odd_size_gains_a_copy_of_its_edge(tmp_path):
    source = make_clip(tmp_path / "in.mp4", "-vf scale=97:65 -c:v mpeg4", seconds=0.2)
    output = videohe.enhance(source, settings=UNCHANGED, encoding=Encoding(crf=0)).output
    expected = np.pad(pixels(source, (65, 97)), [(0, 0), (0, 1), (0, 1)], "edge")
    assert np.abs(pixels(output, (66, 98)) - expected).max() <= 3


def test_a_change_of_size_and_format_keeps_the_aspect(tmp_path):
    first = make_clip(tmp_path / "a.h264", seconds=0.2)
    second = make_clip(tmp_path / "b.h264", "-pix_fmt yuvj444p", size="48x48", seconds=0.2)
    (source := tmp_path / "in.h264").write_bytes(first.read_bytes() + second.read_bytes())
    report = videohe.enhance(source, tmp_path / "out.mp4", UNCHANGED)
    frames = pixels(report.output, (64, 96))
    assert len(frames) == 10
    assert max(frames[-1, :, :14].max(), frames[-1, :, 82:].max()) < 8
    assert frames[-1, :, 16:80].mean() == pytest.approx(pixels(second, (48, 48)).mean(), abs=2)
    assert "size changes" in report.warnings[0]


def test_lossless_keeps_the_planes_and_the_range(tmp_path):
    source = make_clip(tmp_path / "in.mp4", "-pix_fmt yuvj420p")
    report = videohe.enhance(source, settings=UNCHANGED, encoding=Encoding(lossless=True))
    video = probe(report.output).video
    assert report.output.name == "in.enhanced.mkv"
    assert (video["codec_name"], video["pix_fmt"], video["color_range"]) == (
        "ffv1",
        "yuv420p",
        "pc",
    )
    planes = [ffmpeg("-i", path, "-f", "rawvideo", "-") for path in (source, report.output)]
    assert planes[0] == planes[1]


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_hevc_of_very_few_frames(tmp_path, frames):
    source = make_clip(tmp_path / "in.mp4", f"-frames:v {frames}")
    output = videohe.enhance(source, encoding=Encoding(codec="hevc")).output
    assert_same_timing(probe(source), probe(output))


def test_x265_is_kept_from_frames_that_are_too_narrow_for_it(tmp_path):
    source = make_clip(tmp_path / "in.mov", f"{BT2020} -color_trc arib-std-b67", size="48x48")
    assert videohe.enhance(source, tmp_path / "out.mp4").codec == "h264"
    with pytest.raises(videohe.VideoHEError, match="x265 needs frames of 64x16 or more"):
        videohe.enhance(source, encoding=Encoding(codec="hevc"))


def test_encoder_options_reach_the_encoder(tmp_path):
    encoding = Encoding(preset="ultrafast", crf=31, options={"g": "7"})
    output = videohe.enhance(make_clip(tmp_path / "in.mp4"), encoding=encoding).output
    assert all(told in output.read_bytes() for told in (b"crf=31.0", b"keyint=7", b"subme=0"))


@pytest.mark.parametrize(
    ("encoding", "name", "cause"),
    [
        (Encoding(codec="libx2644"), "out.mp4", "did you mean 'libx264'"),
        (Encoding(codec="h264_cuvid"), "out.mp4", "no encoder 'h264_cuvid'(?!.*cuvid)"),
        (Encoding(codec="libdav1"), "out.mp4", "no encoder 'libdav1'(?!.*libdav1d)"),
        (Encoding(codec="libopu"), "out.mp4", "no encoder 'libopu'(?!.*libopus)"),
        (Encoding(codec="aac"), "out.mp4", "not a video encoder"),
        (Encoding(codec="h264"), "out.webm", "cannot hold h264"),
        (Encoding(lossless=True), "out.mp4", "cannot hold lossless"),
        (Encoding(preset="quick"), "out.mp4", "unknown preset"),
        (Encoding(crf=60), "out.mp4", "from 0 to 51"),
        (Encoding(codec="prores", crf=20), "out.mov", "has no crf"),
        (Encoding(options={"colour": "1"}), "out.mp4", "no option 'colour'"),
        (Encoding(options={"g": "many"}), "out.mp4", "refuses .* with g=many"),
        (Encoding(), "out.xyz", "out.xyz: unknown extension"),
    ],
)
def test_refusals_leave_nothing_behind(tmp_path, clip, encoding, name, cause):
    with pytest.raises(videohe.VideoHEError, match=cause):
        videohe.enhance(clip, tmp_path / name, encoding=encoding)
    assert list(tmp_path.iterdir()) == [clip]


def test_absent_hardware_is_named(clip):
    if "h264_nvenc" not in av.codecs_available or shutil.which("nvidia-smi"):
        pytest.skip("needs NVENC's encoder without its hardware")
    with pytest.raises(videohe.VideoHEError, match="h264_nvenc cannot start: its hardware"):
        videohe.enhance(clip, encoding=Encoding(codec="h264_nvenc"))
