"""Slice threading: shares the rows or planes of a picture among threads, for the slower kernels."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from itertools import pairwise

from videohe.cores import usable_cores
from videohe.planes import Planes

_MAX_SLICES = 4  # with more, the serial part of a frame is all that is left
_MIN_PIXELS = 400_000  # in a slice; waking a thread takes as long as 100,000 pixels do
_BAND = 32  # rows of luma after which the dither repeats, in subsampled chroma too
_MAX_THREADS = ContextVar("max_threads", default=_MAX_SLICES)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return this process's pool. Each has its own, since a forked child inherits no threads."""
    return ThreadPoolExecutor(_MAX_SLICES + 1, "videohe-slice")


@contextmanager
def at_most_threads(count: int) -> Iterator[None]:
    """Limit the work that this thread shares out, as when each core has a job. 0 is no limit."""
    earlier = _MAX_THREADS.set(min(count or _MAX_SLICES, _MAX_SLICES))
    try:
        yield
    finally:
        _MAX_THREADS.reset(earlier)


def _threads_for(pixels: int) -> int:
    return max(min(usable_cores(), _MAX_THREADS.get(), pixels // _MIN_PIXELS), 1)


def in_parallel(tasks: Sequence[Callable[[], object]], pixels: int) -> None:
    """Run tasks on a picture of so many pixels. The longest should come first."""
    waiting = iter(tasks)  # each thread takes the next task when it is free

    def work() -> None:
        for task in waiting:
            task()

    count = min(_threads_for(pixels), len(tasks))
    helpers = [_pool(os.getpid()).submit(work) for _ in range(count - 1)]
    work()
    for helper in helpers:
        if not helper.cancel():  # one that has not begun would find nothing left to do
            helper.result()


def in_slices(
    work: Callable[[int, int], None], rows: int, pixels: int, per_thread: int = 1
) -> None:
    """Call `work(top, bottom)` for slices that together make these rows, of so many pixels."""
    threads = _threads_for(pixels)
    count = threads * per_thread if threads > 1 else 1
    slices = pairwise(rows * part // count for part in range(count + 1))
    in_parallel([partial(work, *each) for each in slices], pixels)


def in_bands(work: Callable[[Planes, Planes], None], source: Planes, target: Planes) -> None:
    """Call `work` on bands of two pictures. It may not depend on a pixel's place, but by dither."""

    def on_band(first: int, end: int) -> None:
        box = source.whole._replace(top=first * _BAND, bottom=min(end * _BAND, len(source.luma)))
        if first < end:
            work(source.crop(box), target.crop(box))

    in_slices(on_band, -(-len(source.luma) // _BAND), source.luma.size)
