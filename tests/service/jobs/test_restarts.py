"""With --data, jobs outlast their workers and the service."""

import os
import shutil
import sys
import time
from contextlib import suppress
from threading import Timer

import requests

import videohe
from tests.clips import make_clip, pixels
from tests.service.harness import KILLED, as_command, running_worker, slow_job, until, with_data
from tests.service.jobs.test_store import data, sql  # noqa: F401 (a fixture)
from tests.tools import POSIX, finds_workers
from videohe.jobs.chunks import encode
from videohe.service.jobs.store import open_store
from videohe.service.jobs.worker import LocalRunner

JOBS = 6
# Seconds from a start to its kill. They aim at an upload, a job's work and its end; any would do.
KILLS = (0.05, 0.5, 0.9)
IDLE_WORKER = """
import os, sys
if sys.flags.safe_path:
    sys.stdin.buffer.read()
    os._exit(1)
"""


def test_every_accepted_job_ends_done_whenever_the_service_is_killed(tmp_path):
    clip = make_clip(tmp_path / "clip.mp4", rate=5)
    flags = ["--data", tmp_path / "data", "--jobs", "2", "--max-queue", "99"]
    accepted = []

    def slowly():
        """Let a kill fall in the middle of an upload too."""
        yield clip.read_bytes()[:999]
        time.sleep(0.1)
        yield clip.read_bytes()[999:]

    def post(service, count):
        while len(accepted) < count:
            accepted.append(service.submit(slowly(), lossless="true", format="mkv"))

    # One kill is sure to interrupt a job: the workers (python -P) of this service never begin.
    (idle := tmp_path / "idle").mkdir()
    (idle / "sitecustomize.py").write_text(IDLE_WORKER)
    path = os.pathsep.join([str(idle), *sys.path])
    with as_command(tmp_path, *flags, PYTHONPATH=path) as (process, _, service):
        post(service, 3)
        until(lambda: ("running",) in sql(tmp_path / "data", "SELECT state FROM jobs"))
        process.kill()
    with open_store(tmp_path / "data") as store:
        assert {record.state for record in store.load()} == {"running", "queued"}

    for delay in KILLS:
        with as_command(tmp_path, *flags) as (process, _, service):
            assert all(service.get(job).ok for job in accepted)
            Timer(delay, process.kill).start()
            with suppress(requests.RequestException):
                post(service, len(accepted) + 1)
            assert process.wait() == (-9 if POSIX else 1)

    with with_data(tmp_path / "data") as service:
        post(service, JOBS)
        assert [service.outcome(job)["state"] for job in accepted] == ["done"] * JOBS
        results = {service.get(f"{job}/result").content for job in accepted}
        until(lambda: all(path.name == "result.mkv" for path in tmp_path.glob("data/jobs/*/*")))
    direct = videohe.enhance(clip, encoding=videohe.Encoding(lossless=True)).output
    for result in results:
        (tmp_path / "result.mkv").write_bytes(result)
        assert (pixels(tmp_path / "result.mkv", (64, 96)) == pixels(direct, (64, 96))).all()


@finds_workers
def test_a_job_that_keeps_killing_its_worker_fails_at_the_third_time(tmp_path, frame):
    killed = []

    def crash():
        killed.append(running_worker(other_than=killed))
        killed[-1].kill()

    with with_data(tmp_path, runner=LocalRunner()) as service:
        job, following = slow_job(service), service.submit(frame, "photo.jpg")
        crash()
        until(lambda: service.metrics()["videohe_job_retries_total"] == 1)
    # A stop is no crash, and the count stays.
    with with_data(tmp_path, runner=LocalRunner()) as service:
        crash()
        crash()
        assert service.outcome(job)["error"] == KILLED
        assert service.outcome(following)["state"] == "done"


def test_a_long_job_in_a_folder_of_version_1_goes_on_from_its_chunks(data, tmp_path, monkeypatch):  # noqa: F811
    ((job,),) = sql(data, "SELECT id FROM jobs WHERE state = 'running'")
    make_clip(data / "jobs" / job / "upload.mp4", "-g 10", rate=2, seconds=120)
    killed, begun, run = shutil.copytree(data, tmp_path / "killed"), [], encode._ChunkEncoder.run

    def noting(self, *arguments):
        begun.append(self._chunk.number)
        if begun == [0, 1, 2]:  # copy the files that a kill at this moment would leave
            shutil.copytree(data / "jobs" / job, killed / "jobs" / job, dirs_exist_ok=True)
        return run(self, *arguments)

    monkeypatch.setattr(encode._ChunkEncoder, "run", noting)
    for folder in (data, killed):
        with with_data(folder) as service:
            report = service.outcome(f"/v1/jobs/{job}")["report"]
            assert (report["frames"], report["warnings"]) == (240, [])
        assert not (folder / "jobs" / job / "chunks").exists()
    assert begun == [0, 1, 2, 3, 2, 3]
