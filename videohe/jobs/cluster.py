"""A Dask cluster as an executor. Dask does the scheduling, and repeats a lost worker's calls."""

import logging
import os
import pickle
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from videohe import __version__
from videohe.errors import UsageError, VideoHEError, one_line
from videohe.jobs.batch.many import LEAST_WINDOW
from videohe.jobs.report import NOTICE
from videohe.jobs.workers import ExecutorLostError, Worker

log = logging.getLogger(__name__)

_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?[^/\s]+:(?P<port>[0-9]{1,5})")
_TIMEOUT = 10.0  # seconds for the scheduler to answer
_thread = threading.local()


class Cluster(Executor):
    """Sends calls as bytes, so that the scheduler needs no videohe.

    Attributes:
        window: How many files or chunks keep the cluster busy.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._task = _by_value()[1]
        self.window = max(2 * sum(client.nthreads().values()), LEAST_WINDOW)

    @property
    def lost(self) -> bool:
        return bool(self._client.status != "running")

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(self._task, pickle.dumps((fn, args, kwargs)))
        return future


@contextmanager
def connect(address: str, sources: Iterable[str], timeout: float = _TIMEOUT) -> Iterator[Cluster]:
    """Give the cluster, once its workers are known to have the package and to see the sources."""
    start = _client_class(address)
    with _silenced(), _client(start, address, timeout) as client:
        try:
            _check_pythons(client)
            _check_workers(client, sources)
            yield Cluster(client)
        except ExecutorLostError:
            raise VideoHEError(f"lost the scheduler at {address}; run again to resume") from None


def call_apart(call: bytes) -> Any:
    """Make a call in this thread's own process, so that a bad file cannot end a Dask worker."""
    if not hasattr(_thread, "worker"):
        _thread.worker = Worker()
    function, args, kwargs = pickle.loads(call)
    return _thread.worker.call(function, *args, **kwargs)


def _client_class(address: str) -> Any:
    parts = _ADDRESS.fullmatch(address)
    if not parts or not 0 < int(parts["port"]) < 2**16:
        raise UsageError(f"--scheduler takes tcp://HOST:PORT, not {address!r}")
    try:
        import distributed
    except ImportError:
        raise VideoHEError("--scheduler needs Dask: pip install 'videohe[cluster]'") from None
    return distributed.Client


@contextmanager
def _silenced() -> Iterator[None]:
    """Dask would log tracebacks for failures that get one line here. Importing it sets levels."""
    with ExitStack() as restore:
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            restore.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


def _client(start: Any, address: str, timeout: float) -> Any:
    from distributed.versions import VersionMismatchWarning

    try:
        # Dask's table of differing versions would bury the one line that says which one matters.
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            return start(address, timeout=timeout, set_as_default=False)
    except OSError:
        raise VideoHEError(f"no Dask scheduler answers at {address}") from None
    except Exception as error:  # such as missing certificates, or another program on the port
        raise VideoHEError(f"cannot use the scheduler at {address}: {one_line(error)}") from None


def _check_pythons(client: Any) -> None:
    """Functions travel as bytecode, which crashes any other version of Python. Dask only warns."""
    try:
        versions = client.get_versions()
    except OSError as error:
        raise ExecutorLostError from error
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    workers = {f"worker {address}": each for address, each in versions["workers"].items()}
    for name, found in ({"scheduler": versions["scheduler"]} | workers).items():
        theirs = ".".join(found["host"]["python"].split(".")[:2])
        if theirs != ours:
            raise VideoHEError(f"the {name} runs Python {theirs}, and must run {ours} as this does")


def _check_workers(client: Any, sources: Iterable[str]) -> None:
    paths = [str(Path(source).absolute()) for source in sources if os.path.exists(source)]
    try:
        answers = client.run(_by_value()[0], paths, on_error="return")
    except OSError as error:
        raise ExecutorLostError from error
    if not answers:
        log.log(NOTICE, "the scheduler has no workers yet; waiting for one")
    for worker, answer in answers.items():
        if isinstance(answer, str):
            raise VideoHEError(f"the worker {worker} {answer}")
        if answer and not isinstance(answer, OSError):  # a lost worker is Dask's to deal with
            raise VideoHEError(f"the worker {worker} cannot run videohe: {answer}")


def _by_value() -> tuple[Callable[[list[str]], str | None], Callable[[bytes], object]]:
    """Return functions that run without videohe: Dask sends a nested one whole, not by name."""
    version = __version__

    def complaint(paths: list[str]) -> str | None:
        try:
            import videohe.jobs.cluster
        except ImportError as error:
            return f"lacks videohe ({error}): install 'videohe[cluster]' there"
        if videohe.__version__ != version:
            return f"has videohe {videohe.__version__}, not {version}"
        return next((f"cannot see {path}" for path in paths if not os.path.exists(path)), None)

    def videohe_file(call: bytes) -> object:
        if cause := complaint([]):  # it joined after the check
            import socket

            raise RuntimeError(f"the worker on {socket.gethostname()} {cause}")
        from videohe.jobs.cluster import call_apart

        return call_apart(call)

    return complaint, videohe_file
