"""Decodes, enhances and encodes one chunk. It holds video alone."""

import gc
import io
import math
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import av

from videohe.jobs.chunks.chunk_file import ChunkWriter, Summary
from videohe.jobs.chunks.folder import chunk_path
from videohe.jobs.chunks.handover import Handover
from videohe.jobs.chunks.split import Chunk
from videohe.jobs.job import Job
from videohe.jobs.outputs import PendingFile
from videohe.jobs.pipeline import decoded_frames, enhanced_frames
from videohe.jobs.prefetch import prefetched
from videohe.jobs.progress import Heartbeat, ProgressTracker
from videohe.jobs.report import OnProgress, Warnings
from videohe.jobs.stats import StatsFile
from videohe.media.read.decoder import Decoded
from videohe.media.read.source import Source
from videohe.media.scan import Scan
from videohe.media.write.captions import Captions
from videohe.media.write.encoder import VideoEncoder
from videohe.media.write.plan import VideoPlan
from videohe.media.write.switches import FrameNotes, FrameWatch

_WORTH_A_COLLECTION = 300  # frames, beside which a full garbage collection takes no time


def encode_chunk(
    job: Job, plan: VideoPlan, chunk: Chunk, folder: Path, scratch: Path, progress: OnProgress
) -> Summary:
    """Put the chunk in `folder`, where it appears only when it is whole."""
    with ExitStack() as cleanup:

        def reserve(suffix: str) -> PendingFile:
            path = chunk_path(folder, chunk.number, suffix)
            pending = PendingFile(path, overwrite=True, within=scratch)
            return cleanup.enter_context(pending)

        source = cleanup.enter_context(closing(Source.open(job.source, job.limits, job.excerpt)))
        stats = cleanup.enter_context(closing(StatsFile(reserve(".csv")))) if job.stats else None
        pending = reserve(".chunk")
        with pending.explaining(), pending.temporary.open("wb") as file:
            writer = ChunkWriter(file)
            summary = _ChunkEncoder(job, plan, chunk, source, stats).run(writer, cleanup, progress)
            writer.finish(summary)
        if stats:
            stats.finish()
            stats.pending.publish()
        pending.publish()
    if summary.totals.frames >= _WORTH_A_COLLECTION:
        gc.collect()  # without it, a worker's heap grows from chunk to chunk
    return summary


class _ChunkEncoder:
    def __init__(
        self, job: Job, plan: VideoPlan, chunk: Chunk, source: Source, stats: StatsFile | None
    ) -> None:
        self._plan, self._chunk, self._source = plan, chunk, source
        self._threads = job.limits.threads
        self._warn = Warnings(source.name, silent=True)
        self._tracker = ProgressTracker()
        self._tracker.stats = stats
        enhance = partial(enhanced_frames, plan=plan, settings=job.settings, threads=self._threads)
        self._handover = Handover(chunk, enhance)
        self._watch, self._captions = FrameWatch(plan.source, plan), Captions()
        self._scans: deque[Scan] = deque()  # of the frames that are being enhanced
        self._notes, self._skipped, self._patched = FrameNotes(), 0, 0

    def run(self, writer: ChunkWriter, cleanup: ExitStack, progress: OnProgress) -> Summary:
        plan, heartbeat = self._plan, Heartbeat(progress)
        # The encoder must know the container, though it writes nothing there.
        nowhere = cleanup.enter_context(av.open(io.BytesIO(), "w", plan.container.muxer))
        encoder = VideoEncoder(nowhere, plan, self._threads)
        tick = plan.info.time_base
        encoder.timestamper.align_with(round(self._source.first_time / tick) * tick)

        frames = self._captions.note(self._decoded())
        if self._threads > 1:
            frames = prefetched(frames, cleanup)
        enhanced = self._handover.enhanced(frames)
        if self._threads > 1:
            enhanced = prefetched(enhanced, cleanup)
        seconds = 0.0
        for frame, result in enhanced:
            scan = self._scans.popleft()
            if result is None:
                self._captions.restore(frame)  # or its captions would wait for it for ever
                heartbeat()
                continue
            seconds += float(frame.duration * tick)
            step = self._tracker.add(result, seconds, None)
            writer.add(encoder.switch(scan) + encoder.encode(self._captions.restore(frame)))
            progress(step)
        writer.add(encoder.encode(None))
        return self._summary(encoder.timestamper.moved)

    def _decoded(self) -> Iterator[av.VideoFrame]:
        """Yield the frames from the run-in on.

        Neighbours decode some of the same frames. Each takes notes from one overlap's earliest
        time to the next one's, so that every frame is counted once.
        """
        source, entry, exit_ = self._source, self._chunk.entry, self._chunk.exit
        run_in, begin = (entry.run_in, entry.earliest) if entry else (-math.inf, -math.inf)
        end = exit_.earliest if exit_ else math.inf
        source.info = self._plan.source
        if self._chunk.seek:
            source.seek(self._chunk.seek)
        latest: list[Decoded] = []
        skipped = patched = 0
        for frame in decoded_frames(source, self._plan, self._warn, watch=latest.append):
            assert frame.pts is not None
            decoded, is_counted = latest.pop(), begin <= frame.pts < end
            if is_counted:
                self._skipped += source.damage.skipped - skipped
                self._patched += source.damage.patched - patched
            skipped, patched = source.damage.skipped, source.damage.patched
            if frame.pts >= run_in:
                notes = self._notes if is_counted else FrameNotes()
                self._scans.append(self._watch.see(decoded, notes))
                yield frame

    def _summary(self, moved: float) -> Summary:
        return Summary(
            first=self._handover.first,
            following=self._handover.following,
            totals=self._tracker.totals(),
            warnings=self._warn.told,
            notes=self._notes,
            moved=moved,
            skipped=self._skipped,
            patched=self._patched,
            has_a_frame_a_packet=self._source.has_a_frame_a_packet
            and not self._plan.conversion.weave,
        )
