"""The queue, its limits, and workers that crash, hang or are led astray."""

import asyncio
import io
import json
import select
import socket
from contextlib import closing
from types import SimpleNamespace

import pytest
from PIL import Image

from tests.clips import ffmpeg, make_clip
from tests.service.harness import (
    KILLED,
    begin_upload,
    in_thread,
    refused,
    running_worker,
    slow_job,
    until,
    workers_of,
)
from tests.tools import finds_workers, needs_posix
from videohe.jobs import workers
from videohe.jobs.report import Progress


def answer_to(connection):
    with connection.getresponse() as answer:
        result = answer.status, json.load(answer)["error"]
    connection.close()
    return result


@finds_workers
def test_a_crash_fails_one_job_and_the_next_runs(serve_with_workers, clip_bytes):
    service = serve_with_workers()
    first, second = slow_job(service), service.submit(clip_bytes)
    assert until(lambda: service.get(first).json()["state"] == "running")
    assert service.get(second).json()["state"] == "queued"
    assert refused(service.get(f"{second}/result"), 409, "queued")
    running_worker().kill()
    assert service.outcome(first)["error"] == KILLED
    assert service.outcome(second)["state"] == "done"


@needs_posix
def test_a_hung_worker_is_ended(serve_with_workers, clip_bytes, monkeypatch):
    hang = f"import signal; signal.raise_signal(signal.SIGSTOP); {workers._START}"
    monkeypatch.setattr(workers, "_START", hang)
    service = serve_with_workers(hang=0.5)
    error = service.outcome(service.submit(clip_bytes))["error"]
    assert error == "the job made no progress for 0.5 s"
    assert not list(workers_of())


def test_deleting_cancels_running_and_waiting_jobs(serve_with_workers, clip_bytes):
    service = serve_with_workers(queue=2)
    running, waiting = slow_job(service), service.submit(clip_bytes)
    worker = running_worker()
    full = service.upload(clip_bytes)
    assert refused(full, 429, "queue is full", "2")
    assert "retry-after" in full.headers
    assert until(lambda: service.get(running).json()["progress"]) < 1
    assert service.delete(waiting).status_code == service.delete(running).status_code == 204
    assert not worker.is_running()
    assert not service.files()
    assert service.upload(clip_bytes).status_code == 202


def test_results_expire(serve, frame):
    service = serve(keep=0.2)
    job = service.submit(frame, "photo.jpg")
    until(lambda: service.get(job).status_code == 404)
    assert not list(service.folder.iterdir())


def test_the_upload_limit(serve):
    service = serve(upload=1000, workers=0)
    too_large = (413, "the file is over the upload limit of 0.001 MB")
    assert answer_to(begin_upload(service, 10**12)) == too_large  # before a byte of it is sent
    assert refused(service.upload(iter([b"x" * 600] * 2)), *too_large)
    assert not service.files()
    assert service.upload(b"x" * 1000).status_code == 202


def test_the_disk_limit_counts_uploads_under_way(serve):
    service = serve(disk=1000, workers=0)
    unfinished = begin_upload(service, 600, b"x")
    until(service.files)
    assert refused(service.upload(b"x" * 600), 507, "0.001 MB of disk")
    assert refused(service.upload(iter([b"x" * 600])), 507, "0.001 MB of disk")
    unfinished.close()
    until(lambda: not service.files())
    assert service.upload(b"x" * 600).status_code == 202


def test_the_disk_limit_counts_results(serve, clip_bytes):
    service = serve(disk=2 * len(clip_bytes))
    assert "of disk" in service.outcome(service.submit(clip_bytes, format="y4m"))["error"]
    assert not service.files()


def test_a_later_upload_cannot_take_the_room_for_a_result(serve, clip_bytes):
    size = len(clip_bytes)
    service = serve(disk=8 * size)
    earlier = begin_upload(service, size)
    until(service.files)
    later = service.upload(bytes(7 * size))
    assert refused(later, 507, "no room for now: unfinished jobs")
    assert "retry-after" in later.headers
    earlier.send(clip_bytes)
    with closing(earlier), earlier.getresponse() as answer:
        job = answer.headers["location"]
    assert service.outcome(job)["state"] == "done"
    assert service.upload(bytes(4 * size)).status_code == 202


def test_more_room_is_kept_for_a_result_that_turns_out_large(tmp_path):
    async def tenth_of_the_way(job, folder, progress, timeout):
        (folder / "part").write_bytes(bytes(900))
        progress(Progress(frames=1, seconds=1, fraction=0.1, elapsed=1))
        await asyncio.Event().wait()

    with in_thread(tmp_path, runner=SimpleNamespace(run=tenth_of_the_way), disk=10_000) as service:
        job = service.submit(bytes(200))
        until(lambda: service.get(job).json()["progress"])
        assert refused(service.upload(bytes(201)), 507, "unfinished jobs")
        assert service.upload(bytes(200)).status_code == 202


def test_an_upload_that_stands_still_loses_its_place(serve):
    service = serve(timeout=0.2)
    assert answer_to(begin_upload(service, 9, b"x")) == (408, "the upload stood still for 0.2 s")
    assert not service.files()


def test_the_frame_size_limit(service, tmp_path):
    huge = tmp_path / "huge.mp4"
    ffmpeg("-f", "lavfi", "-i", "color=s=4096x2400", "-frames:v", "1", "-preset", "ultrafast", huge)
    error = service.outcome(service.submit(huge.read_bytes()))["error"]
    assert error.startswith("clip.mp4: 4096x2400 is over the limit")


def test_a_still_may_be_as_large_as_a_phone_takes_it(service):
    jobs = []
    for size in [(8192, 6144), (9000, 7500)]:
        Image.linear_gradient("L").resize(size, Image.NEAREST).save(photo := io.BytesIO(), "JPEG")
        jobs.append(service.submit(photo.getvalue(), "photo.jpg"))
    fits, too_large = map(service.outcome, jobs)
    assert (fits["report"]["width"], fits["report"]["height"]) == (8192, 6144)
    assert too_large["error"].startswith("photo.jpg: 9000x7500 is over the limit of 65 megapixels")


def playlist(entry):
    return f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{entry}\n#EXT-X-ENDLIST\n"


@pytest.mark.parametrize("kind", ["playlist of a file", "playlist of a URL", "concat"])
def test_an_upload_cannot_lead_to_another_file_or_a_url(serve, tmp_path, kind):
    private = make_clip(tmp_path / "private.ts")
    service = serve()
    with socket.create_server(("127.0.0.1", 0)) as witness:
        url = f"http://127.0.0.1:{witness.getsockname()[1]}/private.ts"
        name, text = {
            "playlist of a file": ("list.m3u8", playlist(private)),
            "playlist of a URL": ("list.m3u8", playlist(url)),
            "concat": ("list.mp4", "ffconcat version 1.0\nfile private.ts\n"),
        }[kind]
        # FFmpeg itself lets a concat file name only its neighbours, so give it one.
        upload = begin_upload(service, len(text), name=name)
        until(service.files)
        (next(service.folder.iterdir()) / "private.ts").write_bytes(private.read_bytes())
        upload.send(text.encode())
        with upload.getresponse() as answer:
            job = answer.headers["location"]
        upload.close()
        assert "not a video file" in service.outcome(job)["error"]
        assert not select.select([witness], [], [], 0)[0]
