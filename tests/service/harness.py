"""Real services on loopback, in a thread or as the command, and a client for them."""

import asyncio
import http.client
import io
import json
import os
import subprocess
import time
from contextlib import contextmanager, suppress
from threading import Thread

import numpy as np
import psutil
import requests
from PIL import Image
from prometheus_client.parser import text_string_to_metric_families
from websockets.sync.client import connect

from tests.tools import COMMAND, POSIX, ROOT, heed_ctrl_c
from videohe import Settings
from videohe.service.app import build_app
from videohe.service.auth import Access
from videohe.service.jobs import worker
from videohe.service.jobs.store import open_store
from videohe.service.quotas import Quotas
from videohe.service.server import listen, make_server

DEMO = ROOT / "samples" / "demo.mp4"
TIMEOUT = 90
KILLED = f"the worker crashed ({'killed' if POSIX else 'exit status 15'})"


def until(condition):
    """Wait for `condition` to return something true, and return that."""
    deadline = time.monotonic() + TIMEOUT
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


class Client(requests.Session):
    def __init__(self, url, folder=None):
        super().__init__()
        self.url, self.folder = url.rstrip("/"), folder
        self.port = int(self.url.rpartition(":")[2])
        self.trust_env = False

    def request(self, method, path, **options):
        """Never reuse a connection: the service may be closing it for being idle."""
        with self:
            return super().request(method, self.url + path, timeout=TIMEOUT, **options)

    def upload(self, data, name="clip.mp4", **query):
        return self.post("/v1/jobs", data, params={"name": name, **query})

    def submit(self, data, name="clip.mp4", **query):
        """Return the path of a new job."""
        answer = self.upload(data, name, **query)
        assert answer.status_code == 202, answer.text
        return f"/v1/jobs/{answer.json()['id']}"

    def outcome(self, job):
        until(lambda: self.get(job).json()["state"] in ("done", "failed"))
        return self.get(job).json()

    def metrics(self):
        """Return each sample under its name and the values of its labels."""
        families = text_string_to_metric_families(self.get("/metrics").text)
        samples = (sample for family in families for sample in family.samples)
        return {" ".join([s.name, *s.labels.values()]): s.value for s in samples}

    def files(self):
        return [name for _, _, names in os.walk(self.folder) for name in names]

    def socket(self, query="", **options):
        address = f"ws{self.url.removeprefix('http')}/v1/live?{query}"
        return connect(address, proxy=None, max_size=None, open_timeout=TIMEOUT, **options)

    @contextmanager
    def viewer(self, query="", **options):
        """Give a socket that has been let in."""
        with self.socket(query, **options) as socket:
            assert hear(socket)["type"] == "settings"
            yield socket


class ThreadRunner:
    """Does a job's real work without a process of its own, whose start would take far longer."""

    async def run(self, job, folder, progress, timeout):
        progress(worker._BEGUN)
        return await asyncio.to_thread(worker._work, job, folder)


class Service(Thread):
    """A service in a thread. A test of worker processes passes `runner=LocalRunner()`."""

    def __init__(
        self,
        folder,
        *,
        port=0,
        access=None,
        defaults=None,
        feed=None,
        store=None,
        runner=None,
        header_timeout=TIMEOUT,
        **quotas,
    ):
        access, defaults, quotas = access or Access(), defaults or Settings(), Quotas(**quotas)
        runner = runner or ThreadRunner()
        app = build_app(folder, access, quotas, defaults, feed, store=store, runner=runner)
        self._server = make_server(app, header_timeout=header_timeout)
        listener = listen("127.0.0.1", port)
        self.client = Client(f"http://127.0.0.1:{listener.getsockname()[1]}", folder)
        self.client.quotas = quotas
        super().__init__(target=self._server.run, args=([listener],))
        self.start()
        until(lambda: self._server.started or not self.is_alive())
        assert self._server.started

    def stop(self):
        self._server.should_exit = True


@contextmanager
def in_thread(folder, **options):
    service = Service(folder, **options)
    try:
        yield service.client
    finally:
        service.stop()
        service.join()


@contextmanager
def with_data(data, **options):
    with open_store(data) as store, in_thread(store.folder, store=store, **options) as client:
        yield client


@contextmanager
def as_command(folder, *arguments, **environment):
    """Give the process, what it printed on stdout, and a client."""
    command = [*COMMAND, "serve", "--port", "0", "--json", *map(str, arguments)]
    environment = os.environ | {"TMPDIR": str(folder)} | environment
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, preexec_fn=heed_ctrl_c, env=environment, **pipes) as process:
        try:
            printed = json.loads(process.stdout.readline())
            with Client(printed["url"], folder) as client:
                yield process, printed, client
        finally:
            process.terminate()


def workers_of(parent=None):
    """Yield the workers of a service in this process, or in the process `parent`."""
    for child in psutil.Process(parent).children():
        with suppress(psutil.Error):
            if "videohe.jobs.workers" in " ".join(child.cmdline()):
                yield child


def running_worker(parent=None, other_than=()):
    return until(lambda: [each for each in workers_of(parent) if each not in other_than])[0]


def slow_job(client):
    """Start a job that will still be running when the test has dealt with it."""
    return client.submit(DEMO.read_bytes(), codec="hevc", preset="veryslow")


def begin_upload(service, length, sent=b"", name="clip.mp4"):
    """Promise `length` bytes, and send only some."""
    connection = http.client.HTTPConnection("127.0.0.1", service.port, timeout=TIMEOUT)
    connection.request("POST", f"/v1/jobs?name={name}", sent, {"content-length": str(length)})
    return connection


def refused(answer, status, *words):
    assert answer.status_code == status, answer.text
    assert all(word in answer.json()["error"] for word in words), answer.text
    return True


def jpeg_of(pixels, **options):
    data = io.BytesIO()
    Image.fromarray(pixels).save(data, "JPEG", quality=92, **options)
    return data.getvalue()


def pixels_of(jpeg, mode="L"):
    return np.asarray(Image.open(io.BytesIO(jpeg), formats=["JPEG"]).convert(mode), float)


def hear(socket):
    """Return the next message, with the pictures that follow it."""
    message = json.loads(socket.recv(TIMEOUT))
    if message["type"] == "frame":
        message["enhanced"] = socket.recv(TIMEOUT)
        message["original"] = socket.recv(TIMEOUT) if message.get("source") else None
    return message


def ask(socket, message):
    socket.send(json.dumps(message) if isinstance(message, dict) else message)
    return hear(socket)
