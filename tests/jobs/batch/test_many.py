"""`videohe.enhance_many`: which files it takes, where they go, and what stops it."""

import ctypes
import multiprocessing
import os
import shutil
import stat
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import videohe
from tests.clips import assert_same_timing, make_clip, probe
from tests.jobs.batch.library import fill, lengthen, tree
from tests.jobs.test_still import save
from tests.media.stills.files import heic
from tests.tools import symlink
from videohe import Encoding, Settings, UsageError, VideoHEError
from videohe.jobs.batch import many, names
from videohe.jobs.batch.inputs import find_entries
from videohe.jobs.report import NOTICE


@pytest.fixture
def enhance(tmp_path, monkeypatch):
    """Run a batch on threads, which start at once, from the test's folder."""
    monkeypatch.chdir(tmp_path)
    with ThreadPoolExecutor(2) as threads:
        yield lambda *args, **kwargs: videohe.enhance_many(*args, executor=threads, **kwargs)


def states(outcomes):
    return {outcome.source.as_posix(): outcome.state for outcome in outcomes}


def test_mirrors_the_tree_and_resumes(enhance, clip):
    fill(Path("in"), clip, "a.mp4", "a.jpg", "bad.mov", "trip/b.MP4", "trip/day/c.mp4")
    first = enhance(["in", clip.name, "absent.mp4"], "out")
    assert list(states(first).items()) == [
        ("in/a.jpg", "done"),
        ("in/a.mp4", "done"),
        ("in/bad.mov", "failed"),
        ("in/trip/b.MP4", "done"),
        ("in/trip/day/c.mp4", "done"),
        ("clip.mp4", "done"),
        ("absent.mp4", "failed"),
    ]
    assert tree(Path("out")) == [
        "a.enhanced.jpg",
        "a.enhanced.mp4",
        "clip.enhanced.mp4",
        "trip/b.enhanced.MP4",
        "trip/day/c.enhanced.mp4",
    ]
    assert first[2].error == f"{Path('in/bad.mov')}: not a video file, or too damaged to open"
    assert first[1].output == first[1].report.output == Path("out/a.enhanced.mp4")
    assert_same_timing(probe(clip), probe(first[1].output))

    first[3].output.unlink()
    first[1].output.write_text("kept")
    again = enhance("in", "out")
    assert [each.state for each in again] == ["skipped", "skipped", "failed", "done", "skipped"]
    assert again[1].output.read_text() == "kept"
    assert enhance("in/a.mp4", "out", overwrite=True)[0].output.stat().st_size > 1000


@pytest.mark.parametrize("output", [None, "in", "in/out"])
def test_leaves_out_what_is_not_its_business(enhance, clip, output):
    litter = ["._a.mp4", ".cache/b.mp4", "c.enhanced.mp4", "c.enhanced.2.partial.mp4", "notes.txt"]
    fill(Path("in"), clip, "a.mp4", *litter, *["out/old.mp4"] * (output == "in/out"))
    symlink(Path("in/loop"), ".")
    sources = ["in", "in/a.mp4", "in/loop/a.mp4", "in/notes.txt", "in/c.enhanced.mp4"]
    assert states(enhance(sources, output)) == {"in/a.mp4": "done"}
    assert states(enhance(sources, output)) == {"in/a.mp4": "skipped"}


def test_leaves_out_the_folders_of_the_system_and_of_applications(enhance, clip):
    library = "in/Photos Library.photoslibrary"
    fill(Path("in"), clip, "a.mp4", "$Recycle.Bin/b.mp4", "System Volume Information/c.mp4")
    fill(Path(library), clip, "originals/d.mp4")
    assert states(enhance(["in", library])) == {"in/a.mp4": "done"}
    assert states(enhance(library, "out")) == {f"{library}/originals/d.mp4": "done"}


@pytest.mark.parametrize(
    "mark",
    [
        {"st_file_attributes": stat.FILE_ATTRIBUTE_HIDDEN | stat.FILE_ATTRIBUTE_DIRECTORY},
        {"st_flags": stat.UF_HIDDEN},
        {"st_reparse_tag": 0xA0000003},
    ],
    ids=["hidden on Windows", "hidden on macOS", "junction"],
)
def test_leaves_out_a_folder_for_its_status_unless_it_is_named(clip, tmp_path, monkeypatch, mark):
    folder, lstat = fill(tmp_path / "in", clip, "a.mp4", "odd/b.mp4"), Path.lstat
    marked = SimpleNamespace(**mark)
    monkeypatch.setattr(Path, "lstat", lambda path: marked if path.name == "odd" else lstat(path))
    assert [entry.source.name for entry in find_entries([folder], None)] == ["a.mp4"]
    assert [entry.source.name for entry in find_entries([folder / "odd"], None)] == ["b.mp4"]


@pytest.mark.skipif(os.name != "nt", reason="needs Windows' file attributes")
def test_leaves_out_a_file_that_windows_hides(clip, tmp_path):
    folder = fill(tmp_path / "in", clip, "a.mp4", "b.mp4")
    ctypes.windll.kernel32.SetFileAttributesW(str(folder / "b.mp4"), stat.FILE_ATTRIBUTE_HIDDEN)
    assert [entry.source.name for entry in find_entries([folder], None)] == ["a.mp4"]


def test_counts_what_a_folder_holds_besides(enhance, clip, caplog):
    fill(Path("in"), clip, "a.mp4", "b.enhanced.mp4", "c.DNG", "d/e.dng", "notes.txt")
    with caplog.at_level(NOTICE, "videohe"):
        enhance("in")
    assert caplog.messages == ["left out for their extension: 2 .dng, 1 .txt"]


def test_deflicker_on_a_folder_of_stills_points_to_a_sequence(enhance, clip, caplog):
    fill(Path("in"), clip, "1.jpg", "2.jpg")
    enhance("in", "out", Settings(mode="restore"))
    assert not caplog.messages
    enhance("in", "out", Settings(deflicker=1))
    assert ["frames/%04d.png" in message for message in caplog.messages] == [True]


def test_takes_phone_photos_and_gives_each_a_name_of_its_own(enhance):
    Path("in").mkdir()
    for name in ("a.HEIC", "b.heic"):
        heic(Path("in", name))
    for name in ("b.jpg", "c.avif", "d.bmp", "e.mpo"):
        save(Path("in", name))
    assert {each.state for each in enhance("in", "out")} == {"done"}
    assert tree(Path("out")) == [
        "a.enhanced.jpg",
        "b.enhanced.jpg",
        "b.heic.enhanced.jpg",
        "c.enhanced.avif",
        "d.enhanced.bmp",
        "e.enhanced.mpo",
    ]
    assert {each.state for each in enhance("in", "out")} == {"skipped"}


def test_resumes_when_the_extension_changes(enhance, clip):
    fill(Path("in"), clip, "a.mp4", "b.jpg")
    make_clip(Path("in/c.ogv"), seconds=0.2)
    for encoding, made in [(None, [".mp4", ".jpg"]), (Encoding(lossless=True), [".mkv", ".png"])]:
        first, again = enhance("in", "out", None, encoding), enhance("in", "out", None, encoding)
        assert [(o.state, o.output.suffix) for o in first[:2]] == [("done", end) for end in made]
        assert first[2].output.suffix != ".ogv"
        assert [(o.state, o.output) for o in again] == [("skipped", o.output) for o in first]


@pytest.mark.parametrize(
    ("files", "encoding", "name"),
    [
        (["x/a.mp4", "y/a.mp4"], None, "a.enhanced.mp4"),
        (["x/a.mp4", "y/a.ogv"], None, "a.enhanced.mp4"),
        (["x/a.mp4", "y/a.mov"], Encoding(lossless=True), "a.enhanced.mkv"),
        (["x/a.jpg", "y/a.png"], Encoding(lossless=True), "a.enhanced.png"),
    ],
)
def test_refuses_a_collision_before_any_work(enhance, clip, files, encoding, name):
    fill(Path(), clip, *files)
    with pytest.raises(UsageError, match=f"x.a.* and y.a.* would both become out.{name}"):
        enhance(["x", "y"], "out", None, encoding)
    assert not Path("out").exists()


def test_case_collides_only_where_it_is_ignored(enhance, clip, monkeypatch):
    fill(Path(), clip, "x/a.mp4", "y/A.MP4")
    assert names.ignores_case(clip) == Path("CLIP.MP4").exists()
    if not names.ignores_case(clip):
        assert [outcome.state for outcome in enhance(["x", "y"], "out")] == ["done", "done"]
    monkeypatch.setattr(names, "ignores_case", lambda _: True)
    with pytest.raises(UsageError, match="would both become"):
        enhance(["x", "y"], "out")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"sources": "empty"}, "no video or still to enhance in empty"),
        ({"sources": ["clip.mp4", "-"]}, "not on a pipe"),
        ({"output": "out.mp4"}, "output is a folder"),
        ({"output": "rtmp://127.0.0.1/live/key"}, r"not on rtmp.*\*\*\*"),
        ({"sources": None}, "source must be a file name"),
        ({"sources": b"clip.mp4"}, "not b'clip.mp4'"),
        ({"jobs": 0}, "jobs must be"),
        ({"overwrite": "no"}, "overwrite must be true or false"),
        ({"progress": 1}, "progress must be"),
        ({"settings": "vivid"}, "videohe.Settings"),
        ({"encoding": Encoding(codec="h266x")}, "no encoder"),
        ({"encoding": Encoding(preset="quick")}, "unknown preset 'quick'"),
        ({"encoding": Encoding(codec="prores", preset="fast")}, "has no presets"),
        ({"encoding": Encoding(codec="hevc", crf=60)}, "from 0 to 51"),
        ({"encoding": Encoding(lossless=True, options={"colour": "1"})}, "no option 'colour'"),
    ],
)
def test_mistakes(enhance, clip, arguments, cause):
    Path("empty").mkdir()
    with pytest.raises(VideoHEError, match=cause):
        enhance(**{"sources": clip} | arguments)


def test_no_sources_make_no_outcomes():
    assert videohe.enhance_many([]) == []


@pytest.mark.parametrize("on_threads", [True, False])
def test_a_warning_is_logged_once_with_the_callers_paths(enhance, tmp_path, caplog, on_threads):
    (tmp_path / "a.txt").write_text("attached")
    make_clip(tmp_path / "a.avi", "-c:v ffv1 -attach a.txt -metadata:s:t mimetype=a/b -f matroska")
    (outcome,) = (enhance if on_threads else videohe.enhance_many)("a.avi", "out")
    assert caplog.messages == [f"a.avi: {line}" for line in outcome.report.warnings]
    assert any(f"carried into {outcome.output}: " in line for line in caplog.messages)


def test_a_blocked_output_fails_only_its_file(enhance, clip):
    fill(Path(), clip, "in/a.mp4", "in/b.mp4", "in/sub/c.mp4", "out/sub", "out/a.enhanced.mp4/x")
    a, b, c = enhance("in", "out")
    assert "a.enhanced.mp4 is not a regular file" in a.error
    assert b.state == "done"
    assert f"cannot write in {Path('out/sub')}" in c.error


def test_hands_out_only_so_many_files(clip, tmp_path):
    steps, ahead = [], []

    class Counting(ThreadPoolExecutor):
        def submit(self, *call):
            ahead.append(len(list(tmp_path.glob("out/.videohe-*/*/"))))
            return super().submit(*call)

    folder = fill(tmp_path / "in", clip, *(f"{n}.mp4" for n in range(8)))
    with Counting(1) as executor:
        options = {"executor": executor, "jobs": 3, "progress": steps.append, "duration": 0.1}
        outcomes = videohe.enhance_many(folder, tmp_path / "out", **options)
    assert (len(ahead), max(ahead)) == (8, 3)
    assert {each for step in steps for each in step.latest} == set(outcomes)
    assert (steps[0].finished, steps[-1].finished, steps[-1].fraction) == (0, 8, 1)


def test_a_finished_file_is_told_before_the_next_begins(clip, tmp_path):
    told = []

    class Interrupted(ThreadPoolExecutor):
        def submit(self, *call):
            if (tmp_path / "out/a.enhanced.mp4").exists():
                raise KeyboardInterrupt
            return super().submit(*call)

    folder = fill(tmp_path / "in", clip, "a.mp4", "b.mp4")
    with Interrupted(1) as executor, pytest.raises(KeyboardInterrupt):
        videohe.enhance_many(
            folder, tmp_path / "out", executor=executor, jobs=1, progress=told.append
        )
    assert [each.source.name for step in told for each in step.latest] == ["a.mp4"]


@pytest.mark.parametrize(("jobs", "files", "threads"), [(None, 9, 1), (None, 2, 4), (3, 9, 2)])
def test_shares_the_cores(clip, tmp_path, monkeypatch, jobs, files, threads):
    monkeypatch.setattr(many, "usable_cores", lambda: 8)
    monkeypatch.setattr(many, "Workers", ThreadPoolExecutor)
    folder = fill(tmp_path / "in", clip, *(f"{n}.mp4" for n in range(files)))
    output = videohe.enhance_many(folder, jobs=jobs, duration=0.1)[0].output
    assert f" threads={threads} ".encode() in output.read_bytes()  # x264 signs its work


def remove_as_windows_does(folder, remove=shutil.rmtree, **options):
    """Leave each file that is open, and the folders that it is in."""
    in_use = {Path(file.path) for file in psutil.Process().open_files()}
    files = {path for path in Path(folder).rglob("*") if path.is_file()}
    for path in files - in_use:
        path.unlink(missing_ok=True)
    if not files & in_use:
        remove(folder, **options)


@pytest.mark.parametrize("open_files_stay", [False, True])
def test_an_exception_from_progress_stops_a_running_file(
    clip, tmp_path, monkeypatch, open_files_stay
):
    long = lengthen(clip, tmp_path / "long.mp4")
    if open_files_stay and os.name != "nt":
        monkeypatch.setattr(shutil, "rmtree", remove_as_windows_does)

    def stop(step):
        if long in step.running and step.running[long].frames:
            assert 0 < step.fraction == pytest.approx(step.running[long].fraction)
            raise LookupError

    class Remembering(ThreadPoolExecutor):
        def submit(self, *call):
            self.future = super().submit(*call)
            return self.future

    with Remembering(1) as executor, pytest.raises(LookupError):
        videohe.enhance_many(long, tmp_path / "out", executor=executor, progress=stop)
    assert "stopped" in str(executor.future.exception())
    assert tree(tmp_path / "out") == []


def test_the_jobs_of_a_broken_pool_are_done_again(clip, tmp_path, caplog):
    folder = fill(tmp_path / "in", clip, "a.mp4", "b.mp4", "c.mp4")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(os._exit, 1)
        outcomes = videohe.enhance_many(folder, tmp_path / "out", executor=pool, jobs=2)
    assert [outcome.state for outcome in outcomes] == ["done"] * 3
    assert "broke the process pool" in caplog.text
    assert len(tree(tmp_path / "out")) == 3
