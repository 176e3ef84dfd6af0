"""Real senders, receivers and servers on loopback, which end with their test."""

import os
import re
import shlex
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial, wraps
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Event, Thread

import pytest

from tests.clips import FLAT
from tests.tools import missing, need

SYSTEM_PYTHON = "/usr/bin/python3"
H264 = "-c:v libx264 -preset ultrafast -tune zerolatency -g 10"
STALL = 0.2  # seconds; well under any time-out that a test expects data to beat


def until(condition, seconds=60):
    """Return what `condition` gives as soon as that is true."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def repeated_after_a_stall(test):
    """For a test of a time-out, which a machine that stands still would set off too early.

    A failure stands unless the clock was seen to jump meanwhile. Then the test is run again.
    """

    @wraps(test)
    def run(**fixtures):
        for attempts_left in (2, 1, 0):
            over, pauses = Event(), []
            (watcher := Thread(target=_note_pauses, args=(over, pauses))).start()
            try:
                test(**fixtures)
                return
            except (Exception, pytest.fail.Exception):
                over.set()
                watcher.join()
                if not attempts_left or max(pauses) < STALL:
                    raise
            finally:
                over.set()
            if "tmp_path" in fixtures:
                fixtures["tmp_path"] = Path(tempfile.mkdtemp(dir=fixtures["tmp_path"]))

    return run


def _note_pauses(over, pauses):
    last, is_over = time.monotonic(), False
    while not is_over:
        is_over, now = over.wait(0.02), time.monotonic()
        pauses.append(now - last)
        last = now


class Peers:
    def __init__(self, cleanup):
        self._cleanup = cleanup
        self.newest = None  # of the processes

    def port(self, kind=socket.SOCK_STREAM):
        """Hold a port for the whole test. It refuses callers except while a peer listens on it."""
        holder = self._cleanup.enter_context(socket.socket(type=kind))
        holder.bind(("127.0.0.1", 0))
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        return holder.getsockname()[1]

    def start(self, command, listens=None, **options):
        process = self._cleanup.enter_context(subprocess.Popen(command, **options))
        self._cleanup.callback(process.kill)
        self.newest = process
        if listens:
            until(lambda: _is_listening(listens) or process.poll() is not None)
            assert process.poll() is None
        return process

    def on_a_terminal(self, command, until_shown):
        """Start a command with a terminal for stderr, and return what it shows up to some text."""
        ours, theirs = os.openpty()
        self._cleanup.callback(os.close, ours)
        environment = os.environ | {"TERM": "xterm", "COLUMNS": "300"}
        self.start(command, stdin=subprocess.DEVNULL, stderr=theirs, env=environment)
        os.close(theirs)
        shown = b""
        while until_shown not in shown:
            shown += os.read(ours, 1 << 16)
        return shown

    def ffmpeg(self, options, listens=None, **keywords):
        command = [need("ffmpeg"), "-v", "fatal", "-nostdin", "-y", *shlex.split(options)]
        return self.start(command, listens, **keywords)

    def sender(self, output, listens=None, *, size="160x96", sound="r=48000", speed=1, **keywords):
        """Send a flat test card at 25 fps, at so many times real time."""
        inputs = f"-readrate {speed} -f lavfi -i testsrc2=s={size}:r=25,{FLAT}"
        inputs += f" -readrate {speed} -f lavfi -i sine={sound}" if sound else ""
        return self.ffmpeg(f"{inputs} {output}", listens, **keywords)

    def rtsp_camera(self, port, password, stalls_at=0):
        check = [SYSTEM_PYTHON, "-c", "import gi; gi.require_version('GstRtspServer', '1.0')"]
        if not Path(SYSTEM_PYTHON).exists() or subprocess.run(check, check=False).returncode:
            missing("GStreamer's RTSP server is not installed")
        program = Path(__file__).with_name("rtsp_camera.py")
        arguments = [str(port), "admin", password, str(stalls_at)]
        return self.start([SYSTEM_PYTHON, "-I", program, *arguments], port)

    def web_server(self, folder, handler=None):
        """Serve a folder, which also takes uploads, and return its URL."""
        server = ThreadingHTTPServer(("127.0.0.1", 0), partial(handler or Files, directory=folder))
        self._cleanup.enter_context(server)
        self._cleanup.callback(server.shutdown)
        Thread(target=server.serve_forever, args=(0.02,)).start()
        return f"http://127.0.0.1:{server.server_port}"

    def tls_proxy(self, port, certificate, transcript):
        """Put TLS before a port, and return the new one. All that callers say is transcribed."""
        program = Path(__file__).with_name("tls_proxy.py")
        command = [sys.executable, "-IS", program, str(port), certificate, transcript]
        return int(self.start(command, stdout=subprocess.PIPE).stdout.readline())


class Files(SimpleHTTPRequestHandler):
    def do_PUT(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        while "Transfer-Encoding" in self.headers and (size := int(self.rfile.readline(), 16)):
            body += self.rfile.read(size + 2)[:size]
        Path(self.translate_path(self.path)).write_bytes(body)
        self.send_response(201)
        self.end_headers()

    def log_message(self, *message):
        pass


def _is_listening(port):
    """Ask the kernel, since ffmpeg accepts only one caller, who may have come already."""
    if not (table := Path("/proc/net/tcp")).exists():
        missing("this test needs Linux")
    return re.search(rf": 0100007F:{port:04X} \S+ (0A|01) ", table.read_text())  # or connected


@pytest.fixture
def peers():
    with ExitStack() as cleanup:
        yield Peers(cleanup)
