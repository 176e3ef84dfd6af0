"""Worker processes that fail one at a time.

In a `ProcessPoolExecutor` one crash fails every job, workers outlive a killed parent, and the
caller's script is imported again. Here calls go in by stdin and answers come back by stdout.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from threading import Lock, Thread
from typing import Any, BinaryIO

from videohe.bugs import explained
from videohe.errors import VideoHEError
from videohe.media.stills.quiet import silence_libraries

# Ctrl-C is for the parent, which then ends its workers. That is settled before the slow imports.
_START = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"from {__name__} import serve; serve()"
)


class WorkerLostError(VideoHEError):
    """A worker gave no answer, which may be no fault of its call."""


class ExecutorLostError(VideoHEError):
    """The executor takes no more work."""


class Worker:
    """One process, which starts at the first call and again after a crash."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._ended = Lock(), False

    def call(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        process = self._running()
        assert process.stdin
        assert process.stdout
        try:
            process.stdin.write(pickle.dumps((function, args, kwargs)))
            process.stdin.flush()
            result, error = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise _crash(_reap(process)) from None
        if error:
            raise error
        return result

    def end(self) -> None:
        """Kill the process, even in the middle of another thread's call."""
        with self._lock:
            self._ended = True
            if self._process:
                self._process.kill()
                _reap(self._process)

    def _running(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._ended:
                raise VideoHEError("the worker was stopped")
            if not self._process or self._process.poll() is not None:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START],  # -P keeps this folder out
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=_environment(),
                )
            return self._process


class Workers(Executor):
    """`count` workers. Shutting down kills them, whatever they are doing."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count, "videohe-worker")
        self._all = [Worker() for _ in range(count)]
        self._idle = list(self._all)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for worker in self._all:
            worker.end()
        self._threads.shutdown(wait, cancel_futures=True)

    def _call(self, *args: Any, **kwargs: Any) -> Any:
        worker = self._idle.pop()  # there is one for each thread
        try:
            return worker.call(*args, **kwargs)
        finally:
            self._idle.append(worker)


def _environment() -> dict[str, str]:
    """A worker finds the modules that this process does, and starts no threads for NumPy."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}


def _crash(status: int) -> WorkerLostError:
    ending = f"exit status {status}" if status >= 0 else str(signal.strsignal(-status)).lower()
    return WorkerLostError(f"the worker crashed ({ending})")


def _reap(process: subprocess.Popen[bytes]) -> int:
    for pipe in filter(None, [process.stdin, process.stdout]):
        with suppress(OSError):
            pipe.close()
    return process.wait()


def serve() -> None:
    """Answer calls. Runs in the worker's process."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a codec prints must not pass for an answer
    # On Windows, a library that looks at stdin as it loads would wait behind the read of it below.
    requests = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    silence_libraries()
    calls: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while True:
        function, args, kwargs = calls.get()
        try:
            answer = pickle.dumps((function(*args, **kwargs), None))
        except Exception as error:
            answer = pickle.dumps((None, explained(error)))
        with suppress(BrokenPipeError):
            answers.write(answer)
            answers.flush()


def _listen(requests: BinaryIO, calls: SimpleQueue[Any]) -> None:
    """The end of the requests means that the parent is gone, however that came about."""
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        os._exit(1)
