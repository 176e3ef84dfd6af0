"""Jobs on a real Dask scheduler and its workers, on loopback."""

import re
import time

import psutil

from tests.clips import assert_same_timing, probe
from tests.jobs.batch.library import is_gone, lengthen, worker_on
from tests.jobs.batch.test_cluster import Dask
from tests.service.harness import as_command, until


def test_a_job_outlasts_its_worker_and_the_scheduler(peers, clip, tmp_path):
    port, data = peers.port(), tmp_path / "data"
    dask = Dask(peers, tmp_path / "first", port)
    workers = dask.workers(2)
    long = lengthen(clip, tmp_path / "long.mp4").read_bytes()

    def begin(service):
        """Return a job, its upload, and the process that is in the middle of it."""
        job = service.submit(long)
        upload = data / job.removeprefix("/v1/") / "upload.mp4"
        until(lambda: service.get(job).json()["progress"])
        return job, upload, worker_on(upload, data, *workers)

    def shorten(upload):
        """The next try is then quick."""
        upload.unlink()
        upload.write_bytes(clip.read_bytes())

    with as_command(tmp_path, "--data", data, "--scheduler", dask.address) as (process, _, service):
        job, upload, busy = begin(service)
        assert not psutil.Process(process.pid).children()
        shorten(upload)
        (lost,) = (worker for worker in workers if worker.pid == busy.ppid())
        lost.kill()
        workers.remove(lost)
        assert service.outcome(job)["state"] == "done"
        (tmp_path / "result.mp4").write_bytes(service.get(f"{job}/result").content)
        assert_same_timing(probe(clip), probe(tmp_path / "result.mp4"))
        bad = service.outcome(service.submit(b"no video"))
        assert bad["error"] == "clip.mp4: not a video file, or too damaged to open"

        job, upload, busy = begin(service)
        shorten(upload)
        dask.scheduler.kill()
        until(lambda: service.get(job).json()["state"] == "queued")
        until(lambda: is_gone(busy))
        time.sleep(2)  # so that the next try finds it still down
        dask = Dask(peers, tmp_path / "second", port)
        workers = dask.workers(1)
        assert service.outcome(job)["state"] == "done"

        # To a service that stands still meanwhile, the scheduler is back at once.
        job, upload, busy = begin(service)
        shorten(upload)
        psutil.Process(process.pid).suspend()
        try:
            dask.scheduler.kill()
            dask.scheduler.wait()
            Dask(peers, tmp_path / "third", port).workers(1)
        finally:
            psutil.Process(process.pid).resume()
        assert service.outcome(job)["state"] == "done"
        process.terminate()
        log = process.stderr.read()
    assert re.findall("lost the scheduler|is back", log) == ["lost the scheduler", "is back"] * 2
    assert "Traceback" not in log


def test_a_cluster_needs_a_data_folder(run_here):
    run = run_here("serve", "--scheduler", "tcp://127.0.0.1:8786")
    assert (run.returncode, "--scheduler needs --data" in run.stderr) == (2, True)
