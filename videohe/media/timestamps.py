"""Gives every frame a timestamp and makes them monotonic, changing none that is valid."""

import heapq
from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any

import av

from videohe.media.compat import fraction

Packet = Any  # av.Packet, which takes a type argument only from PyAV 19 on

_LONGEST_REORDERING = 10  # frames
_LONGEST_GAP = 10  # seconds; more than this in a broadcast stream is a new clock
_JITTER = Fraction(1, 10)


class DiscontinuityFixer:
    """Joins the pieces of a transport or program stream whose clock restarts or jumps."""

    def __init__(self) -> None:
        self._offset = Fraction(0)  # one for all tracks, which keeps them in sync
        self._last: dict[int, tuple[Fraction, Fraction]] = {}

    def fix(self, packet: Packet) -> None:
        tick = fraction(packet.time_base)
        if packet.dts is not None and packet.stream.type in ("video", "audio"):
            time = packet.dts * tick + self._offset
            last, expected = self._last.get(packet.stream_index, (time, time))
            if time < last - _JITTER or time > expected + _LONGEST_GAP:
                self._offset += expected - time
                time = expected
            self._last[packet.stream_index] = time, time + (packet.duration or 1) * tick
        shift(packet, round(self._offset / tick))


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


def rising(frames: Iterable[av.VideoFrame], step: int) -> Iterator[tuple[av.VideoFrame, bool]]:
    """Fill in missing and repeated times, and durations. `step` is the usual frame's length.

    Each frame comes with whether it is the last.
    """
    last: int | None = None
    expected = 0
    for frame, following in pairwise(chain(frames, [None])):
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
        yield frame, following is None


def make_monotonic(packet: Packet, tick: Fraction, last_dts: int | None) -> None:
    """Put a packet on the muxer's clock, and after the one before it, as muxers demand."""
    if tick:  # cover art has no clock
        scale = fraction(packet.time_base) / tick
        packet.pts, packet.dts, packet.duration = (
            None if value is None else round(value * scale)
            for value in (packet.pts, packet.dts, packet.duration or 0)
        )
        packet.time_base = tick
    if last_dts is not None and (packet.dts is None or packet.dts <= last_dts):
        packet.dts = last_dts + 1
    if packet.dts is not None and (packet.pts is None or packet.pts < packet.dts):
        packet.pts = packet.dts
