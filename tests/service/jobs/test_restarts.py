"""With --data, jobs outlast their workers and the service."""

import os
import random
import sys
import time
from contextlib import suppress
from threading import Timer

import pytest
import requests

import videohe
from tests.clips import make_clip, pixels
from tests.service.harness import as_command, running_worker, slow_job, until, with_data
from videohe.service.jobs.store import open_store

JOBS, KILLS = 20, 6
IDLE_WORKER = """
import os, sys
if sys.flags.safe_path:
    sys.stdin.buffer.read()
    os._exit(1)
"""


@pytest.mark.timeout(600)  # it starts seven services and dozens of workers
def test_every_accepted_job_ends_done_whenever_the_service_is_killed(tmp_path):
    seed = random.randrange(10**9)
    print("seed", seed)
    chance = random.Random(seed)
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
        post(service, JOBS // KILLS)
        running_worker(process.pid)
        process.kill()
    with open_store(tmp_path / "data") as store:
        assert {record.state for record in store.load()} == {"running", "queued"}

    for kills in range(2, KILLS + 1):
        with as_command(tmp_path, *flags) as (process, _, service):
            assert all(service.get(job).ok for job in accepted)
            Timer(chance.uniform(0, 1.5), process.kill).start()
            with suppress(requests.RequestException):
                post(service, JOBS * kills // KILLS)
            assert process.wait() == -9

    with as_command(tmp_path, *flags) as (_, _, service):
        post(service, JOBS)
        assert [service.outcome(job)["state"] for job in accepted] == ["done"] * JOBS
        results = {service.get(f"{job}/result").content for job in accepted}
        until(lambda: all(path.name == "result.mkv" for path in tmp_path.glob("data/jobs/*/*")))
    direct = videohe.enhance(clip, encoding=videohe.Encoding(lossless=True)).output
    for result in results:
        (tmp_path / "result.mkv").write_bytes(result)
        assert (pixels(tmp_path / "result.mkv", (64, 96)) == pixels(direct, (64, 96))).all()


def test_a_job_that_keeps_killing_its_worker_fails_at_the_third_time(tmp_path, frame):
    killed = []

    def crash():
        killed.append(running_worker(other_than=killed))
        killed[-1].kill()

    with with_data(tmp_path) as service:
        job, following = slow_job(service), service.submit(frame, "photo.jpg")
        crash()
        until(lambda: service.metrics()["videohe_job_retries_total"] == 1)
    with with_data(tmp_path) as service:  # a stop is no crash, and the count stays
        crash()
        crash()
        assert service.outcome(job)["error"] == "the worker crashed (killed)"
        assert service.outcome(following)["state"] == "done"
