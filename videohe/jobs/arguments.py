"""Checks the arguments that jobs share, before any work."""

import os
from concurrent.futures import Executor
from dataclasses import replace
from inspect import iscoroutinefunction
from numbers import Integral

from videohe.choices import check_kind, in_range, switch, wrong
from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.jobs.job import Chunking, Job, locate
from videohe.media.limits import DEFAULT
from videohe.media.read.opening import PIPE
from videohe.media.read.source import Excerpt
from videohe.media.write.encoder_options import check_encoding
from videohe.settings import Settings

_SHORTEST_CHUNK, _LONGEST = 0.5, 1e7  # seconds


def checked_job(
    source: str | os.PathLike[str],
    output: str | os.PathLike[str] | None,
    settings: Settings | None,
    encoding: Encoding | None,
    overwrite: bool,
    start: float,
    duration: float | None,
    stats: str | os.PathLike[str] | None = None,
    chunk: float | None = None,
) -> Job:
    check_kind("settings", settings, Settings)
    check_kind("encoding", encoding, Encoding)
    check_encoding(encoding or Encoding())
    excerpt = checked_excerpt(start, duration)
    table = None if stats is None else locate("stats", stats)
    if table == PIPE:
        raise UsageError("stats must be a file name, not a pipe")
    return Job(
        locate("source", source),
        None if output is None else locate("output", output),
        settings or Settings(),
        encoding or Encoding(),
        switch("overwrite", overwrite),
        excerpt,
        table,
        None if chunk is None else Chunking(in_range("chunk", chunk, _SHORTEST_CHUNK, _LONGEST)),
        limits=replace(DEFAULT, prompt=bool(encoding and encoding.low_latency)),
    )


def checked_excerpt(start: float, duration: float | None = None) -> Excerpt:
    return Excerpt(
        in_range("start", start, 0, _LONGEST),
        None if duration is None else in_range("duration", duration, 0.001, _LONGEST),
    )


def check_workers(executor: object, jobs: object) -> None:
    if jobs is not None and (not isinstance(jobs, Integral) or isinstance(jobs, bool) or jobs < 1):
        raise wrong("jobs", "a whole number from 1 up", jobs)
    if executor is not None and not isinstance(executor, Executor):
        raise wrong("executor", "a concurrent.futures.Executor", executor)


def check_callback(progress: object) -> None:
    if progress is not None and (not callable(progress) or iscoroutinefunction(progress)):
        raise wrong("progress", "a plain function", progress)
