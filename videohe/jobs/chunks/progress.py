"""One progress for a whole video, out of that of its steps and its chunks."""

import time
from collections.abc import Mapping
from dataclasses import replace

from videohe.jobs.chunks.chunk_file import Summary
from videohe.jobs.progress import Totals
from videohe.jobs.report import OnProgress, Progress

_JOINING = 0.02  # its share of the whole


class ChunkedProgress:
    """Each step has a method, which takes the progress of its running tasks.

    Frames and seconds count the chunks of earlier runs too. No figure ever falls.
    """

    def __init__(self, tell: OnProgress) -> None:
        self._tell, self._began = tell, time.monotonic()
        self._step = Progress(frames=0, seconds=0.0, fraction=0.0, elapsed=0.0)
        self._length = 1.0
        self._done: Mapping[int, Summary] = {}

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def planning(self, running: Mapping[int, Progress]) -> None:
        self._advance(0, 0.0, 0.0)

    def one_piece(self, running: Mapping[int, Progress]) -> None:
        self._step = running.get(0, self._step)
        self._tell(replace(self._step, elapsed=self.elapsed))

    def begin(self, length: float, done: Mapping[int, Summary]) -> None:
        """`done` is looked at again as it grows."""
        self._length, self._done = length, done
        self.encoding({})

    def encoding(self, running: Mapping[int, Progress]) -> None:
        self._advance_to(running, 0.0)

    def joining(self, running: Mapping[int, Progress]) -> None:
        self._advance_to({}, sum(step.fraction or 0 for step in running.values()))

    def finish(self) -> None:
        if self._step.fraction != 1:
            self._advance(0, 0.0, 1.0)

    def _advance_to(self, running: Mapping[int, Progress], joined: float) -> None:
        parts: list[Totals | Progress] = [summary.totals for summary in self._done.values()]
        parts += running.values()
        frames, seconds = sum(part.frames for part in parts), sum(part.seconds for part in parts)
        encoded = min(seconds / self._length, 1.0)
        self._advance(frames, seconds, (1 - _JOINING) * encoded + _JOINING * joined)

    def _advance(self, frames: int, seconds: float, fraction: float) -> None:
        last = self._step
        self._step = Progress(
            frames=max(frames, last.frames),
            seconds=max(seconds, last.seconds),
            fraction=max(fraction, last.fraction or 0),
            elapsed=self.elapsed,
        )
        self._tell(self._step)
