"""One job in a worker process, so that a decoder's crash or hang takes nothing else with it."""

import asyncio
import logging
import os
import socket
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Any, Protocol

import av

from videohe.errors import VideoHEError, one_line
from videohe.jobs.cluster import Cluster, connect
from videohe.jobs.file import run
from videohe.jobs.job import Job
from videohe.jobs.progress_file import ProgressFile
from videohe.jobs.report import NOTICE, OnProgress, Progress, as_record
from videohe.jobs.workers import ExecutorLostError, WorkerLostError, Workers
from videohe.media.write.containers import CONTAINERS
from videohe.service.jobs.records import WANTED

log = logging.getLogger(__name__)

_INTERVAL = 0.1  # seconds between looks at a job's progress
_NICENESS = 5  # live viewers come first
_RECONNECT = 2.0  # seconds for a lost scheduler to answer, and between tries
_BEGUN = Progress(frames=0, seconds=0.0, fraction=0.0, elapsed=0.0)


class JobRunner(Protocol):
    async def run(
        self, job: Job, folder: Path, progress: OnProgress, timeout: float
    ) -> dict[str, Any]:
        """Return the report of a job that writes in `folder`. Progress begins when the job does.

        Raises:
            WorkerLostError: If the worker crashed, or made no progress for `timeout` seconds.
            ExecutorLostError: If no worker could be reached, which is no fault of the job.
        """


class LocalRunner:
    """Gives each job a new process, which is gone by the time that `run` ends."""

    async def run(
        self, job: Job, folder: Path, progress: OnProgress, timeout: float
    ) -> dict[str, Any]:
        with Workers(1) as workers:
            progress(_BEGUN)
            report = workers.submit(at_low_priority, _work, job, folder)
            await _follow(report.done, folder, progress, timeout, time.monotonic())
            return dict(report.result())


class ClusterRunner:
    """Runs jobs on Dask, and connects again whenever the scheduler is lost."""

    def __init__(self, address: str, data: Path) -> None:
        self._address, self._sources = address, [str(data)]
        self._connection, self._connecting = ExitStack(), Lock()
        self._cluster = self._connection.enter_context(connect(address, self._sources))
        self._waiting = asyncio.Lock()
        self._in_outage = False

    def close(self) -> None:
        with self._connecting:
            self._connection.close()

    async def run(
        self, job: Job, folder: Path, progress: OnProgress, timeout: float
    ) -> dict[str, Any]:
        cluster = await self._connected()
        job = replace(job, limits=replace(job.limits, threads=1))  # Dask counts a core for each
        try:
            report = await _submit(cluster, job, folder)
            await _follow(lambda: report.done() or cluster.lost, folder, progress, timeout, None)
            return _outcome(report)
        except ExecutorLostError:
            if cluster is self._cluster:
                self._begin_outage()  # Dask may have reconnected by itself before the next try
            raise

    async def _connected(self) -> Cluster:
        async with self._waiting:
            if self._cluster.lost:
                self._begin_outage()
                while not await asyncio.to_thread(self._reconnect):
                    await asyncio.sleep(_RECONNECT)
            if self._in_outage:
                log.log(NOTICE, "the scheduler at %s is back", self._address)
                self._in_outage = False
            return self._cluster

    def _begin_outage(self) -> None:
        if not self._in_outage:
            log.warning("lost the scheduler at %s; jobs wait for it", self._address)
            self._in_outage = True

    def _reconnect(self) -> bool:
        with self._connecting:
            self._connection.close()
            try:
                connection = connect(self._address, self._sources, _RECONNECT)
                self._cluster = self._connection.enter_context(connection)
            except VideoHEError as error:
                log.info("%s", error)
                return False
            return True


def at_low_priority(function: Callable[..., Any], *arguments: object) -> Any:
    """Make a call in a worker that ends after it."""
    if sys.platform != "win32":
        os.nice(_NICENESS)
    return function(*arguments)


async def _submit(cluster: Cluster, job: Job, folder: Path) -> Future[Any]:
    try:
        return await asyncio.to_thread(cluster.submit, _work_on_cluster, job, folder)
    except Exception as error:
        raise ExecutorLostError(one_line(error)) from None


async def _follow(
    is_over: Callable[[], bool],
    folder: Path,
    progress: OnProgress,
    timeout: float,
    since: float | None,
) -> None:
    """Without `since`, the job may wait for a worker for any time."""
    file, last = ProgressFile(folder), None
    while not is_over():
        if (step := file.read()) and step != last:
            last, since = step, time.monotonic()
            progress(step)
        elif since is not None and time.monotonic() - since > timeout:
            raise WorkerLostError(f"the job made no progress for {timeout:g} s")
        await asyncio.sleep(_INTERVAL)


def _outcome(report: Future[Any]) -> dict[str, Any]:
    if not report.done() or report.cancelled():
        raise ExecutorLostError("the scheduler dropped the job")
    if (error := report.exception()) and not isinstance(error, VideoHEError):
        raise WorkerLostError(one_line(error))  # Dask's own, once the job has outlived its workers
    return dict(report.result())


def _work(job: Job, folder: Path) -> dict[str, Any]:
    report = run(job, ProgressFile(folder).writer())
    return as_record(report) | {"audio_codec": _audio_codec_of(Path(report.output))}


def _audio_codec_of(result: Path) -> str | None:
    """A browser plays sound that it cannot decode as silence, so the page has to be told."""
    if result.suffix.lower() in CONTAINERS:
        with suppress(av.FFmpegError), av.open(str(result)) as container:
            for stream in container.streams.audio:
                if stream.codec_context:
                    return stream.codec_context.codec.canonical_name
    return None


def _work_on_cluster(job: Job, folder: Path) -> dict[str, Any]:
    """The service cannot kill this process, so it ends itself once its folder is emptied."""
    wanted = folder / WANTED
    if not wanted.exists():
        raise VideoHEError(f"the worker on {socket.gethostname()} cannot see the data folder")
    done = Event()

    def watch() -> None:
        while not done.wait(1):
            if not wanted.exists() and not done.is_set():
                os._exit(1)

    Thread(target=watch, daemon=True).start()
    try:
        return _work(job, folder)
    finally:
        done.set()
