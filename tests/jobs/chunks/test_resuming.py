"""However a run ends, the next goes on from its finished chunks."""

import errno
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.clips import make_clip
from tests.jobs.batch.library import is_gone, lengthen, tree
from tests.jobs.chunks.test_same_as_whole import LOSSLESS, contents
from tests.peers import until
from tests.tools import COMMAND, heed_ctrl_c
from videohe import Encoding, Settings, VideoHEError, enhance, enhance_many
from videohe.jobs.chunks import encode, plan
from videohe.jobs.chunks.chunk_file import ChunkWriter
from videohe.jobs.workers import WorkerLostError
from videohe.media.write.writer import Writer


@pytest.fixture
def film(tmp_path):
    """Four chunks of a second."""
    return make_clip(tmp_path / "film.mkv", "-g 12", seconds=4, sound=True)


@pytest.fixture
def encoded(monkeypatch):
    """The numbers of the chunks that are begun in this process."""
    numbers, run = [], encode._ChunkEncoder.run

    def noting(self, *arguments):
        numbers.append(self._chunk.number)
        return run(self, *arguments)

    monkeypatch.setattr(encode._ChunkEncoder, "run", noting)
    return numbers


def finished(folder):
    return sorted(folder.glob(".videohe-*.chunks/*.chunk"))


def run(film, encoding=LOSSLESS, **options):
    options = {"chunk": 1, "jobs": 1} | options
    return enhance(film, film.with_name("out.mkv"), encoding=encoding, **options)


def interrupt(film, encoding=LOSSLESS, after=2):
    def press_ctrl_c(_):
        if len(finished(film.parent)) == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(film, encoding, progress=press_ctrl_c)


def test_going_on_gives_the_same_video(film, encoded, caplog):
    straight = contents(run(film).output)
    film.with_name("out.mkv").unlink()
    interrupt(film)
    assert "2 of 4 chunks are kept; the same command goes on from them" in caplog.text
    assert not film.with_name("out.mkv").exists()
    encoded.clear()
    steps = []
    report = run(film, progress=steps.append)
    assert (encoded, report.frames, report.warnings) == ([2, 3], 100, ())
    resumed = contents(report.output)
    assert (resumed[1] == straight[1]).all()
    assert (resumed[0], resumed[2]) == (straight[0], straight[2])
    assert tree(film.parent) == ["film.mkv", "out.mkv"]
    fractions = [step.fraction for step in steps if step.fraction]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1], steps[-1].frames) == (pytest.approx(0.5, abs=0.1), 1, 100)


def test_the_search_for_bars_is_not_repeated(film, monkeypatch):
    cropping = Encoding(lossless=True, crop="auto", deinterlace="auto", scale="48x32")
    interrupt(film, cropping)
    monkeypatch.delattr(plan, "plan_conversion")
    assert run(film, cropping).height == 32


@pytest.mark.parametrize("change", ["the source has", "the settings have"])
def test_a_change_starts_again(film, encoded, change):
    interrupt(film)
    encoded.clear()
    if "source" in change:  # even with the old date
        status = film.stat()
        make_clip(film, "-g 12 -vf negate", seconds=4, sound=True)
        os.utime(film, ns=(status.st_atime_ns, status.st_mtime_ns))
    report = run(film, settings=Settings(strength=0.5) if "settings" in change else None)
    assert report.warnings == (f"starting again, since {change} changed after the last run",)
    assert encoded == [0, 1, 2, 3]


def test_a_source_that_changes_midway_is_not_joined(film):
    with pytest.raises(VideoHEError, match="it changed while it was being enhanced"):
        run(film, progress=lambda _: os.utime(film, (0, 0)))
    assert tree(film.parent) == ["film.mkv"]


def test_a_command_that_is_refused_removes_no_chunk(film):
    interrupt(film)
    with pytest.raises(VideoHEError, match="crop"):
        run(film, Encoding(crop="500x500+0+0"))
    assert len(finished(film.parent)) == 2


def test_a_damaged_chunk_is_made_again(film, encoded):
    interrupt(film, after=3)
    first, second, _ = finished(film.parent)
    first.write_bytes(b"")
    data = bytearray(second.read_bytes())
    data[len(data) // 2] ^= 1
    second.write_bytes(data)
    encoded.clear()
    assert run(film).frames == 100
    assert encoded == [0, 1, 3]


@pytest.mark.parametrize(
    ("kind", "method", "kept"), [(ChunkWriter, "finish", 2), (Writer, "write_encoded", 4)]
)
def test_a_full_disk(film, encoded, monkeypatch, kind, method, kept):
    works = getattr(kind, method)

    def fill_up(*arguments):
        if len(finished(film.parent)) == kept:
            raise OSError(errno.ENOSPC, "No space left on device")
        return works(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(kind, method, fill_up)
        with pytest.raises(VideoHEError, match=r"^cannot write .*: the disk is full$"):
            run(film)
    assert not list(film.parent.glob(".videohe-*/run-*"))
    encoded.clear()
    assert run(film).frames == 100
    assert encoded == list(range(kept, 4))


def test_a_chunk_whose_worker_is_lost_is_tried_once_more(film, monkeypatch):
    works, losses = encode._ChunkEncoder.run, [1, 3, 3]

    def lose(self, *arguments):
        if self._chunk.number in losses:
            losses.remove(self._chunk.number)
            raise WorkerLostError("the worker crashed (killed)")
        return works(self, *arguments)

    monkeypatch.setattr(encode._ChunkEncoder, "run", lose)
    with ThreadPoolExecutor(1) as executor, pytest.raises(VideoHEError, match="crashed"):
        run(film, executor=executor)
    assert [path.stem for path in finished(film.parent)] == ["0000", "0001", "0002"]


def test_a_batch_shares_its_workers_and_goes_on(film, clip, encoded, tmp_path):
    film.with_name("second.mkv").write_bytes(film.read_bytes())
    film.with_name("bad.mp4").write_text("no media")
    output = tmp_path / "out"

    class Stopping(ThreadPoolExecutor):
        def submit(self, *arguments):
            if len(finished(output)) >= 3:
                raise RuntimeError("it is going down")
            return super().submit(*arguments)

    with Stopping(1) as executor, pytest.raises(VideoHEError, match="going down"):
        enhance_many(tmp_path, output, chunk=1, executor=executor, jobs=2)
    kept = len(finished(output))
    encoded.clear()
    with ThreadPoolExecutor(2) as executor:
        outcomes = enhance_many(tmp_path, output, chunk=1, executor=executor)
    assert [each.state for each in outcomes[::2]] == ["failed", "done"]
    assert outcomes[0].error == f"{tmp_path / 'bad.mp4'}: not a video file, or too damaged to open"
    assert (kept >= 3, len(encoded)) == (True, 8 - kept)
    assert tree(output) == ["clip.enhanced.mp4", "film.enhanced.mkv", "second.enhanced.mkv"]
    assert len(contents(output / "second.enhanced.mkv")[0]) == 100


@pytest.mark.skipif(os.name != "posix", reason="it needs signals")
def test_the_command_after_ctrl_c_and_after_a_kill(clip, tmp_path, peers):
    film = lengthen(clip, tmp_path / "film.mkv")
    command = [*COMMAND, "enhance", "film.mkv", "-o", "out.mkv", "--chunk", "2", "--jobs", "2"]
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "text": True, "preexec_fn": heed_ctrl_c}
    for stop, status in [(signal.SIGINT, 130), (signal.SIGKILL, -9)]:
        kept = len(finished(tmp_path))
        process = peers.start(command, **options)
        until(lambda kept=kept: len(finished(tmp_path)) > kept)
        workers = psutil.Process(process.pid).children()
        process.send_signal(stop)
        assert (process.wait(), len(workers)) == (status, 2)
        until(lambda workers=workers: all(map(is_gone, workers)))
    assert process.stderr.read() == f"film.mkv: {kept} of 500 chunks are done already\n"
    assert run(film, duration=2).frames == 50
    assert tree(tmp_path) == ["clip.mp4", "film.mkv", "out.mkv"]
