"""Passes of the engine over a clip, each in order from its own first frame.

A filter may not wait for a frame. So a request is a chain of small nodes: each has VapourSynth
fetch the next few source frames, feeds them to the pass, and asks again if that was not enough.
"""

import math
from collections import deque
from concurrent.futures import Future
from threading import Lock

import vapoursynth as vs

from videohe.picture.engine import Engine
from videohe.picture.look_ahead import LookAhead
from videohe.settings import Settings
from videohe.vapoursynth.frames import SourceFrame

_BATCH = 8  # source frames that are fetched at once
_KEPT_PASSES = 6  # two for each place that a script reads from, and those just finished
_KEPT_PIXELS, _KEPT_FRAMES = 8 * 1920 * 1080, (4, 64)  # of results, for requests that come late


class Pass:
    """One run of an engine over the clip.

    Attributes:
        fed: The number of the source frame that it needs next.
    """

    def __init__(self, settings: Settings, fps: float, frames: range, kept: int) -> None:
        self.start = self.fed = self._next = frames.start
        self._end, self._fps = frames.stop, fps
        self._engine = Engine(settings)
        self._queue = LookAhead[SourceFrame](settings)
        # The frames that a result waits for. The one more allows for rounding in their times.
        self.ahead = math.ceil(self._queue.seconds * fps) + 1
        self._recent: deque[Future[vs.VideoFrame]] = deque(maxlen=kept)
        self._wanted: dict[int, Future[vs.VideoFrame]] = {}
        self._failure: Exception | None = None
        self._lock = Lock()

    def claim(self, n: int) -> Future[vs.VideoFrame] | None:
        """Return the promise of a frame, or None if the pass has left it behind."""
        with self._lock:
            if self._failure or n < self._next - len(self._recent):
                return None
            if n < self._next:
                return self._recent[n - self._next]
            return self._wanted.setdefault(n, Future())

    def feed(self, n: int, frame: vs.VideoFrame) -> None:
        """Take a source frame, if it is the next and a result is awaited. Requests overlap."""
        with self._lock:
            if self._failure:
                raise self._failure
            try:
                if n == self.fed and self._wanted:
                    self._take(SourceFrame(frame))
            except Exception as error:  # the engine's memory is now of no use
                self._failure = error
                raise

    def _take(self, source: SourceFrame) -> None:
        due = self._queue.push(source, self._engine.analyze(source.planes, self.fed / self._fps))
        if self.fed + 1 == self._end:
            due += self._queue.flush()
        for source, stats, ahead in due:
            after = source.planes.blank(self._engine.output(source.planes.coding))
            self._engine.render(source.planes, after, stats, ahead)
            result = self._wanted.pop(self._next, Future())
            result.set_result(source.showing(after))
            self._recent.append(result)
            self._next += 1
        self.fed += 1  # last, since it is read without the lock


class Passes:
    """Keeps the latest passes, so that playing on costs one frame, and not a seek."""

    def __init__(self, clip: vs.VideoNode, settings: Settings, fps: float) -> None:
        self._clip, self._settings, self._fps = clip, settings, fps
        self._blank = clip.std.BlankClip(length=1, keep=True)
        least, most = _KEPT_FRAMES
        self._kept = min(max(_KEPT_PIXELS // (clip.width * clip.height), least), most)
        self._latest: deque[Pass] = deque(maxlen=_KEPT_PASSES)
        self._lock = Lock()

    def frame(self, start: int, n: int) -> vs.VideoNode:
        """Return a clip of one frame: frame `n`, as the pass from `start` renders it."""
        with self._lock:
            chosen, result = self._claim(start, n)
            self._latest.append(chosen)
        return self._advance(chosen, n, result)

    def _claim(self, start: int, n: int) -> tuple[Pass, Future[vs.VideoFrame]]:
        for each in sorted(self._latest, key=lambda each: -each.fed):
            if each.start == start and (result := each.claim(n)):
                self._latest.remove(each)
                return each, result
        frames = range(start, len(self._clip))
        new = Pass(self._settings, self._fps, frames, self._kept)
        result = new.claim(n)
        assert result
        return new, result

    def _advance(self, chosen: Pass, wanted: int, result: Future[vs.VideoFrame]) -> vs.VideoNode:
        blank, first = self._blank, chosen.fed  # read first: the pass may move on meanwhile
        if result.done():
            return blank.std.ModifyFrame(blank, lambda n, f: result.result())
        last = max(min(first + _BATCH - 1, wanted + chosen.ahead), first)
        numbers = range(first, min(last + 1, len(self._clip)))

        def feed(n: int, f: list[vs.VideoFrame]) -> vs.VideoFrame:
            for number, frame in zip(numbers, f[1:], strict=True):
                chosen.feed(number, frame)
            return f[0]

        fed = blank.std.ModifyFrame([blank, *(self._clip[number] for number in numbers)], feed)
        return blank.std.FrameEval(lambda n, f: self._advance(chosen, wanted, result), fed)
