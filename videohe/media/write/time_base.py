"""Puts frames on the clock that the container and the encoder allow."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import av

from videohe.media.compat import fraction
from videohe.media.timestamps import Packet, shift
from videohe.media.write.containers import Supports
from videohe.media.write.plan import VideoPlan

_FINEST_MPEG4 = 65535  # ticks a second
_FINEST_AVI = Fraction(1, 600)
_MPEG_RATES = [
    *(Fraction(rate) for rate in (24, 25, 30, 50, 60)),
    *(Fraction(rate * 1000, 1001) for rate in (24, 30, 60)),
]


class Timestamper:
    """Rounds times to the container's ticks, and keeps them rising.

    Attributes:
        rate: The frame rate to tell the encoder.
        tick: The container's time base.
        time_base: The encoder's.
        moved: The most, in seconds, by which a frame was moved against the first.
    """

    def __init__(self, plan: VideoPlan) -> None:
        self.rate = plan.info.rate
        self.time_base = self.tick = _tick_of(plan)
        self.moved = 0.0
        self._has_gaps = Supports.TIMES in plan.container.supports or plan.container.muxer == "avi"
        self._last: int | None = None
        self._lead: Fraction | None = None

    def align_with(self, first: Fraction) -> None:
        """Take the time of the video's first frame, so that a steady rate falls on whole ticks."""
        self._lead = round(first / self.tick) - first / self.tick

    def stamp(self, frame: av.VideoFrame) -> None:
        assert frame.pts is not None
        scale = fraction(frame.time_base) / self.tick
        if self._lead is None:
            self.align_with(frame.pts * fraction(frame.time_base))
        exact = frame.pts * scale + (self._lead or 0)
        pts = round(exact)
        if self._last is not None:
            pts = max(pts, self._last + 1) if self._has_gaps else self._last + 1
            self.moved = max(self.moved, float(abs(pts - exact) * self.tick))
        frame.duration = max(1, round(frame.duration * scale))
        frame.time_base, frame.pts, self._last = self.tick, pts, pts

    def restamp(self, packet: Packet) -> None:
        """Put an encoded packet on the container's clock, where it already is."""

    def adopt(self, packets: Iterable[Packet], moved: float) -> Iterator[Packet]:
        """Take the next part of the video, which another timestamper stamped.

        Where the container only counts frames, the part is moved to follow the last without a gap.
        """
        ticks: int | None = None
        for packet in packets:
            if ticks is None:
                ticks = 0 if self._has_gaps or self._last is None else self._last + 1 - packet.pts
                self.moved = max(self.moved, moved + float(abs(ticks) * self.tick))
            shift(packet, ticks)
            self._last = packet.pts if self._last is None else max(self._last, packet.pts)
            yield packet


class CountingTimestamper(Timestamper):
    """MPEG-1 and MPEG-2 encoders only count frames, so the real times go around them."""

    def __init__(self, plan: VideoPlan) -> None:
        super().__init__(plan)
        if Supports.TIMES in plan.container.supports:
            self.rate = min(_MPEG_RATES, key=lambda rate: abs(rate - plan.info.rate))
        self.time_base = 1 / self.rate
        self._times: dict[int, tuple[int, int]] = {}  # by count: start and duration
        self._count = 0

    def stamp(self, frame: av.VideoFrame) -> None:
        super().stamp(frame)
        start = frame.pts or 0
        if not self._count:  # the first packet is decoded one frame before it is shown
            self._times[-1] = start - frame.duration, frame.duration
        self._times[self._count] = start, frame.duration
        frame.time_base, frame.pts, frame.duration = self.time_base, self._count, 1
        self._count += 1

    def restamp(self, packet: Packet) -> None:
        packet.pts, packet.duration = self._times[packet.pts]
        self._times.pop(packet.dts - 1, None)  # not its own: a new encoder may begin with that
        packet.dts, _ = self._times[packet.dts]
        packet.time_base = self.tick


def timestamper_for(plan: VideoPlan) -> Timestamper:
    return (
        CountingTimestamper(plan)
        if plan.codec in ("mpeg1video", "mpeg2video")
        else Timestamper(plan)
    )


def _tick_of(plan: VideoPlan) -> Fraction:
    info, container = plan.info, plan.container
    tick = info.time_base
    if container.muxer == "avi" and (info.demuxer == "avi" or not info.steady):
        tick = max(tick, _FINEST_AVI)  # it leaves slots empty between frames
    elif Supports.TIMES not in container.supports:
        tick = 1 / info.rate
    elif container.muxer == "gif":
        tick = Fraction(1, 100)
    elif container.muxer in ("matroska", "webm", "flv", "asf"):
        tick = max(tick, Fraction(1, 1000))
    if plan.codec == "mpeg4" and tick.denominator > _FINEST_MPEG4:
        return max(tick.limit_denominator(_FINEST_MPEG4), Fraction(1, 60000))
    return tick
