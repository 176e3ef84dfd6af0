"""A real Dask scheduler and workers, on loopback."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from tests.clips import assert_same_timing, probe
from tests.jobs.batch.library import fill, is_gone, lengthen, records, start_batch, tree, worker_on
from tests.peers import until
from tests.tools import UNDER_WINE, videohe
from videohe import UsageError, VideoHEError, enhance_many
from videohe.jobs.batch import many
from videohe.jobs.cluster import connect

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def need_dask():
    if UNDER_WINE:
        pytest.skip("Dask waits for ever for a clock as coarse as Windows', which Wine's is not")


class Dask:
    """A scheduler, which has no videohe since it needs none."""

    def __init__(self, peers, folder, port=0):
        need_dask()
        self._peers, self._folder = peers, folder
        (folder / "bare").mkdir(parents=True)
        (folder / "bare/videohe.py").write_text("raise ImportError('no videohe here')")
        self._file = folder / "scheduler.json"
        self._logs = {}  # by process
        self.scheduler = self._start("scheduler", "--port", str(port), bare=True)
        self.address = until(self._address)

    def workers(self, count, bare=False):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", self._folder]
        started = [self._start("worker", *options, bare=bare) for _ in range(count)]
        for worker in started:
            until(lambda log=self._logs[worker]: b"Registered to" in log.read_bytes())
        return started

    def _start(self, *arguments, bare):
        command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", self._file]
        path = os.pathsep.join([str(self._folder / "bare")] * bare + sys.path)
        options = {"cwd": self._folder, "env": os.environ | {"PYTHONPATH": path}}
        with (log := self._folder / f"{len(self._logs)}.log").open("w") as file:
            process = self._peers.start(
                [*command, *LOOPBACK], stdout=subprocess.DEVNULL, stderr=file, **options
            )
        self._logs[process] = log
        return process

    def _address(self):
        with suppress(OSError, ValueError):
            return json.loads(self._file.read_text())["address"]
        return None


@pytest.fixture
def dask(peers, tmp_path):
    return Dask(peers, tmp_path / "dask")


def test_losing_a_worker_and_then_the_scheduler(dask, peers, clip, tmp_path, monkeypatch):
    workers = dask.workers(2)
    folder = fill(tmp_path / "in", clip, "b.mp4", "bad.mp4", "c.jpg", "sub/d.mov", "sub/e.mp4")
    long, there, here = lengthen(clip, folder / "a.mp4"), tmp_path / "there", tmp_path / "here"
    batch = start_batch(peers, folder, "-o", there, "--scheduler", dask.address)
    busy = worker_on(long, there, *workers)
    long.rename(kept := tmp_path / "long.mp4")
    fill(folder, clip, "a.mp4")  # so that the second attempt is short
    assert not (there / "a.enhanced.mp4").exists()
    (lost,) = (worker for worker in workers if worker.pid == busy.ppid())
    lost.kill()
    remote = records(batch.communicate()[0])
    until(lambda: is_gone(busy))

    monkeypatch.setattr(many, "usable_cores", lambda: 2)  # a thread a file, as on the cluster
    local = {each.source.name: each for each in enhance_many(folder, here)}
    assert batch.returncode == 1
    assert {name: (r["state"], r["error"]) for name, r in remote.items()} == {
        name: (each.state, each.error) for name, each in local.items()
    }
    assert tree(there) == tree(here)
    assert len(tree(there)) == 5
    assert_same_timing(probe(clip), probe(there / "a.enhanced.mp4"))
    assert all((there / name).read_bytes() == (here / name).read_bytes() for name in tree(here))

    flags = ["--chunk", "1", "--duration", "3", "--scheduler", dask.address]
    assert videohe("enhance", kept.name, "-o", "parts.mp4", *flags, cwd=tmp_path).returncode == 0
    assert probe(tmp_path / "parts.mp4").times == pytest.approx(
        [n / 25 for n in range(75)], abs=0.05
    )

    workers.remove(lost)
    batch = start_batch(peers, kept, "-o", tmp_path / "out", "--scheduler", dask.address)
    worker_on(kept, tmp_path / "out", *workers)
    dask.scheduler.kill()
    said = batch.communicate()[1]
    assert batch.returncode == 1
    assert f"lost the scheduler at {dask.address}" in said
    assert "Traceback" not in said
    assert tree(tmp_path / "out") == []


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_workers_that_cannot_do_the_work(dask, clip, tmp_path):
    (worker,) = dask.workers(1)
    for process in (dask.scheduler, worker):
        listening = [c for c in psutil.Process(process.pid).net_connections() if not c.raddr]
        assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        ours = "/proc/self/cwd"  # each process sees another folder there
        with (
            pytest.raises(VideoHEError, match=f"the worker tcp.* cannot see {ours}/clip.mp4"),
            connect(dask.address, [f"{ours}/clip.mp4"]),
        ):
            pass
        with connect(dask.address, ["clip.mp4"]) as cluster:
            (blind,) = enhance_many("clip.mp4", f"{ours}/out", executor=cluster)
            assert f"cannot see {ours}/out" in blind.error
            dask.workers(1, bare=True)
            worker.kill()
            (late,) = enhance_many("clip.mp4", executor=cluster)
            assert "lacks videohe (no videohe here)" in late.error
    done = videohe("enhance", clip, "--scheduler", dask.address)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "lacks videohe" in line


@pytest.mark.parametrize("odd_one", ["scheduler", "worker"])
def test_another_python_is_refused_before_any_function_is_sent(odd_one):
    """Both run in this process, and one of them claims another version."""
    need_dask()
    from distributed import LocalCluster

    sent = []
    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with LocalCluster(n_workers=1, dashboard_address="127.0.0.1:0", **local) as cluster:
        server = cluster.scheduler if odd_one == "scheduler" else cluster.workers[0]
        server.handlers["versions"] = lambda packages: {"host": {"python": "3.10.4.final.0"}}
        cluster.workers[0].handlers["run"] = lambda **call: sent.append(call)
        with (
            pytest.raises(VideoHEError, match=rf"^the {odd_one} .*runs Python 3\.10, and must"),
            connect(cluster.scheduler_address, []),
        ):
            pass
    assert not sent


def test_a_scheduler_that_cannot_be_reached(peers):
    need_dask()
    address = f"tcp://127.0.0.1:{peers.port()}"
    with pytest.raises(VideoHEError, match=f"answers at {address}"), connect(address, [], 0.3):
        pass


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1", "tcp://127.0.0.1:x", "x://127.0.0.1:1"])
def test_a_malformed_address(address):
    with pytest.raises(UsageError, match="tcp://HOST:PORT"), connect(address, [], 0.3):
        pass


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(VideoHEError, match=r"videohe\[cluster\]"), connect("tcp://127.0.0.1:1", []):
        pass
