"""`videohe.enhance`, as a program calls it."""

import asyncio
import csv
import gc
import os
import pickle
import threading
from pathlib import Path

import av
import numpy as np
import pytest

import videohe
from tests.clips import assert_same_timing, make_clip, pixels, probe, track_bytes
from tests.tools import symlink
from videohe.jobs import video
from videohe.jobs.file import run
from videohe.jobs.job import Job
from videohe.media.limits import Limits
from videohe.media.read.conform import Conformer
from videohe.media.write.encoder import VideoEncoder


def assert_nothing_is_left(clip):
    assert list(clip.parent.iterdir()) == [clip]
    assert not [thread for thread in threading.enumerate() if thread.name == "videohe"]


def test_more_contrast_at_the_same_brightness_with_the_same_sound(clip):
    report = videohe.enhance(str(clip))
    before, after = pixels(clip, (64, 96)), pixels(report.output, (64, 96))
    assert report.output == clip.with_name("clip.enhanced.mp4")
    assert after.std() > 1.2 * before.std()
    assert after.mean() == pytest.approx(before.mean(), abs=1.5)
    assert_same_timing(probe(clip), probe(report.output))
    assert track_bytes(report.output, "a") == track_bytes(clip, "a")
    data = report.output.read_bytes()
    assert data.index(b"moov") < data.index(b"mdat")  # so that it plays while it downloads


def test_the_output_has_the_source_s_file_date(clip):
    os.utime(clip, (1_400_000_000, 1_400_000_000))
    assert videohe.enhance(clip).output.stat().st_mtime == 1_400_000_000


def test_report_and_progress(clip):
    steps = []
    report = videohe.enhance(clip, progress=steps.append)
    assert (report.frames, report.width, report.height, report.codec) == (25, 96, 64, "h264")
    assert report.seconds == pytest.approx(1)
    assert [step.frames for step in steps[:25]] == list(range(1, 26))
    assert [steps[4].fraction, steps[-1].fraction] == [pytest.approx(0.2), 1]
    assert pickle.loads(pickle.dumps((report, steps))) == (report, steps)


def test_stats(clip, tmp_path):
    lossless = videohe.Encoding(lossless=True)
    settings = videohe.Settings(method="edqhepl")
    output = videohe.enhance(clip, None, settings, lossless, stats=tmp_path / "stats.csv").output
    rows = list(csv.DictReader((tmp_path / "stats.csv").read_text().splitlines()))
    assert [float(row["time"]) for row in rows] == pytest.approx(probe(clip).times)
    assert len(rows[0]["points"].split()) >= 3
    for column, path in [("mean_in", clip), ("mean_out", output)]:
        means = pixels(path, (96, 96), "yuv420p")[:, :64].mean(axis=(1, 2))
        assert [float(row[column]) for row in rows] == pytest.approx(means, abs=0.3)


@pytest.mark.parametrize("name", ["a b é.mp4", "100%d.mp4", "http:x.mp4", "-v.mp4", "LOUD.MP4"])
def test_any_name_is_a_plain_name(clip, monkeypatch, name):
    monkeypatch.chdir(clip.parent)
    clip.rename(name)
    expected = Path(f"{name[:-4]}.enhanced{name[-4:]}")
    assert videohe.enhance(name).output == expected
    assert expected.stat().st_size > 1000


def test_an_output_is_replaced_only_on_request(clip):
    (output := clip.with_name("out.mp4")).write_bytes(b"earlier")
    with pytest.raises(videohe.VideoHEError, match="--overwrite"):
        videohe.enhance(clip, output)
    assert output.read_bytes() == b"earlier"
    videohe.enhance(clip, output, overwrite=True)
    assert len(probe(output).frames) == 25


def test_an_output_that_appears_meanwhile_is_not_replaced(clip):
    output = clip.with_name("out.mp4")
    with pytest.raises(videohe.VideoHEError, match="already exists"):
        videohe.enhance(clip, output, progress=lambda _: output.write_bytes(b"another's"))
    assert output.read_bytes() == b"another's"


@pytest.mark.parametrize("link", [symlink, Path.hardlink_to])
def test_the_input_is_never_an_output(clip, link):
    link(alias := clip.with_name("alias.mp4"), clip)
    for outputs in [{"output": clip}, {"output": alias}, {"stats": alias}]:
        with pytest.raises(videohe.UsageError, match="is the input"):
            videohe.enhance(clip, overwrite=True, **outputs)


@pytest.mark.parametrize("argument", ["source", "output", "stats"])
@pytest.mark.parametrize("name", [0.5, b"a.mp4", "", "a\0.mp4", videohe.Settings()], ids=ascii)
def test_what_is_no_file_name_is_refused(clip, argument, name):
    with pytest.raises(videohe.UsageError, match=f"{argument} must be a file name"):
        videohe.enhance(**{"source": clip, argument: name})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"overwrite": "false"}, "overwrite must be true or false, not 'false'"),
        ({"virtual_camera": "no"}, "virtual_camera must be true or false"),
        ({"progress": True}, "progress must be a plain function, not True"),
        ({"progress": asyncio.sleep}, "progress must be a plain function"),
        ({"source": np.eye(9)}, "source must be a file name, not this ndarray$"),
        ({"source": -1}, "a camera number must be a number from 0"),
        ({"source": 998}, "no camera 998 found"),
        ({"output": "new"}, "new: give it an extension, such as .mp4, or for a new folder a /"),
        ({"source": "-", "output": "new/"}, "new: name a file with an extension"),
        ({"output": "a.png"}, "a video cannot be written as a still"),
    ],
)
def test_a_wrong_argument_is_named_before_any_work(clip, arguments, cause):
    with pytest.raises(videohe.VideoHEError, match=cause):
        videohe.enhance(**{"source": clip} | arguments)
    assert_nothing_is_left(clip)


def test_statistics_do_not_go_to_a_pipe(clip):
    with pytest.raises(videohe.UsageError, match="not a pipe"):
        videohe.enhance(clip, stats="-")


def test_an_output_that_ends_in_a_slash_is_a_folder_to_make(clip):
    folder = clip.parent / "new" / "deeper"
    assert videohe.enhance(clip, f"{folder}/").output == folder / "clip.enhanced.mp4"


def test_a_missing_folder_is_named(clip):
    with pytest.raises(videohe.VideoHEError, match=r"cannot write .*out\.mp4: no such file"):
        videohe.enhance(clip, clip.parent / "nowhere" / "out.mp4")


@pytest.mark.parametrize("frame", [1, 25])
def test_an_exception_from_progress_cancels(clip, frame):
    def cancel(step):
        if step.frames == frame:
            raise LookupError

    with pytest.raises(LookupError):
        videohe.enhance(clip, progress=cancel, stats=clip.with_suffix(".csv"))
    assert_nothing_is_left(clip)


@pytest.mark.parametrize(
    ("owner", "name"),
    [(Conformer, "conform"), (video, "enhanced_frames"), (VideoEncoder, "encode")],
)
def test_a_failure_in_any_thread_ends_the_job(clip, monkeypatch, owner, name):
    def fail(*arguments):
        raise MemoryError

    monkeypatch.setattr(
        owner, name, (lambda frames, *_: map(fail, frames)) if owner is video else fail
    )
    with pytest.raises(MemoryError):
        videohe.enhance(clip)
    assert_nothing_is_left(clip)


def test_a_signal_just_as_the_hidden_file_is_made_leaves_nothing(clip, monkeypatch):
    def touch(path, exist_ok):
        path.write_bytes(b"")
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "touch", touch)
    with pytest.raises(KeyboardInterrupt):
        videohe.enhance(clip)
    assert_nothing_is_left(clip)


def test_an_interruption_keeps_a_partial_file_and_spares_earlier_ones(tmp_path):
    def interrupt(step):
        raise KeyboardInterrupt

    source = make_clip(tmp_path / "film.partial.mp4", seconds=8, sound=True)
    original = source.read_bytes()
    with pytest.raises(KeyboardInterrupt):
        videohe.enhance(source, tmp_path / "film.mp4", progress=interrupt)
    partial = probe(tmp_path / "film.2.partial.mp4")
    assert 0 < len(partial.frames) < 200
    assert partial.errors == ""
    assert source.read_bytes() == original
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("suffix", [".mp4", ".webm", ".gif"])
def test_codecs_are_freed_without_waiting_for_the_collector(clip, suffix):
    def alive():
        return [each for each in gc.get_objects() if issubclass(type(each), av.CodecContext)]

    gc.collect()
    gc.disable()
    try:
        before = alive()  # held, so that no other test's thread frees one meanwhile
        videohe.enhance(clip, clip.with_name(f"out{suffix}"))
        assert len(alive()) == len(before)
    finally:
        gc.enable()


def test_threads_can_be_capped(clip):
    job = pickle.loads(pickle.dumps(Job(clip, limits=Limits(threads=1))))
    assert b" threads=1 " in run(job).output.read_bytes()
