"""Runs the steps of a chunked job, here or on an executor, and follows their progress."""

import secrets
import socket
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from shutil import rmtree
from typing import Any, Protocol, TypeVar

import av

from videohe.errors import VideoHEError, one_line
from videohe.jobs.progress_file import ProgressFile, explaining
from videohe.jobs.report import OnProgress, Progress
from videohe.jobs.workers import ExecutorLostError, WorkerLostError
from videohe.media.compat import reason

Result = TypeVar("Result")
Task = Callable[[Path, OnProgress], Result]  # it gets a folder of its own for unfinished files
Watch = Callable[[Mapping[int, Progress]], object]  # it gets the running tasks' progress, by key

_GLANCE = 0.2  # seconds between looks at the running tasks
_TRIES = 2  # of a task whose worker crashes


class TaskRunner(Protocol):
    def run(self, tasks: Mapping[int, Task[Result]], watch: Watch) -> Iterator[tuple[int, Result]]:
        """Yield each task's key and result as it ends. The first failure ends them all."""


@dataclass(frozen=True)
class InProcess:
    """Runs one task after another on the caller's thread."""

    scratch: Path

    def run(self, tasks: Mapping[int, Task[Result]], watch: Watch) -> Iterator[tuple[int, Result]]:
        def tell(key: int, step: Progress) -> None:
            watch({key: step})

        for key, task in tasks.items():
            yield key, _explained(task, self.scratch, partial(tell, key))


@dataclass
class _Attempt:
    key: int
    folder: Path
    number: int
    step: Progress | None = None


@dataclass(frozen=True)
class OnExecutor:
    """Gives an executor at most `window` tasks at once. Removing `scratch` stops them."""

    scratch: Path
    executor: Executor
    window: int

    def run(self, tasks: Mapping[int, Task[Result]], watch: Watch) -> Iterator[tuple[int, Result]]:
        waiting = deque((key, 1) for key in tasks)
        running: dict[Future[Result], _Attempt] = {}
        try:
            while waiting or running:
                while waiting and len(running) < self.window:
                    key, number = waiting.popleft()
                    attempt = _Attempt(key, self.scratch / secrets.token_hex(4), number)
                    running[self._submit(tasks[key], attempt.folder)] = attempt
                for future in wait(running, _GLANCE, FIRST_COMPLETED).done:
                    attempt = running.pop(future)
                    rmtree(attempt.folder, ignore_errors=True)
                    try:
                        yield attempt.key, _result_of(future)
                    except WorkerLostError:
                        if attempt.number == _TRIES:
                            raise
                        waiting.appendleft((attempt.key, attempt.number + 1))
                for attempt in running.values():
                    attempt.step = ProgressFile(attempt.folder).read() or attempt.step
                watch({each.key: each.step for each in running.values() if each.step})
        finally:
            for future in running:
                future.cancel()

    def _submit(self, task: Task[Result], folder: Path) -> Future[Result]:
        with explaining():
            folder.mkdir()
        try:
            return self.executor.submit(_on_worker, task, folder)
        except BrokenProcessPool:
            raise
        except Exception as error:
            raise ExecutorLostError(f"the executor takes no more work: {error}") from error


def _result_of(future: Future[Result]) -> Result:
    if future.cancelled():
        raise ExecutorLostError("the executor cancelled the work")
    try:
        return future.result()
    except (VideoHEError, BrokenProcessPool):  # a batch goes on without a broken pool
        raise
    except Exception as error:  # the executor's own
        raise VideoHEError(one_line(error)) from None


def _on_worker(task: Task[Any], folder: Path) -> Any:
    if not folder.exists():
        raise VideoHEError(f"the worker on {socket.gethostname()} cannot see {folder.parents[2]}")
    return _explained(task, folder, ProgressFile(folder).writer())


def _explained(task: Task[Result], folder: Path, progress: OnProgress) -> Result:
    try:
        return task(folder, progress)
    except av.FFmpegError as error:
        raise VideoHEError(reason(error)) from None
