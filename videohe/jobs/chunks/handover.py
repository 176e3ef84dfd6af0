"""Makes one chunk's picture lead into the next one's, with no step between them.

Moving averages hold still while the scene does, so no run-in is sure to bring a chunk to the state
of the one before. Instead, the earlier chunk repeats the later one's run-in, and so knows its
picture exactly. Both then find the same scene change to meet at. Where there is none, the earlier
chunk fades to the later one's picture.
"""

import zlib
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import av
import numpy as np

from videohe._ext.pixels import dither_pattern
from videohe.jobs.chunks.split import Chunk, Overlap
from videohe.media.frames import planes_of
from videohe.picture.result import FrameResult

Frames = Iterator[av.VideoFrame]
Enhance = Callable[[Frames], Iterator[tuple[av.VideoFrame, FrameResult]]]

_WEIGHT_BITS = 8


class Mark(NamedTuple):
    """Tells one decoded frame from any other, so that two chunks can be shown to meet."""

    pts: int
    checksum: int


class Handover:
    """Enhances the frames of one chunk.

    Attributes:
        first: The chunk's first frame, once it is found.
        following: The next chunk's first frame, once it is found. The last chunk has none.
    """

    def __init__(self, chunk: Chunk, enhance: Enhance) -> None:
        self.first: Mark | None = None
        self.following: Mark | None = None
        self._entry, self._exit, self._enhance = chunk.entry, chunk.exit, enhance

    def enhanced(self, frames: Frames) -> Iterator[tuple[av.VideoFrame, FrameResult | None]]:
        """Take frames from the run-in on. Those of the run-in come back without a result."""
        entry, exit_ = self._entry, self._exit
        ours, theirs = _fork(frames, exit_.run_in) if exit_ else (frames, iter(()))
        successor = self._enhance(theirs)
        for frame, result in self._enhance(ours):
            assert frame.pts is not None
            if not self.first and (not entry or _is_first(entry, frame.pts, result)):
                self.first = _mark(frame.pts, result)
            if exit_ and frame.pts >= exit_.run_in:
                their_frame, their_result = next(successor)
                if _is_first(exit_, frame.pts, their_result):
                    self.following = _mark(frame.pts, result)
                    return
                if frame.pts > exit_.fade:
                    weight = (frame.pts - exit_.fade) / (exit_.latest - exit_.fade)
                    crossfade(frame, their_frame, weight)
            yield frame, result if self.first else None


def crossfade(frame: av.VideoFrame, other: av.VideoFrame, weight: float) -> None:
    """Move `frame` toward `other`, with a dither, or all would step by a code on one frame."""
    ours, theirs = planes_of(frame), planes_of(other)
    pattern = (dither_pattern() * (1 << _WEIGHT_BITS)).astype(np.int32)
    for old, new in zip((ours.luma, *ours.chroma), (theirs.luma, *theirs.chroma), strict=True):
        step = np.subtract(new, old, dtype=np.int32)
        step *= round(weight * (1 << _WEIGHT_BITS))
        for row, thresholds in enumerate(pattern):
            step[row :: len(pattern)] += np.resize(thresholds, old.shape[1])
        step >>= _WEIGHT_BITS
        np.add(old, step, out=old, casting="unsafe")


def _is_first(overlap: Overlap, pts: int, result: FrameResult) -> bool:
    """Say whether the later chunk begins here, going by its own result for the frame."""
    return pts >= overlap.latest or (pts >= overlap.earliest and result.cut)


def _mark(pts: int, result: FrameResult) -> Mark:
    return Mark(pts, zlib.crc32(result.before.luma.tobytes()))


def _fork(frames: Frames, since: int) -> tuple[Frames, Frames]:
    """Return all the frames, and those from a time on. `itertools.tee` would hold dozens more."""
    every, late = deque[av.VideoFrame](), deque[av.VideoFrame]()

    def branch(waiting: deque[av.VideoFrame]) -> Frames:
        while True:
            if waiting:
                yield waiting.popleft()
            elif frame := next(frames, None):
                every.append(frame)
                late.extend([frame] * ((frame.pts or 0) >= since))
            else:
                return

    return branch(every), branch(late)
