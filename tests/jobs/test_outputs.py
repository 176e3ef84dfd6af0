"""Finished work is never thrown away, whatever happens to the files around it."""

import errno
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import videohe
from tests.boxes import add_box, box
from tests.clips import make_clip, probe
from videohe.jobs import outputs, pipeline
from videohe.jobs.outputs import PendingFile, default_output
from videohe.media.write import writer
from videohe.media.write.audit import Audit
from videohe.media.write.mp4 import faststart, metadata

MARKS = box(b"HMMT", (1).to_bytes(4), (100).to_bytes(4))


def failing(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot remove an open file")
@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts", ".avi", ".gif"])
def test_a_source_may_be_deleted_while_it_is_read(tmp_path, monkeypatch, suffix):
    def delete_and_enhance(*arguments, **options):
        source.unlink()
        return enhance_ahead(*arguments, **options)

    source, enhance_ahead = make_clip(tmp_path / f"in{suffix}"), pipeline.enhance_ahead
    if suffix == ".mp4":
        add_box(source, [b"moov", b"udta"], MARKS)
    os.utime(source, (1e9, 1e9))
    monkeypatch.setattr(pipeline, "enhance_ahead", delete_and_enhance)
    report = videohe.enhance(source)
    assert (len(probe(report.output).frames), report.warnings) == (25, ())
    assert report.output.stat().st_mtime == 1e9
    assert (MARKS in report.output.read_bytes()) == (suffix == ".mp4")


@pytest.mark.parametrize(
    ("owner", "name", "suffix", "warning"),
    [
        (Audit, "missing", ".mp4", "could not check what is missing from"),
        (metadata, "with_metadata", ".mp4", "could not add the source's tags to"),
        (writer.Writer, "_write_display_size", ".mkv", "could not state the display size"),
    ],
)
def test_a_failure_in_checking_or_tagging_is_a_warning(
    clip, monkeypatch, owner, name, suffix, warning
):
    monkeypatch.setattr(owner, name, failing(OSError(errno.EIO, "Broken")))
    report = videohe.enhance(clip, clip.with_name(f"out{suffix}"))
    assert report.warnings[0].startswith(warning)
    assert len(probe(report.output).frames) == 25


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits")
def test_a_disk_that_is_full_when_the_index_grows_leaves_the_file_as_it_was(clip):
    import resource

    before, limits = clip.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 100, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            faststart.move_index(clip, lambda moov: moov + box(b"free", bytes(500)), b"")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert clip.read_bytes() == before


def test_a_file_that_was_spoilt_in_moving_its_index_is_not_passed_off_as_whole(clip, monkeypatch):
    monkeypatch.setattr(faststart, "_move", failing(OSError(errno.EIO, "Broken")))
    with pytest.raises(videohe.VideoHEError, match=r"^cannot write .*: broken$"):
        videohe.enhance(clip)
    assert list(clip.parent.iterdir()) == [clip]


def test_a_result_that_cannot_replace_its_output_is_kept_beside_it(clip, monkeypatch):
    (output := clip.with_name("out.mp4")).write_bytes(b"being played")
    monkeypatch.setattr(Path, "replace", failing(PermissionError(errno.EACCES, "Access is denied")))
    told = r"out\.mp4: access is denied; the result is in .*out\.2\.mp4$"
    with pytest.raises(videohe.VideoHEError, match=told):
        videohe.enhance(clip, output, overwrite=True)
    assert output.read_bytes() == b"being played"
    assert len(probe(clip.with_name("out.2.mp4")).frames) == 25
    recording = PendingFile(output, overwrite=True)
    with recording, pytest.raises(videohe.VideoHEError, match=r"denied$"):
        recording.publish()  # as a live job does before its first frame
    assert len(list(clip.parent.iterdir())) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="the whole path would be too long")
@pytest.mark.parametrize("stem", ["a" * 251, "映" * 83 + "ab"], ids=["ascii", "japanese"])
def test_the_longest_name_is_shortened(clip, stem):
    source = clip.rename(clip.with_name(f"{stem}.mp4"))
    output = videohe.enhance(source, duration=0.1).output
    assert output.name.startswith(stem[:70])
    assert output.name.endswith(".enhanced.mp4")
    assert output != default_output(source.with_stem(f"{stem[:-1]}z"))
    with PendingFile(source, overwrite=True) as pending:
        assert pending.publish_partial().name.endswith(".partial.mp4")


def test_macos_is_asked_to_flush_the_drives_cache(tmp_path, monkeypatch):
    asked = []
    fcntl = SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda file, command: asked.append(command))
    monkeypatch.setattr(outputs, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    with PendingFile(tmp_path / "a") as pending:
        pending.save(b"data", dated_like=None)
    assert asked == [51]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("name", ["out.mp4", "out.mkv"])
def test_a_full_disk_is_named_as_the_cause(clip, monkeypatch, name):
    def on_a_full_disk(pending, enter=PendingFile.__enter__):
        enter(pending).temporary.unlink()
        pending.temporary.symlink_to("/dev/full")
        return pending

    monkeypatch.setattr(PendingFile, "__enter__", on_a_full_disk)
    with pytest.raises(videohe.VideoHEError, match=rf"^cannot write .*{name}: the disk is full$"):
        videohe.enhance(clip, clip.with_name(name))
    assert list(clip.parent.iterdir()) == [clip]


def test_a_folder_that_does_not_fit_on_the_disk_says_so(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "mkdir", refuse)
    with pytest.raises(videohe.VideoHEError, match=r"^cannot write in .*run: the disk is full$"):
        outputs.make_folder(tmp_path / "run")
