"""Deinterlacing, and the recovery of film."""

import numpy as np
import pytest

from tests.clips import WOVEN, ffmpeg, make_clip, packet_times, pixels, probe
from tests.media.write.test_mapping import CAPTION, with_messages
from tests.tools import ROOT
from videohe import metrics

SHAPE = (96, 128)


def pan(path, rate, count):
    """Write a photograph that moves by two pixels a frame."""
    moving = "scale=400:224,crop=128:96:2*n:60,format=yuv420p"
    photo = ["-loop", "1", "-framerate", rate, "-i", ROOT / "samples/still.jpg"]
    ffmpeg(*photo, "-vf", moving, "-frames:v", str(count), "-c:v", "ffv1", path)
    return path


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return pan(tmp_path_factory.mktemp("video") / "truth.mkv", "50", 20)


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    return pan(tmp_path_factory.mktemp("film") / "truth.mkv", "24000/1001", 24)


def filtered(source, path, filters):
    ffmpeg("-i", source, "-vf", filters, "-c:v", "ffv1", path)
    return path


@pytest.mark.parametrize(
    ("first", "flag"), [("top", "tff"), ("bottom", "tff"), ("bottom", "prog"), ("top", "bff")]
)
def test_the_pixels_give_the_field_order_whatever_the_flags(convert, tmp_path, video, first, flag):
    weave = f"tinterlace=interleave_{first},setfield={flag}"
    source = filtered(video, tmp_path / "in.mkv", weave)
    report = convert(source, deinterlace="auto", lossless=True)
    found = probe(report.output)
    assert (report.interlaced, report.warnings) == (False, ())
    assert not any(frame["interlaced_frame"] for frame in found.frames)
    assert found.times == pytest.approx(np.arange(20) / 50, abs=0.001)
    peer = filtered(source, tmp_path / "peer.mkv", f"bwdif=1:{int(first == 'bottom')}")
    assert np.array_equal(pixels(report.output, SHAPE), pixels(peer, SHAPE))


def test_a_forced_order_is_obeyed(convert, tmp_path, video):
    source = filtered(video, tmp_path / "in.mkv", "tinterlace=interleave_top")
    truth = pixels(video, SHAPE)
    right, wrong = (
        metrics.mse(*np.uint8([pixels(report.output, SHAPE), truth]).reshape(2, -1, SHAPE[1]))
        for report in (convert(source, f"{o}.mkv", deinterlace=o) for o in ("tff", "bff"))
    )
    assert wrong > 2 * right


def test_progressive_frames_are_untouched_though_flagged(convert, tmp_path, video):
    source = filtered(video, tmp_path / "in.mkv", "setfield=tff")
    assert convert(source, lossless=True).interlaced
    report = convert(source, deinterlace="auto", lossless=True)
    assert not report.interlaced
    assert np.array_equal(pixels(report.output, SHAPE), pixels(video, SHAPE))


@pytest.mark.parametrize(("flag", "frames"), [("prog", 10), ("tff", 20)])
def test_in_a_still_noisy_scene_the_flags_decide(convert, tmp_path, flag, frames):
    still = f"-vf trim=end_frame=1,loop=9:1,setpts=N,noise=alls=8:allf=t,setfield={flag} -c:v ffv1"
    assert convert(make_clip(tmp_path / "in.mkv", still), deinterlace="auto").frames == frames


@pytest.mark.parametrize(("how", "more"), [("auto", ""), ("film", "format=yuv422p10le,")])
def test_film_gets_its_frames_back(convert, tmp_path, film, how, more):
    source = filtered(film, tmp_path / "in.mkv", f"{more}telecine")
    report = convert(source, deinterlace=how, lossless=True)
    assert np.abs(pixels(report.output, SHAPE) - pixels(film, SHAPE)).max() <= 1
    assert probe(report.output).times == pytest.approx(np.arange(24) * 1.001 / 24, abs=0.002)


def test_sound_subtitles_and_chapters_stay_in_place(convert, tmp_path):
    (tmp_path / "a.srt").write_text("1\n00:00:00,400 --> 00:00:00,800\nHello\n")
    chapter = ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=500\nEND=1000\ntitle=Two\n"
    (tmp_path / "a.txt").write_text(chapter)
    options = f"-i a.srt -i a.txt -map_chapters 3 {WOVEN} -c:v ffv1 -c:a flac"
    source = make_clip(tmp_path / "in.mkv", options, rate=50, sound=True)
    report = convert(source, deinterlace="tff")
    assert (report.frames, report.warnings) == (50, ())
    for track in ("a:0", "s:0"):
        assert packet_times(report.output, track) == packet_times(source, track)
    assert probe(report.output).chapters[0]["start_time"] == "0.500000"


@pytest.mark.parametrize(
    "choices", [{"deinterlace": "tff"}, {"deinterlace": "film"}, {"scale": "128p"}]
)
def test_each_closed_caption_comes_once(convert, tmp_path, choices):
    source = with_messages(make_clip(tmp_path / "in.h264", rate="30000/1001"), CAPTION)
    report = convert(source, "out.mp4", **choices)
    assert report.output.read_bytes().count(b"\xfc\xc8\xe9") == 30
    assert report.warnings == ()


def test_lossless_keeps_the_chroma_of_dv(convert, tmp_path):
    options = {"size": "720x480", "rate": "30000/1001", "seconds": 0.1}
    source = make_clip(tmp_path / "in.dv", "-pix_fmt yuv411p", **options)
    report = convert(source, lossless=True)
    assert ffmpeg("-i", report.output, "-f", "rawvideo", "-") == ffmpeg(
        "-i", source, "-f", "rawvideo", "-"
    )


@pytest.mark.parametrize(("layout", "bar"), [("yuv420p", 20), ("yuv422p10le", 18), ("yuv411p", 18)])
def test_bars_that_are_cropped_off_do_not_flicker_in_the_outer_rows(
    convert, tmp_path, video, layout, bar
):
    bare = filtered(video, tmp_path / "bare.mkv", f"format={layout},tinterlace=interleave_top")
    barred = filtered(bare, tmp_path / "barred.mkv", f"pad=iw:ih+{2 * bar}:0:{bar}")
    cropped = convert(barred, "a.mkv", deinterlace="tff", crop=f"128x96+0+{bar}", lossless=True)
    plain = convert(bare, "b.mkv", deinterlace="tff", lossless=True)
    assert np.array_equal(pixels(cropped.output, SHAPE), pixels(plain.output, SHAPE))
