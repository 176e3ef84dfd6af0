"""What clients are told while the database is locked, the disk is full, or a file is in use."""

import asyncio
import os
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from threading import Event, Thread
from types import SimpleNamespace

import pytest

from tests.service.harness import TIMEOUT, ThreadRunner, refused, until, with_data
from tests.service.jobs.test_store import sql
from tests.tools import needs_posix
from videohe.service.jobs import sync
from videohe.service.jobs.records import WANTED
from videohe.service.jobs.store import DiskFullError, JobStore, open_store


@contextmanager
def reader_of(data):
    """Be another program in the middle of a query."""
    with closing(
        sqlite3.connect(data / "jobs.sqlite", timeout=TIMEOUT, isolation_level=None)
    ) as reader:
        reader.executescript("BEGIN; SELECT count(*) FROM jobs")
        yield


class HeldRunner(ThreadRunner):
    def __init__(self):
        self.go_on = Event()

    async def run(self, *arguments):
        await asyncio.to_thread(self.go_on.wait, TIMEOUT)
        return await super().run(*arguments)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("videohe.service.jobs.store._READER_WAIT", 0)
    monkeypatch.setattr("videohe.service.jobs.queue._PAUSE", 0.01)


def test_a_write_that_waits_for_a_reader_stalls_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr("videohe.service.jobs.store._READER_WAIT", 2 * TIMEOUT)
    with with_data(tmp_path, workers=0) as service:
        earlier = service.submit(b"x")
        posting = Thread(target=service.submit, args=(b"y",))
        with reader_of(tmp_path):
            posting.start()
            until((tmp_path / "jobs.sqlite-journal").exists)
            assert service.get(earlier).json()["state"] == "queued"
            assert posting.is_alive()
        posting.join()
    assert len(sql(tmp_path, "SELECT id FROM jobs")) == 2


@pytest.mark.usefixtures("impatient")
def test_a_locked_database_refuses_uploads_and_deletions(tmp_path, frame):
    with with_data(tmp_path) as service:
        job = service.submit(frame, "photo.jpg")
        service.outcome(job)
        with reader_of(tmp_path):
            for answer in [service.delete(job), service.upload(b"x")]:
                assert refused(answer, 503, "database is locked")
                assert "retry-after" in answer.headers
        assert service.get(f"{job}/result").ok
        assert service.delete(job).status_code == 204
    assert sql(tmp_path, "SELECT id FROM jobs") == service.files() == []


@pytest.mark.usefixtures("impatient")
def test_a_job_is_done_only_once_that_is_stored(tmp_path, frame, caplog):
    with with_data(tmp_path, runner=(runner := HeldRunner())) as service:
        job = service.submit(frame, "photo.jpg")
        with reader_of(tmp_path):
            runner.go_on.set()
            until(lambda: "waits until it can be stored" in caplog.text)
            assert service.get(job).json()["state"] == "running"
        assert service.outcome(job)["state"] == "done"
        assert sql(tmp_path, "SELECT state FROM jobs") == [("done",)]


def test_a_full_disk_is_told_from_other_failures(tmp_path):
    with open_store(tmp_path) as store:
        store._database.execute("PRAGMA max_page_count = 1")
        with pytest.raises(DiskFullError):
            store._write("CREATE TABLE more (x)", {})


def test_on_a_full_disk_a_deletion_makes_its_own_room_or_says_that_it_failed(
    tmp_path, frame, monkeypatch
):
    delete = JobStore.delete

    def delete_if_there_is_room(store, record):
        if len(service.files()) > 0:
            raise DiskFullError("the disk is full")
        delete(store, record)

    monkeypatch.setattr(JobStore, "delete", delete_if_there_is_room)
    with with_data(tmp_path) as service:
        first, second = (service.submit(frame, "photo.jpg") for _ in range(2))
        assert service.outcome(first)["state"] == service.outcome(second)["state"] == "done"
        assert refused(service.delete(first), 507, "cannot delete the job", "full")
        assert "its files were deleted" in service.get(first).json()["error"]
        assert service.delete(second).status_code == service.delete(first).status_code == 204
    assert sql(tmp_path, "SELECT id FROM jobs") == []


@needs_posix
def test_macos_is_asked_to_empty_the_drives_cache(tmp_path, clip, monkeypatch):
    with open_store(tmp_path / "data") as store:
        assert store._database.execute("PRAGMA fullfsync").fetchone() == (1,)
    calls = []
    fcntl = SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda *call: calls.append(call[1]))
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    monkeypatch.setattr(sync, "sys", SimpleNamespace(platform="darwin"))
    sync.sync(clip, tmp_path)
    assert calls == [51, 51]


@pytest.fixture
def open_files(monkeypatch):
    """Names of files that cannot be removed, as on Windows while they are open."""
    names, unlink = set(), os.unlink

    def unlink_unless_open(path, **options):
        if os.path.basename(path) in names:  # noqa: PTH119
            raise PermissionError(13, "the file is being used by another process")
        unlink(path, **options)

    monkeypatch.setattr(os, "unlink", unlink_unless_open)
    monkeypatch.setattr("videohe.service.jobs.disk._REMOVAL_PAUSE", 0.02)
    return names


def test_a_job_whose_upload_is_open_still_expires(serve, frame, open_files):
    open_files.add("upload.jpg")
    service = serve(keep=0.05)
    job = service.submit(frame, "photo.jpg")
    until(lambda: service.get(job).status_code == 404)
    assert service.files() == ["upload.jpg"]
    open_files.clear()
    until(lambda: not any(service.folder.iterdir()))


def test_a_deleted_result_that_is_open_is_counted_until_it_is_gone(serve, frame, open_files):
    open_files.add("result.jpg")
    service = serve()
    job = service.submit(frame, "photo.jpg")
    size = service.outcome(job)["report"]["output_bytes"]
    assert service.delete(job).status_code == 204
    assert service.metrics()["videohe_disk_used_bytes"] == size
    open_files.clear()
    until(lambda: service.metrics()["videohe_disk_used_bytes"] == 0)
    assert not any(service.folder.iterdir())


def test_a_worker_on_a_cluster_stops_though_its_folder_cannot_be_removed(tmp_path):
    (tmp_path / WANTED).touch()
    program = """
import pathlib, time
from videohe.service.jobs import worker
worker._work = lambda *_: (print(flush=True), time.sleep(999))
worker._work_on_cluster(None, pathlib.Path.cwd())
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE) as worker:
        try:
            assert worker.stdout.readline()
            (tmp_path / WANTED).unlink()
            assert worker.wait(TIMEOUT) == 1
        finally:
            worker.kill()


def test_a_result_that_was_removed_by_hand_is_no_server_error(serve, frame):
    service = serve()
    service.outcome(job := service.submit(frame, "photo.jpg"))
    next(service.folder.glob("*/result.jpg")).unlink()
    assert refused(service.get(f"{job}/result"), 409, "missing")
