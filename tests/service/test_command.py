"""`videohe serve` as a process."""

import os
import signal
import socket
import ssl
from contextlib import closing

import psutil
import pytest
import trustme

from tests.jobs.batch.library import is_gone
from tests.service.harness import (
    as_command,
    ask,
    begin_upload,
    refused,
    running_worker,
    slow_job,
    until,
)
from tests.tools import POSIX, finds_workers, needs_posix, videohe
from videohe import VideoHEError
from videohe.service.server import load_tls
from videohe.service.storage import job_storage


@needs_posix
def test_it_serves_this_machine_without_opencv_and_cleans_up(tmp_path, clip):
    (tmp_path / "cv2.py").write_text("raise ImportError('libGL.so.1: no such file')")
    (folder := tmp_path / "temporary").mkdir()
    path = os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])])
    flags = [clip, "--mode", "vivid", "--max-upload", "3"]
    with as_command(folder, *flags, PYTHONPATH=path) as (process, printed, service):
        assert printed == {"url": f"http://127.0.0.1:{service.port}/", "token": None}
        assert [c.laddr.ip for c in psutil.Process(process.pid).net_connections()] == ["127.0.0.1"]
        assert service.outcome(service.submit(clip.read_bytes()))["state"] == "done"
        assert refused(service.upload(bytes(3_000_001)), 413, "3 MB")
        slow_job(service)
        worker = running_worker(process.pid)
        with closing(begin_upload(service, 99, b"x")), service.viewer() as viewer:
            assert ask(viewer, {"type": "settings", "settings": {}})["settings"]["mode"] == "vivid"
            assert ask(viewer, {"type": "next"})["width"] == 96
            process.send_signal(signal.SIGINT)
            assert process.wait() == 130
        greeting, *log = process.stderr.read().splitlines()
        assert greeting == f"videohe is serving at {printed['url']} (Ctrl-C stops it)"
        assert [line.split()[0] for line in log] == ["job", "refused", "refused"]
    assert not worker.is_running()
    assert not list(folder.iterdir())


def test_another_host_gets_a_token_and_tls_works(tmp_path, frame):
    authority, both = trustme.CA(), tmp_path / "both.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(both)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    trust = ssl.create_default_context(cafile=tmp_path / "authority.pem")
    flags = ["--host", "0.0.0.0", "--tls-cert", both]
    with as_command(tmp_path, *flags) as (process, printed, service):
        token, service.verify = printed["token"], str(tmp_path / "authority.pem")
        assert f"https://127.0.0.1:{service.port}/?token={token} " in process.stderr.readline()
        assert refused(service.get("/"), 401, "token")
        assert "Secure" in service.get(f"/?token={token}").headers["set-cookie"]
        assert refused(
            service.get("/", headers={"origin": f"http://127.0.0.1:{service.port}"}), 403
        )
        with service.viewer(f"token={token}", ssl=trust) as viewer:
            assert ask(viewer, frame)["type"] == "frame"
        process.terminate()
        assert process.wait() == (0 if POSIX else 1)  # on Windows, to terminate is to kill
        assert [line.split()[0] for line in process.stderr] == ["refused", "refused"]
    assert not (POSIX and list(tmp_path.glob("videohe-*")))


@finds_workers
def test_a_killed_service_leaves_no_worker_and_the_next_removes_its_files(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with as_command(tmp_path, VIDEOHE_TOKEN="secret") as (process, printed, service):
        assert "secret" not in f"{printed} {process.stderr.readline()}"
        assert refused(service.get("/"), 401)
        service.headers["authorization"] = "Bearer secret"
        slow_job(service)
        worker, (left,) = running_worker(process.pid), tmp_path.iterdir()
        os.utime(left, (0, 0))
        with job_storage():
            assert service.files()  # they are in use
        process.kill()
        assert "Traceback" not in process.stderr.read()  # which ends when the worker does
    until(lambda: is_gone(worker))
    with job_storage():
        assert not left.exists()


def test_it_says_in_one_line_why_it_cannot_start():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = videohe("serve", "--port", taken.getsockname()[1])
    assert run.returncode == 1
    assert run.stderr.splitlines()[0].endswith("already in use; choose another with --port")
    assert run.stderr.count("\n") == 1


def test_bad_tls_files_are_named(clip):
    for files, words in [
        ((clip, None), "clip.mp4: not a PEM certificate"),
        ((clip.with_name("absent.pem"), None), "absent.pem: no such file"),
        ((None, clip), "--tls-key needs --tls-cert"),
    ]:
        with pytest.raises(VideoHEError, match=words):
            load_tls(*files)
