"""Gives every frame a timestamp and makes them monotonic, changing none that is valid."""

import heapq
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, pairwise, repeat
from typing import Any

import av

from videohe.media.compat import fraction

Packet = Any  # av.Packet, which takes a type argument only from PyAV 19 on

_LONGEST_REORDERING = 10  # frames
_LONGEST_GAP = 10  # seconds; more than this in a broadcast stream is a new clock
LONGEST_RECORDED_GAP = 60  # in a recording, less is a lost signal rather than a part cut out
_JITTER = Fraction(1, 10)
_INTERLEAVING = 2  # seconds by which a broadcast's tracks may be out of step in the file


@dataclass
class _TrackClock:
    """Where one track stands, in seconds on the joined clock."""

    piece: int
    last: Fraction
    expected: Fraction
    lead: Fraction  # of its time over the time played; each programme has a clock of its own


class DiscontinuityFixer:
    """Joins the pieces of a transport or program stream whose clock restarts or jumps.

    All tracks of a piece get one offset, which keeps them in sync. A track that falls silent
    while others play on has not jumped, and keeps its gap.
    """

    def __init__(self, longest_gap: int = _LONGEST_GAP) -> None:
        self._longest_gap = longest_gap
        self._offsets = [Fraction(0)]  # of each piece
        self._tracks: dict[int, _TrackClock] = {}
        self._played = self._joined_at = self._now = Fraction(0)

    def fix(self, packet: Packet) -> int:
        """Move a packet to the joined clock, and return by how many ticks."""
        tick = fraction(packet.time_base)
        if packet.dts is None:
            track = self._tracks.get(packet.stream_index)
            offset = self._offsets[track.piece if track else -1]
        elif packet.stream.type in ("video", "audio"):
            length = (packet.duration or 1) * tick
            offset = self._follow(packet.stream_index, packet.dts * tick, length)
        else:  # too sparse to show a jump: take the piece that puts it nearest to the others
            offset = min(self._offsets[-2:], key=lambda by: abs(packet.dts * tick + by - self._now))
        shift(packet, ticks := round(offset / tick))
        return ticks

    def _follow(self, index: int, stated: Fraction, length: Fraction) -> Fraction:
        if index not in self._tracks:
            time = stated + self._offsets[-1]
            self._tracks[index] = _TrackClock(
                len(self._offsets) - 1, time, time, time - self._played
            )
        track = self._tracks[index]
        self._choose_piece(track, stated)
        offset = self._offsets[track.piece]
        self._now = track.last = stated + offset
        track.expected = track.last + length
        self._played = max(self._played, track.last - track.lead)
        return offset

    def _choose_piece(self, track: _TrackClock, stated: Fraction) -> None:
        newest = len(self._offsets) - 1
        earliest = track.last - _JITTER
        latest = max(track.expected, self._played + track.lead) + self._longest_gap
        own, new = stated + self._offsets[track.piece], stated + self._offsets[newest]
        if track.piece != newest:
            is_steady = earliest <= own <= track.expected + _JITTER
            if is_steady and self._played < self._joined_at + _INTERLEAVING:
                return  # the tail of the old piece
            if earliest - _INTERLEAVING <= new <= latest:
                track.piece = newest
                if new < earliest:  # the pieces overlap in this track: move all to make room
                    self._offsets[newest] += track.expected - new
                return
        if not earliest <= own <= latest:
            now = self._played + track.lead
            was_silent = now - track.expected > _INTERLEAVING
            self._offsets.append((now if was_silent else track.expected) - stated)
            track.piece, self._joined_at = newest + 1, self._played


def shift(packet: Packet, ticks: int) -> None:
    if packet.pts is not None:
        packet.pts += ticks
    if packet.dts is not None:
        packet.dts += ticks


class PtsSorter:
    """Puts times in order where a file stamped its frames in decoding order, as AVI does.

    A frame waits only while an earlier time is still inside the decoder, so in a valid file
    none does.
    """

    def __init__(self) -> None:
        self._awaited: list[int] = []

    def expect(self, packet: Packet) -> None:
        if packet.pts is not None and not packet.is_discard:
            heapq.heappush(self._awaited, packet.pts)

    def sort(self, frames: Iterable[av.VideoFrame]) -> Iterator[av.VideoFrame]:
        held: deque[av.VideoFrame] = deque()
        times: list[int] = []
        for frame in frames:
            held.append(frame)
            if frame.pts is not None:
                heapq.heappush(times, frame.pts)
            while held and (len(held) > _LONGEST_REORDERING or self._is_next(times)):
                yield self._stamp(held.popleft(), times)
        while held:
            yield self._stamp(held.popleft(), times)

    def _is_next(self, times: list[int]) -> bool:
        return not times or not self._awaited or times[0] <= self._awaited[0]

    def _stamp(self, frame: av.VideoFrame, times: list[int]) -> av.VideoFrame:
        if frame.pts is not None:
            frame.pts = heapq.heappop(times)
            while self._awaited and self._awaited[0] <= frame.pts:
                heapq.heappop(self._awaited)
        return frame


def rising(
    frames: Iterable[av.VideoFrame], step: int, *, prompt: bool = False
) -> Iterator[tuple[av.VideoFrame, bool]]:
    """Fill in missing and repeated times, and durations. `step` is the usual frame's length.

    Each frame comes with whether it is the last. To be `prompt` is not to wait for the next frame,
    and so to go by the stated durations, and never to know the last.
    """
    last: int | None = None
    expected = 0
    pairs = zip(frames, repeat(None)) if prompt else pairwise(chain(frames, [None]))
    for frame, following in pairs:
        assert frame is not None
        upcoming = following.pts if following else None
        if frame.pts is None or (last is not None and frame.pts <= last):
            frame.pts = expected
            if last is not None and upcoming is not None and last + 1 < upcoming <= expected:
                frame.pts = (last + upcoming) // 2  # so that the next keeps its own time
        if upcoming is not None and upcoming > frame.pts:
            frame.duration = upcoming - frame.pts
        elif frame.duration <= 0:
            frame.duration = step
        last, expected = frame.pts, frame.pts + frame.duration
        yield frame, following is None and not prompt


def make_monotonic(packet: Packet, tick: Fraction, last_dts: int | None, step: int = 1) -> None:
    """Put a packet on the muxer's clock, and `step` ticks or more after the one before it."""
    if tick:  # cover art has no clock
        scale = fraction(packet.time_base) / tick
        packet.pts, packet.dts, packet.duration = (
            None if value is None else round(value * scale)
            for value in (packet.pts, packet.dts, packet.duration or 0)
        )
        packet.time_base = tick
    if last_dts is not None and (packet.dts is None or packet.dts < last_dts + step):
        packet.dts = last_dts + step
    if packet.dts is not None and (packet.pts is None or packet.pts < packet.dts):
        packet.pts = packet.dts
