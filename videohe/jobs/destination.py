"""Chooses where a video goes and in which container."""

import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from videohe.errors import UsageError
from videohe.jobs.job import Job
from videohe.jobs.outputs import default_output
from videohe.media.containers import CONTAINERS, MATROSKA, Container, container_for
from videohe.media.opening import PIPE, Location
from videohe.media.plan import KEPT, VideoPlan, find_encoder, plan_video
from videohe.media.routes import plan_routes
from videohe.media.source import Source

_FALLBACKS = (".mp4", ".mkv", ".mov", ".webm", ".avi", ".nut", ".gif")


def named_container(job: Job) -> Container | None:
    """Return the container that the job names, if it does. This needs no look at the source."""
    if job.encoding.codec:
        find_encoder(job.encoding.codec)
    output = job.output or (PIPE if job.source == PIPE else None)
    if output == PIPE:
        if sys.stdout is None or sys.stdout.isatty():
            raise UsageError("will not write video to a terminal; name an output with -o")
        return MATROSKA
    if output is None or (job.source_file and _is_folder(output)):
        return None
    try:
        return container_for(output.suffix)
    except UsageError as error:
        raise UsageError(f"{output}: {error}") from None


def choose_output(
    job: Job, source: Source, warn: Callable[[str], None]
) -> tuple[Location, VideoPlan]:
    if container := named_container(job):
        output = job.output or PIPE
        if plan := plan_video(source.traits, container, job.encoding):
            return output, plan
        codec = job.encoding.codec or "lossless FFV1"
        raise UsageError(f"{output}: this container cannot hold {codec}; try .mkv")
    assert job.source_file
    own = job.source_file.suffix
    suffix, plan = _best_container(job, source, own)
    if suffix != own and not job.encoding.lossless:
        warn(f"writing {suffix}, since {own or 'its own container'} cannot hold the result")
    output = default_output(job.source_file, suffix)
    return Path(job.output, output.name) if job.output else output, plan


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises for a name that is too long)


def _best_container(job: Job, source: Source, own: str) -> tuple[str, VideoPlan]:
    """Stay in the source's container unless another one loses less."""

    def candidates() -> Iterator[tuple[int, str, VideoPlan]]:
        mine = [own] if own.lower() in CONTAINERS else []
        if job.encoding.lossless and own.lower() != ".mkv":
            mine = [".mkv"]
        for suffix in (*mine, *_FALLBACKS):
            container = CONTAINERS[suffix.lower()]
            if not (plan := plan_video(source.traits, container, job.encoding)):
                continue
            if suffix in mine and (not plan.losses or plan.codec in KEPT):
                yield 0, suffix, plan
                return
            routes = [r for r in plan_routes(source, container) if r.stream.type != "data"]
            changes = sum(2 if not r.maker else bool(r.converted_to) for r in routes)
            yield 2 * len(plan.losses) + changes, suffix, plan

    best = min(candidates(), key=lambda candidate: candidate[0], default=None)
    if best is None:
        raise UsageError(f"found no container for {job.encoding.codec}; name one with -o")
    return best[1:]
