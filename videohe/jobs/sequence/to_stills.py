"""Numbered stills as a job's sink. Each gets its name as soon as it is whole."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

from videohe.jobs.job import Job
from videohe.jobs.outputs import make_folder
from videohe.jobs.sequence.frames import Enhanced, Pool
from videohe.jobs.still_conversion import encoded, has_video_choices
from videohe.media.stills.pattern import Pattern
from videohe.media.stills.still import Warn
from videohe.media.stills.writing import check_fits, named_format


class StillsSink:
    """`numbers` are those to come; None is any from 1 up.

    Attributes:
        size: Of the first still.
        written: The files so far.
    """

    def __init__(
        self,
        job: Job,
        pattern: Pattern,
        numbers: Collection[int] | None,
        warn: Warn,
        cleanup: ExitStack,
    ) -> None:
        self._job, self._pattern, self._warn = job, pattern, warn
        self._kind = named_format(pattern.path, job.encoding.lossless)
        self.output, self.codec, self.size = pattern.path, self._kind.codec, (0, 0)
        self.written: list[Path] = []
        self._pool = cleanup.enter_context(Pool())
        make_folder(pattern.path.parent)
        self._older = pattern.find()[0]
        coming = filter(None, self._older) if numbers is None else self._older.keys() & numbers
        for number in sorted(coming):  # refused now, not half-way
            job.reserve(pattern.at(number)).check()
        if has_video_choices(job.encoding):
            warn("the encoder's settings are for video, and are ignored")

    def write(self, frames: Iterable[Enhanced]) -> Iterator[Enhanced]:
        for (frame, result), encoding in self._pool.ahead(self._encode, frames):
            data, losses = encoding.result()
            for loss in losses:
                self._warn(loss)
            with self._job.reserve(self._pattern.at(frame.number)) as file:
                file.save(data, dated_like=frame.origin)
            if not self.written:
                height, width = frame.picture.upright().colour.shape[:2]
                self.size = width, height
            self.written.append(file.path)
            yield frame, result

    def warn_of_older_stills(self) -> None:
        older = sorted({*self._older.values()} - {*self.written})
        if older and self._job.overwrite:  # they would pass for a part of this run
            more = f" and {len(older) - 1} more" * (len(older) > 1)
            self._warn(f"the output still holds the older {older[0]}{more}")

    def _encode(self, enhanced: Enhanced) -> tuple[bytes, list[str]]:
        still = enhanced[0].still
        check_fits(still, self._kind, str(self._pattern))
        losses: list[str] = []
        return encoded(still, self._kind, self._job, self._pattern, losses.append), losses
