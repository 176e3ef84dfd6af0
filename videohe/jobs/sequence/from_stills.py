"""Numbered stills as a job's source."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice, pairwise
from pathlib import Path
from threading import Event

from videohe.errors import UsageError, VideoHEError
from videohe.jobs.job import Job
from videohe.jobs.prefetch import prefetched
from videohe.jobs.sequence.arrays import enhance_arrays
from videohe.jobs.sequence.frames import Enhanced, Frame, Pool
from videohe.jobs.still_conversion import StillConverter, is_hdr
from videohe.media.read.source import Excerpt
from videohe.media.stills.formats import OTHER_SUFFIXES, READABLE_NAMES
from videohe.media.stills.pattern import Pattern
from videohe.media.stills.reading import read_still
from videohe.media.stills.still import Picture, Still, Warn, as_stored, upright

DEFAULT_FPS = 25  # as FFmpeg's
_MOST_NAMED = 20  # gaps, and kinds of loss


class StillsSource:
    """Reads the first still at once. A gap takes no time: the next still follows directly.

    Attributes:
        files: All of the sequence, by number.
        numbers: Those of the excerpt.
        length: Seconds to expect.
        hdr: The first still is HDR, and stays so.
    """

    def __init__(
        self, job: Job, pattern: Pattern, warn: Warn, stop: Event, cleanup: ExitStack
    ) -> None:
        self._job, self._warn, self._stop, self._cleanup = job, warn, stop, cleanup
        self._losses: set[str] = set()
        self.pattern, self.files = pattern, _find(pattern, warn)
        self.rate = _exact_rate(job.fps or DEFAULT_FPS)
        self.numbers = list(self.files)[_places(job.excerpt, self.rate)]
        if not self.numbers:
            raise UsageError(f"{pattern}: has no still {job.excerpt}")
        self.length = float(len(self.numbers) / self.rate)
        _name_gaps(pattern, self.numbers, warn)
        self._converter = StillConverter(
            job.encoding, job.settings.sdr, self._readable(), job.limits
        )
        self._frames = self._read_all(cleanup.enter_context(Pool()))
        if not (first := next(self._frames, None)):
            raise VideoHEError(f"{pattern}: none of its stills can be read")
        self.first, self.hdr = first, is_hdr(first.picture)

    @property
    def conversions(self) -> tuple[str, ...]:
        return self._converter.conversions

    def enhanced(self) -> Iterator[Enhanced]:
        return self._enhance(prefetched(chain([self.first], self._frames), self._cleanup))

    def seconds(self, enhanced: Enhanced) -> float:
        """Return when this frame ends."""
        return enhanced[1].time + float(1 / self.rate)

    def _enhance(self, frames: Iterable[Frame]) -> Iterator[Enhanced]:
        settings = replace(self._job.settings, sdr=False)  # the converter has seen to that

        def turn(frame: Frame) -> int:
            return frame.picture.tags.orientation if settings.split else 1  # the viewer's left

        pairs = ((upright(frame.picture.colour, turn(frame)), frame) for frame in frames)
        for image, frame, result in enhance_arrays(pairs, settings, float(self.rate)):
            colour = as_stored(image, turn(frame))
            yield frame.showing(replace(frame.picture, colour=colour)), result

    def _read_all(self, pool: Pool) -> Iterator[Frame]:
        for number, reading in pool.ahead(self._read, self.numbers):
            if self._stop.is_set():
                return
            try:
                still, losses = reading.result()
            except VideoHEError as error:
                self._warn(f"skipped {error}")
                continue
            self._name_losses(self.files[number], losses)
            pictures = [self._converter.convert(still.pictures[0])]
            yield Frame(number, replace(still, pictures=pictures, loops=None), self.files[number])

    def _readable(self) -> Iterator[Picture]:
        for number in self.numbers:
            with suppress(VideoHEError):  # which is told when its turn comes
                yield self._read(number)[0].pictures[0]

    def _read(self, number: int) -> tuple[Still, list[str]]:
        path = self.files[number]
        if path.exists() and not path.is_file():  # a named pipe would never answer
            raise VideoHEError(f"{path}: not a regular file")
        losses: list[str] = []
        return read_still(path, self._job.limits, losses.append, first_only=True), losses

    def _name_losses(self, path: Path, losses: list[str]) -> None:
        """One camera's stills all lose the same, so each loss is told only once."""
        for loss in losses:
            if loss not in self._losses:
                self._losses.add(loss)
                is_few = len(self._losses) <= _MOST_NAMED
                self._warn(f"{loss} (first in {path.name})" if is_few else "left out more parts")


def _find(pattern: Pattern, warn: Warn) -> dict[int, Path]:
    if pattern.path.suffix.lower() in OTHER_SUFFIXES:
        raise VideoHEError(f"{pattern}: a still must be {READABLE_NAMES}; convert them first")
    files, others = pattern.find()
    if not files:
        hint = ""
        if others:
            hint = f"; {others[0].name} is padded otherwise, and %d takes any padding"
        elif similar := pattern.in_any_case():
            hint = f"; {similar.name} differs in upper and lower case"
        raise VideoHEError(f"{pattern}: no such file, and no still is numbered so{hint}")
    if others:
        more = f" and {len(others) - 1} more" * (len(others) > 1)
        warn(f"left out {others[0].name}{more}, whose number is padded otherwise")
    return files


def _exact_rate(fps: float) -> Fraction:
    """23.976, 23.98 and 29.97 stand for NTSC's rates."""
    ntsc = Fraction(round(fps) * 1000, 1001)
    is_ntsc = round(fps) % 6 == 0 and abs(fps - ntsc) < 0.005
    return ntsc if is_ntsc else Fraction(float(fps)).limit_denominator(1001)


def _places(excerpt: Excerpt, rate: Fraction) -> slice:
    def first_from(seconds: float) -> int:
        return math.ceil(round(seconds * rate, 4))

    end = excerpt.duration and first_from(excerpt.start + excerpt.duration)
    return slice(first_from(excerpt.start), end)


def _name_gaps(pattern: Pattern, numbers: list[int], warn: Warn) -> None:
    gaps = ((last + 1, after - 1) for last, after in pairwise(numbers) if after > last + 1)
    for first, last in islice(gaps, _MOST_NAMED):
        rest = " is" if first == last else f" to {pattern.at(last).name} are"
        warn(f"{pattern.at(first).name}{rest} missing")
    if more := sum(1 for _ in gaps):
        warn(f"the numbers have {more} more gap{'s' * (more > 1)}")
