"""Row threads, for the one kernel that is slow enough to repay them."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

from videohe.cores import usable_cores

_MOST_SLICES = 4  # with more, the serial part of a frame is all that is left
_LEAST_PIXELS = 400_000  # in a band: waking a thread costs about a quarter of that


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(_MOST_SLICES - 1, "videohe-band")


def in_slices(work: Callable[[int, int], None], height: int, width: int) -> None:
    """Call `work(top, bottom)` for bands of rows that together make the height."""
    count = max(min(usable_cores(), _MOST_SLICES, height * width // _LEAST_PIXELS), 1)
    first, *others = pairwise(height * band // count for band in range(count + 1))
    handed_out = [_pool(os.getpid()).submit(work, *band) for band in others]
    work(*first)
    for band, future in zip(others, handed_out, strict=True):
        if future.cancel():  # the other cores are busy
            work(*band)
        else:
            future.result()
