"""Decides, once, all that the chunks of a video must agree on."""

from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from videohe.jobs.chunks.split import Chunk, chunk_count, split
from videohe.jobs.conversion import plan_conversion
from videohe.jobs.job import Job
from videohe.jobs.prefetch import interruptibly
from videohe.jobs.progress import Heartbeat
from videohe.jobs.report import OnProgress, Warnings
from videohe.jobs.stats import check_stats_path
from videohe.jobs.video import open_source, plan_output
from videohe.media.read.conversion import Conversion
from videohe.media.read.index import read_index
from videohe.media.read.opening import is_broadcast, is_raw
from videohe.media.write.passthrough import Passthrough
from videohe.media.write.plan import VideoPlan
from videohe.media.write.writer import Writer

FEW_KEY_FRAMES = "it has too few key frames to seek to"


@dataclass(frozen=True)
class ChunkPlan:
    """How a video is made in chunks.

    Attributes:
        conversion: As it was found, which a later run need not do again.
        length: Seconds of video, as its packets tell.
        warnings: Of what is sure to be lost.
    """

    output: Path
    video: VideoPlan
    conversion: Conversion
    chunks: list[Chunk]
    length: float
    warnings: list[str]


@dataclass(frozen=True)
class OnePiece:
    """The video is not split. Only one that is too short for it needs no `cause`."""

    cause: str | None = None


def plan_chunks(
    job: Job, conversion: Conversion | None, scratch: Path, progress: OnProgress
) -> ChunkPlan | OnePiece:
    """Read through the source without decoding it. Whatever can be refused is refused here."""
    assert job.chunking
    seconds, warn = job.chunking.seconds, Warnings(str(job.source), silent=True)
    with closing(interruptibly(lambda: open_source(job))) as source:
        if is_raw(source.container):
            return OnePiece("a stream without timestamps cannot seek")
        # A broadcast's clock may jump, and then only its packets tell how long it is.
        stated = None if is_broadcast(source.container) else source.length
        if stated and chunk_count(stated, seconds) == 1:
            return OnePiece()
        heartbeat = Heartbeat(progress)
        index = read_index(source, heartbeat)
        if chunk_count(index.length, seconds) == 1:
            return OnePiece()
        conversion = conversion or plan_conversion(job, source, warn, heartbeat)
        output, video = plan_output(job, source, warn, conversion)
        assert isinstance(output, Path)
        if cause := _why_not_joinable(video):
            return OnePiece(cause)
        chunks = split(index, seconds, video.info.time_base)
        if len(chunks) == 1:
            return OnePiece(FEW_KEY_FRAMES)
        job.reserve(output).check()
        if job.stats:
            check_stats_path(job.stats, output)
            with job.reserve(job.stats):
                pass
        # Writing a header shows now what the join would refuse, or warn of, after all the work.
        with closing(Writer(f"file:{scratch / 'header'}", str(output), video, warn)) as writer:
            Passthrough(source, writer, threads=1)
    if video.encoding.bitrate:  # which each chunk must meet by itself
        video = replace(video, seconds=index.length / len(chunks))
    return ChunkPlan(output, video, conversion, chunks, index.length, warn.told)


def _why_not_joinable(video: VideoPlan) -> str | None:
    if video.codec == "gif":
        return "the pieces of a GIF cannot be joined"
    if video.codec in ("vp8", "vp9") and video.info.alpha:  # it is outside the packets' bytes
        return f"the pieces of transparent {video.codec.upper()} cannot be joined"
    return None
