"""Chooses where a video goes and in which container."""

import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.jobs.conversion import settings_for
from videohe.jobs.credit import credit_for
from videohe.jobs.job import Job
from videohe.jobs.outputs import default_output
from videohe.media.info import VideoInfo
from videohe.media.read.conversion import UNCHANGED, Conversion
from videohe.media.read.opening import PIPE, Location
from videohe.media.read.source import Source
from videohe.media.stills.formats import BY_SUFFIX
from videohe.media.write.containers import CONTAINERS, MATROSKA, MP4, Container, container_for
from videohe.media.write.mapping import map_streams
from videohe.media.write.plan import KEPT, VideoPlan, plan_video

_FALLBACKS = (".mp4", ".mkv", ".mov", ".webm", ".avi", ".nut", ".gif")


def named_container(job: Job) -> Container | None:
    """Return the container that the job names, if it does. This needs no look at the source."""
    output = job.output or (PIPE if job.source == PIPE else None)
    if output is None or (output != PIPE and job.source_file and os.path.isdir(output)):  # noqa: PTH112
        return None
    if job.source_file and output != PIPE and not output.suffix:
        raise UsageError(f"{output}: give it an extension, such as .mp4, or for a new folder a /")
    if output != PIPE and output.suffix.lower() in BY_SUFFIX:
        others = f".mp4, .gif or numbered stills: {output.stem}_%04d{output.suffix}"
        raise UsageError(f"{output}: a video cannot be written as a still; try {others}")
    return container_at(output)


def container_at(output: Location) -> Container:
    if output == PIPE:
        if sys.stdout is None or sys.stdout.isatty():
            raise UsageError("will not write video to a terminal; name an output with -o")
        return MATROSKA
    if not output.suffix:
        raise UsageError(f"{output}: name a file with an extension, such as .mp4")
    if output.suffix.lower() in BY_SUFFIX:
        raise UsageError(f"{output}: a video cannot be written as a still; try .mp4 or .gif")
    try:
        return container_for(output.suffix)
    except UsageError as error:
        raise UsageError(f"{output}: {error}") from None


def plan_or_refuse(
    job: Job, info: VideoInfo, output: Location, container: Container, conversion: Conversion
) -> VideoPlan:
    if plan := _plan_in(container, job, info, conversion):
        return plan
    other = ".mp4" if job.encoding.share else ".mkv"
    raise UsageError(
        f"{output}: this container cannot hold {what_is_asked(job.encoding)}; try {other}"
    )


def what_is_asked(encoding: Encoding) -> str:
    """Name the kind of video that an output turned out not to hold."""
    codec = "lossless FFV1" if encoding.lossless else encoding.codec or "H.264" * encoding.share
    return " in ".join(filter(None, [codec, encoding.pixel_format]))


def choose_output(
    job: Job, source: Source, warn: Callable[[str], None], conversion: Conversion = UNCHANGED
) -> tuple[Location, VideoPlan]:
    if container := named_container(job):
        output = job.output or PIPE
        return output, plan_or_refuse(job, source.info, output, container, conversion)
    assert job.source_file
    own = job.source_file.suffix
    suffix, plan = _best_container(job, source, own, conversion)
    if suffix != own and not (job.encoding.lossless or job.encoding.share):
        cause = "cannot hold the result" if own.lower() in CONTAINERS else "cannot be written"
        warn(f"writing {suffix}, since {own or 'a name without an extension'} {cause}")
    output = default_output(job.source_file, suffix)
    return Path(job.output, output.name) if job.output else output, plan


def _plan_in(
    container: Container, job: Job, info: VideoInfo, conversion: Conversion
) -> VideoPlan | None:
    settings = settings_for(job.settings, job.encoding, holds_hdr=container.holds_hdr)
    conversion = replace(conversion, sdr=settings.sdr and info.hdr)
    plan = plan_video(info, container, job.encoding, conversion)
    return plan and replace(plan, credit=credit_for(replace(settings, sdr=conversion.sdr)))


def _best_container(
    job: Job, source: Source, own: str, conversion: Conversion
) -> tuple[str, VideoPlan]:
    """Stay in the source's container unless another one loses less."""
    if job.encoding.share:
        return ".mp4", plan_or_refuse(job, source.info, job.source, MP4, conversion)
    first = ".mkv" if job.encoding.lossless and own.lower() != ".mkv" else own
    choices = []
    for suffix in (first, *_FALLBACKS):
        container = CONTAINERS.get(suffix.lower())
        if container and (plan := _plan_in(container, job, source.info, conversion)):
            cost = _cost(source, plan)
            if not cost or (suffix == first and plan.codec in KEPT):
                return suffix, plan
            choices.append((cost, suffix, plan))
    if not choices:
        raise UsageError(f"found no container for {what_is_asked(job.encoding)}")
    return min(choices, key=lambda choice: choice[0])[1:]


def _cost(source: Source, plan: VideoPlan) -> int:
    """Count a loss as two conversions. Data tracks rarely fit anywhere else, so they are free."""
    mappings = map_streams(source, plan.container, plan.encoding)
    mappings = [each for each in mappings if each.stream.type != "data"]
    lost = len(plan.losses) + sum(not mapping.maker for mapping in mappings)
    return 2 * lost + sum(bool(mapping.converted_to) for mapping in mappings)
