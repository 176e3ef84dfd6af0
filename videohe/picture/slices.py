"""Slice threading: shares the rows of a picture among threads, for the slower kernels."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

from videohe.cores import usable_cores

_MAX_SLICES = 4  # with more, the serial part of a frame is all that is left
_MIN_PIXELS = 400_000  # in a slice; waking a thread takes as long as 100,000 pixels do


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return this process's pool. Each has its own, since a forked child inherits no threads."""
    return ThreadPoolExecutor(_MAX_SLICES - 1, "videohe-slice")


def in_slices(work: Callable[[int, int], None], rows: int, pixels: int) -> None:
    """Call `work(top, bottom)` for slices that together make these rows, of so many pixels."""
    count = max(min(usable_cores(), _MAX_SLICES, pixels // _MIN_PIXELS), 1)
    first, *others = pairwise(rows * part // count for part in range(count + 1))
    handed_out = [_pool(os.getpid()).submit(work, *part) for part in others]
    work(*first)
    for part, future in zip(others, handed_out, strict=True):
        if future.cancel():  # no thread has taken it up, so the other cores are busy
            work(*part)
        else:
            future.result()
