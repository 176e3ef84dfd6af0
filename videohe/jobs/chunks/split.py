"""Divides a video into chunks of equally many frames, and says where each may begin."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from videohe.media.read.index import VideoIndex
from videohe.media.read.source import SeekPoint

# The run-in is enhanced three times where there is no scene change, so it is a small share.
_RUN_IN_SHARE, _RUN_IN_SECONDS = 1 / 15, (2.0, 8.0)
_SETTLING = 0.5  # seconds, after which scene changes are found as in a single run
_DECODING_LEAD = 0.5  # seconds; a deinterlacer needs the frames before, and so does an open GOP
_LEAST_RATE = 6  # in a video with fewer frames a second, this many frames count as a second
_FURTHEST_KEY_FRAME = 30.0  # seconds that may be decoded only to reach a chunk, or twice its length


class Overlap(NamedTuple):
    """Where two chunks meet, as timestamps of the frames that are enhanced.

    Attributes:
        run_in: The later chunk enhances from here, so that its moving averages can settle.
        earliest: The first scene change from here on is the later chunk's first frame.
        fade: Without one, the earlier chunk fades to the later one's picture from here.
        latest: And the later chunk begins here.
    """

    run_in: int
    earliest: int
    fade: int
    latest: int


@dataclass(frozen=True)
class Chunk:
    """The frames between two overlaps. The first chunk has no `entry`, and the last no `exit`.

    Attributes:
        seek: Where to begin decoding; None for the beginning of the video.
    """

    number: int
    seek: SeekPoint | None = None
    entry: Overlap | None = None
    exit: Overlap | None = None

    def following(self, earlier: "Chunk", first: int) -> "Chunk":
        """Return this chunk, decoded from where an earlier one is, and with a fixed first frame."""
        assert self.entry
        entry = self.entry._replace(earliest=first, fade=first, latest=first)
        return replace(self, seek=earlier.seek, entry=entry)


def chunk_count(length: float, seconds: float) -> int:
    return max(round(length / seconds), 1)


def split(index: VideoIndex, seconds: float, time_base: Fraction) -> list[Chunk]:
    """Return chunks of about so many seconds. Where key frames are far apart, they are longer."""
    times = index.times
    count = min(chunk_count(index.length, seconds), len(times) // _LEAST_RATE)
    run_in = min(max(seconds * _RUN_IN_SHARE, _RUN_IN_SECONDS[0]), _RUN_IN_SECONDS[1])
    chunks, previous = [Chunk(0)], times[0] if times else 0.0
    for number in range(1, count):
        latest = times[len(times) * number // count]
        begin = _before(times, latest, run_in)
        # The first half of every chunk is its own, however short it is.
        earliest = max(_before(times, latest, run_in - _SETTLING), (previous + latest) / 2)
        fade = max(_before(times, latest, run_in / 2), earliest)
        keys = bisect_right(index.key_times, _before(times, begin, _DECODING_LEAD))
        decoded = begin - (index.key_times[keys - 1] if keys else times[0])
        if decoded <= max(_FURTHEST_KEY_FRAME, 2 * seconds) and latest > previous:
            overlap = Overlap(*(round(t / time_base) for t in (begin, earliest, fade, latest)))
            chunks[-1] = replace(chunks[-1], exit=overlap)
            chunks.append(Chunk(len(chunks), index.seek_point(keys - 1) if keys else None, overlap))
            previous = latest
    return chunks


def _before(times: Sequence[float], time: float, seconds: float) -> float:
    frame = max(bisect_left(times, time) - round(seconds * _LEAST_RATE), 0)
    return min(time - seconds, times[frame])
