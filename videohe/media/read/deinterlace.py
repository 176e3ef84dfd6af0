"""Makes whole frames of fields: one for each field of video, or a film's own frames again."""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import av
import numpy as np

from videohe.media.compat import fraction
from videohe.media.filters import FIELD_MATCH, FilterChain
from videohe.media.frames import coarse_luma
from videohe.media.info import VideoInfo
from videohe.media.scan import Fields
from videohe.planes import Box

_CYCLE = 5  # frames of NTSC video, which hold four of film
_NTSC_RATES = (29, 31)
_FEWEST_ROWS = 8  # that bwdif takes, where chroma has half of them


class Weave(NamedTuple):
    """How a video's frames were made of fields, whatever its flags say."""

    order: Fields
    film: bool = False

    def frames_per_frame(self, rate: Fraction) -> Fraction:
        """Return how many frames come out for each that goes in."""
        if not self.film:
            return Fraction(1 if self.order == "prog" else 2)
        has_pulldown = _NTSC_RATES[0] < rate < _NTSC_RATES[1]  # at 25 fps, no field is repeated
        return Fraction(_CYCLE - has_pulldown, _CYCLE)

    def time_base(self, source: VideoInfo) -> Fraction:
        """Return a time base on which the new frames of a steady video fall exactly."""
        ratio = self.frames_per_frame(source.rate)
        ticks = 1 / (source.rate * ratio * source.time_base)
        return source.time_base if ticks.denominator == 1 else source.time_base / ratio.numerator


class Deinterlacer:
    """Takes a video's frames in order. The new ones fill the same time, so nothing loses sync.

    `origin` is the time in the whole video at which the frames' clock reads 0. Film is decimated
    in cycles that count from there, so an excerpt has the same frames as the whole. `crop` is the
    part that will be kept. The frames keep their size, but rows outside it may come out black.
    """

    def __init__(
        self, weave: Weave, source: VideoInfo, crop: Box | None, origin: Fraction = Fraction(0)
    ) -> None:
        self._weave, self._rate = weave, source.rate
        self._crop, self._height = crop, source.height
        self._tick, self._origin = weave.time_base(source), origin
        self._ratio = weave.frames_per_frame(source.rate)
        self._spans: deque[tuple[Fraction, Fraction]] = deque()  # of the frames to come
        self._kind: object = None
        self._chain: FilterChain | None = None
        self._decimator: _Decimator | None = None

    def push(self, frame: av.VideoFrame) -> Iterator[av.VideoFrame]:
        """Yield the frames that are ready after this one."""
        if (kind := (frame.width, frame.height, frame.format.name)) != self._kind:
            yield from self.flush()
            self._kind, self._chain = kind, FilterChain(frame, self._filters(frame), self._rate)
            self._decimator = _Decimator(self._rate, self._origin) if self._ratio < 1 else None
        start, length = _span_of(frame)
        length = length or 1 / self._rate
        count = max(int(self._ratio), 1)
        self._spans += [(start + length * n / count, length / count) for n in range(count)]
        yield from self._run(frame)

    def flush(self) -> Iterator[av.VideoFrame]:
        yield from self._run(None)
        if self._decimator:
            yield from self._decimator.flush()
        self._kind = self._chain = self._decimator = None
        self._spans.clear()

    def _run(self, frame: av.VideoFrame | None) -> Iterator[av.VideoFrame]:
        for whole in self._chain.run(frame) if self._chain else ():
            if not self._spans:  # it is the padding that flushes the field matcher
                break
            _set_span(whole, *self._spans.popleft(), self._tick)
            yield from self._decimator.push(whole) if self._decimator else [whole]

    def _filters(self, like: av.VideoFrame) -> list[str]:
        order, film = self._weave
        if order == "prog":
            return ["setfield=prog"]
        if not film:
            return self._within_crop(f"bwdif=mode=send_field:parity={order}:deint=all", like)
        # An edit leaves fields that have no partner. The matcher flags those frames.
        orphans = f"bwdif=mode=send_frame:parity={order}:deint=interlaced"
        # Its test for combing misreads its own 8-bit copy if the frames are deeper.
        combs = "full" if like.format.components[0].bits <= 8 else "none"
        return ["setfield=prog", f"{FIELD_MATCH}=order={order}:combmatch={combs}", orphans]

    def _within_crop(self, deinterlacer: str, like: av.VideoFrame) -> list[str]:
        """Hide the bars from the deinterlacer.

        It would blend them into the picture's outer rows in every other frame, which flickers.
        FFmpeg's `crop` and `pad` would round a size at which chroma does not end with the luma.
        """
        if not self._crop or like.height != self._height or like.width % 4 or like.height % 2:
            return [deinterlacer]
        step = 2 * 4 // like.format.chroma_height(4)  # rows after which all planes' fields repeat
        top = self._crop.top // step * step
        bottom = min(self._crop.bottom + -self._crop.bottom % step, like.height)
        if not _FEWEST_ROWS <= bottom - top < like.height:
            return [deinterlacer]
        return [f"crop=iw:{bottom - top}:0:{top}", deinterlacer, f"pad=iw:{like.height}:0:{top}"]


class _Decimator:
    """Drops the repeated frame of each five, and spreads the others over the cycle's time.

    FFmpeg's `decimate` counts frames, so it would lose sync at a dropout, and it drops captions.
    """

    def __init__(self, rate: Fraction, origin: Fraction) -> None:
        self._rate, self._origin = rate, origin
        self._cycle: list[tuple[av.VideoFrame, float]] = []  # each with its change from the last
        self._number = self._count = 0
        self._last_luma: np.ndarray | None = None
        self._spans: deque[tuple[Fraction, Fraction]] = deque()
        self._chain: FilterChain | None = None

    def push(self, frame: av.VideoFrame) -> Iterator[av.VideoFrame]:
        number = round((_span_of(frame)[0] + self._origin) * self._rate) // _CYCLE
        if number != self._number:
            yield from self._end_cycle()
        self._number, self._tick = number, fraction(frame.time_base)
        luma, last = coarse_luma(frame), self._last_luma
        # Squares make a small moving thing count for more than noise.
        change = np.inf if last is None else np.square(luma - last, dtype=np.float32).sum()
        self._cycle.append((frame, float(change)))
        self._last_luma = luma

    def flush(self) -> Iterator[av.VideoFrame]:
        yield from self._end_cycle()
        yield from self._run(None)

    def _end_cycle(self) -> Iterator[av.VideoFrame]:
        cycle, self._cycle = self._cycle, []
        if not cycle:
            return
        repeat = min(cycle, key=lambda pair: pair[1])[0] if len(cycle) >= _CYCLE else None
        start, end = _span_of(cycle[0][0])[0], sum(_span_of(cycle[-1][0]))
        kept = len(cycle) - (repeat is not None)
        length = (end - start) / kept
        self._spans += [(start + n * length, length) for n in range(kept)]
        for frame, _ in cycle:
            # Of two frames with one number, `fps` keeps the later and the captions of both.
            frame.time_base, frame.pts, frame.duration = Fraction(1001, 24000), self._count, 1
            self._count += frame is not repeat
            self._chain = self._chain or FilterChain(frame, ["fps=24000/1001"])
            yield from self._run(frame)

    def _run(self, frame: av.VideoFrame | None) -> Iterator[av.VideoFrame]:
        for kept in self._chain.run(frame) if self._chain else ():
            if self._spans:  # or it is a repeat that ended the video
                _set_span(kept, *self._spans.popleft(), self._tick)
                yield kept


def _span_of(frame: av.VideoFrame) -> tuple[Fraction, Fraction]:
    """Return the frame's start and length, in seconds."""
    tick = fraction(frame.time_base)
    return (frame.pts or 0) * tick, frame.duration * tick


def _set_span(frame: av.VideoFrame, start: Fraction, length: Fraction, tick: Fraction) -> None:
    frame.time_base, frame.pts = tick, round(start / tick)
    frame.duration = max(round((start + length) / tick) - round(start / tick), 1)
