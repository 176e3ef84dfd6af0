"""Writes the output from the chunks' packets, with the source's other tracks and its tags.

Sound is copied once, here: pieces of AAC that were joined would each gain a frame of silence.
"""

import csv
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from videohe.jobs.chunks.chunk_file import Summary, read_packets
from videohe.jobs.chunks.folder import chunk_path
from videohe.jobs.chunks.plan import ChunkPlan
from videohe.jobs.job import Job
from videohe.jobs.max_size import check_size
from videohe.jobs.prefetch import interruptibly
from videohe.jobs.progress import Heartbeat, ProgressTracker
from videohe.jobs.report import OnProgress, Report, Warnings
from videohe.jobs.stats import StatsFile
from videohe.jobs.video import open_source, report_of
from videohe.media.read.source import WHOLE, Source
from videohe.media.timestamps import Packet
from videohe.media.write.passthrough import Passthrough
from videohe.media.write.writer import Writer

_STEP = 0.5  # seconds of video that are written at once, between the other tracks' packets


def join_chunks(
    job: Job,
    plan: ChunkPlan,
    summaries: list[Summary],
    folder: Path,
    scratch: Path,
    progress: OnProgress,
) -> Report:
    warn, video = Warnings(str(job.source), silent=True), plan.video
    for text in (text for summary in summaries for text in summary.warnings):
        warn(text)
    with ExitStack() as cleanup:
        source = cleanup.enter_context(closing(interruptibly(lambda: open_source(job))))
        output = cleanup.enter_context(job.reserve(plan.output, within=scratch))
        output.take_date(source.path)
        writer = Writer(f"file:{output.temporary}", str(plan.output), video, warn)
        sink = Passthrough(source, cleanup.enter_context(closing(writer)), job.limits.threads)
        with output.explaining():
            packets = cleanup.enter_context(closing(_joined(writer, folder, summaries)))
            _interleave(packets, source, sink, writer, plan.length, progress)

        for summary in summaries:
            sink.notes.add(summary.notes)
        sink.finish()
        _count_damage(source, summaries)
        for loss in source.losses():
            warn(loss)
        check_size(output.temporary.stat().st_size, job.encoding.max_size, job.source)
        stats = _joined_stats(job, folder, len(summaries), cleanup) if job.stats else None
        output.publish()
        if stats:
            stats.pending.publish()
    tracker = ProgressTracker()
    for summary in summaries:
        tracker.add_part(summary.totals)
    return report_of(job, plan.output, video, tracker, warn.told)


def _joined(
    writer: Writer, folder: Path, summaries: list[Summary]
) -> Generator[Packet, None, None]:
    for number, summary in enumerate(summaries):
        packets = read_packets(chunk_path(folder, number))
        yield from writer.video.adopt(packets, summary.moved)


def _interleave(
    packets: Iterator[Packet],
    source: Source,
    sink: Passthrough,
    writer: Writer,
    length: float,
    progress: OnProgress,
) -> None:
    """Keep the new video in step with the old, so that the muxer has little to hold back."""
    tick, heartbeat = float(writer.video.timestamper.tick), Heartbeat(progress)
    old_times = (source.time_of(packet) for packet in source.undecoded(sink.carry))
    read = source.first_time
    for packet in packets:
        if (now := packet.dts * tick) > read:
            read = next((each for each in old_times if each and each > now + _STEP), now + _STEP)
            heartbeat(min((now - source.first_time) / length, 1))
        writer.write_encoded(packet)
    for _ in old_times:  # the sound may last longer than the video
        heartbeat(1)


def _count_damage(source: Source, summaries: list[Summary]) -> None:
    """The source has been read through, but only the chunks have decoded it."""
    source.damage.skipped = sum(summary.skipped for summary in summaries)
    source.damage.patched = sum(summary.patched for summary in summaries)
    if source.excerpt == WHOLE and all(summary.has_a_frame_a_packet for summary in summaries):
        source.damage.tally(source.packet_count, sum(s.totals.frames for s in summaries))


def _joined_stats(job: Job, folder: Path, count: int, cleanup: ExitStack) -> StatsFile:
    assert job.stats
    stats = cleanup.enter_context(closing(StatsFile(cleanup.enter_context(job.reserve(job.stats)))))
    for number in range(count):
        path = chunk_path(folder, number, ".csv")
        with stats.pending.explaining(), path.open(newline="", encoding="utf-8") as file:
            for _, *figures in list(csv.reader(file))[1:]:
                stats.add_row(figures)
    stats.finish()
    return stats
