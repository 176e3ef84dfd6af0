"""A bitrate is met, and without one the size follows the source's."""

import os
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import av
import numpy as np
import pytest

import videohe
from tests.clips import ffmpeg, make_clip, pixels
from videohe import Encoding, Settings
from videohe.jobs.bitrate import with_rate_control
from videohe.jobs.destination import choose_output
from videohe.jobs.file import run
from videohe.jobs.job import Job
from videohe.media.limits import DEFAULT
from videohe.media.live.plan import plan_live
from videohe.media.read.source import Excerpt, Source, read_frames
from videohe.media.write.ceiling import source_bitrate
from videohe.media.write.containers import MATROSKA
from videohe.media.write.encoder import VideoEncoder

GRAIN = "-vf noise=alls=12:allf=t"


def bits(path):
    with av.open(path) as container:
        return 8 * sum(packet.size for packet in container.demux(video=0))


@pytest.fixture(scope="module")
def grainy(tmp_path_factory):
    path = tmp_path_factory.mktemp("grainy") / "in.mp4"
    return make_clip(path, f"{GRAIN} -crf 10 -preset ultrafast", size="160x96", seconds=2)


@pytest.fixture(scope="module")
def compact(tmp_path_factory):
    path = tmp_path_factory.mktemp("compact") / "in.mp4"
    picture = ["-f", "lavfi", "-i", "mandelbrot=s=256x144:r=25", "-t", "2"]
    ffmpeg(*picture, "-pix_fmt", "yuv420p", "-crf", "33", "-preset", "slow", path)
    return path


@pytest.mark.parametrize(
    "name", ["h264.mp4", "hevc.mp4", "vp9.webm", "av1.webm", "mpeg4.avi", "wmv2.wmv", "mjpeg.avi"]
)
def test_a_bitrate_is_met_on_a_short_clip(tmp_path, grainy, name):
    encoding = Encoding(codec=name.partition(".")[0], bitrate=500_000)
    report = videohe.enhance(grainy, tmp_path / name, encoding=encoding, duration=1)
    assert bits(report.output) == pytest.approx(500_000, rel=0.2)


@pytest.mark.parametrize("name", ["h264.mp4", "hevc.mp4", "mjpeg.avi"])
def test_a_bitrate_is_met_with_many_threads(tmp_path, grainy, name):
    encoding = Encoding(codec=name.partition(".")[0], bitrate=500_000)
    limits, second = replace(DEFAULT, threads=24), Excerpt(0, 1)
    report = run(Job(grainy, tmp_path / name, encoding=encoding, limits=limits, excerpt=second))
    assert bits(report.output) == pytest.approx(500_000, rel=0.2)


@pytest.mark.parametrize("name", ["out.mp4", "out.mpg"])
def test_a_bitrate_is_met_on_a_long_clip_of_few_frames(tmp_path, name):
    source = make_clip(tmp_path / "in.mp4", f"{GRAIN} -crf 10", rate=5, seconds=24)
    report = videohe.enhance(source, tmp_path / name, encoding=Encoding(bitrate=40_000))
    assert bits(report.output) / 24 == pytest.approx(40_000, rel=0.2)


def encode_live(source, path, encoding):
    """Return the packets that each frame brought out."""
    with closing(Source.open(source)) as opened, av.open(path, "w") as output:
        encoder = VideoEncoder(output, plan_live(opened.info, MATROSKA, encoding, streamed=True))
        return [encoder.encode(frame) for frame in (*read_frames(source), None)]


@pytest.mark.parametrize("codec", ["h264", "hevc", "vp9", "av1"])
@pytest.mark.parametrize("bitrate", [None, 300_000])
def test_live_video_is_prompt_and_meets_its_bitrate(tmp_path, grainy, codec, bitrate):
    steps = encode_live(grainy, tmp_path / "out.mkv", Encoding(codec=codec, bitrate=bitrate))
    assert len(steps[-1]) <= 2
    if bitrate:
        spent = 8 * sum(packet.size for packets in steps for packet in packets)
        assert spent / 2 == pytest.approx(bitrate, rel=0.2)


def test_a_master_with_a_bitrate_gets_a_codec_that_has_one(tmp_path):
    source = make_clip(tmp_path / "in.mov", "-c:v prores_ks", seconds=0.2)
    assert videohe.enhance(source, encoding=Encoding(bitrate=100_000)).codec == "hevc"
    with pytest.raises(videohe.UsageError, match="prores_ks cannot be held to a bitrate"):
        videohe.enhance(source, encoding=Encoding(codec="prores", bitrate=100_000))


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".h264"])
def test_the_default_follows_the_sources_size_and_a_crf_does_not(tmp_path, compact, suffix):
    ffmpeg("-i", compact, "-c", "copy", source := tmp_path / f"in{suffix}")
    bounded = videohe.enhance(source, tmp_path / "bounded.mp4")
    free = videohe.enhance(source, tmp_path / "free.mp4", encoding=Encoding(crf=18))
    assert bounded.source_bytes == source.stat().st_size
    assert bounded.output_bytes == bounded.output.stat().st_size
    assert 1.2 * bits(source) < bits(bounded.output) < 2.8 * bits(source) < bits(free.output)
    difference = pixels(bounded.output, (144, 256)) - pixels(free.output, (144, 256))
    assert abs(difference).mean() < 3


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
def test_a_busy_stretch_of_a_still_video_keeps_its_bits(tmp_path, suffix):
    still = "drawbox=t=fill:c=gray:enable='lt(t,55)',noise=alls=30:allf=t:enable='gte(t,55)'"
    path = make_clip(tmp_path / f"in{suffix}", f'-vf "{still}" -g 25 -bf 0', rate=5, seconds=60)

    def measured(*excerpt):
        with closing(Source.open(path, excerpt=Excerpt(*excerpt))) as source:
            return source_bitrate(source, DEFAULT)

    assert measured() > 4 * bits(path) / 60
    assert measured(10, 5) < measured() / 10 < measured(56, 2) / 5


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts"])
def test_a_dark_scene_that_is_brightened_raises_the_ceiling(tmp_path, suffix):
    dusk = "-vf \"lutyuv=y=16+val/6:u=128:v=128:enable='gte(t,2)'\" -g 5 -crf 30"
    source = make_clip(
        tmp_path / f"in{suffix}", f"{dusk} -c:v libx264", size="640x360", rate=5, seconds=6
    )

    def ceiling(**settings):
        with closing(Source.open(source)) as opened:
            job = Job(source, settings=Settings(**settings))
            return with_rate_control(job, opened, choose_output(job, opened, print)[1]).ceiling

    assert ceiling(mode="night") > 1.7 * ceiling(strength=0)


def test_vp8_keeps_its_speed_however_long_a_frame_takes(tmp_path):
    """At 10,000 fps no machine keeps up, and an encoder that watched the clock would hurry."""
    source = make_clip(tmp_path / "in.nut", "-c:v ffv1", size="320x240", rate=10_000, seconds=0.002)

    def encoded(**options):
        encoding = Encoding(codec="vp8", options=options)
        return bits(
            videohe.enhance(source, tmp_path / "o.ivf", None, encoding, overwrite=True).output
        )

    assert encoded() == encoded(**{"cpu-used": "-6"})


def test_av1_is_silent_and_leaves_the_environment_alone(clip):
    code = "import os, sys, videohe; "
    code += "videohe.enhance(sys.argv[1], encoding=videohe.Encoding(codec='av1'), duration=0.2); "
    code += "print(os.environ.get('SVT_LOG'))"
    environment = {name: value for name, value in os.environ.items() if name != "SVT_LOG"}
    command = [sys.executable, "-c", code, clip]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("None\n", "")


@pytest.fixture(scope="module")
def card(request, tmp_path_factory):
    """A lossless test card in some pixel format, and its luma."""
    path = tmp_path_factory.mktemp("card") / "in.mkv"
    picture = ["-f", "lavfi", "-i", "testsrc2=s=640x360:r=25:d=0.6"]
    ffmpeg(*picture, "-pix_fmt", request.param, "-c:v", "ffvhuff", path)
    return path, pixels(path, (360, 640))


@pytest.mark.parametrize(
    ("codec", "card"),
    [
        *((codec, "yuv420p") for codec in ("h264", "hevc", "vp8", "vp9", "av1", "mpeg4")),
        ("h264", "yuv420p10le"),
        ("hevc", "yuv420p10le"),
    ],
    indirect=["card"],
)
def test_the_ceiling_gives_way_before_a_frame_breaks_up(tmp_path, monkeypatch, codec, card):
    source, luma = card

    def encoded(ceiling):
        monkeypatch.setattr("videohe.jobs.bitrate.ceiling_for", lambda *_: ceiling)
        output = tmp_path / f"{ceiling}.mkv"
        return videohe.enhance(source, output, Settings(strength=0), Encoding(codec=codec)).output

    starved, free = encoded(10_000), encoded(None)
    errors = np.square(pixels(starved, (360, 640)) - luma).mean(axis=(1, 2))
    assert 10 * np.log10(255**2 / errors.max()) > 30
    assert bits(starved) < 0.8 * bits(free)
