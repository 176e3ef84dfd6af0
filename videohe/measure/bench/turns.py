"""Times contenders frame by frame. They take short turns, so the machine's noise falls on all."""

import time
from collections.abc import Callable, Mapping, Sequence
from itertools import count, cycle

import av
import numpy as np

from videohe.enhancer import Enhancer
from videohe.measure.bench.baseline import FPS
from videohe.measure.bench.results import Timing
from videohe.settings import Settings

_TURN = 8  # frames that a contender runs before the next takes over
_WARM_UP = 4  # frames that are not timed, since they pay for memory, threads and first measurements

Contender = Callable[[int], object]  # enhances the frame at an index


def on_frames(settings: Settings, frames: Sequence[av.VideoFrame]) -> Contender:
    enhancer, clock = Enhancer(settings), count(0, 1 / FPS)
    return lambda i: enhancer.process(frames[i], next(clock))


def take_turns(
    contenders: Mapping[str, Contender], frames: int, seconds: float
) -> dict[str, list[float]]:
    """Return the seconds that each frame took. The frames run to and fro, so there is no cut."""
    orders = {name: cycle([*range(frames), *range(frames - 2, 0, -1)]) for name in contenders}
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for name, run in contenders.items():
        for _ in range(_WARM_UP):
            run(next(orders[name]))
    while sum(map(sum, times.values())) < seconds:
        for name, run in contenders.items():
            for _ in range(_TURN):
                index, began = next(orders[name]), time.perf_counter()
                run(index)
                times[name].append(time.perf_counter() - began)
    return times


def timings_of(times: Mapping[str, Sequence[float]], reference: str) -> list[Timing]:
    timings = []
    for name, spent in times.items():
        median, p99 = map(float, np.percentile(spent, [50, 99]))
        ratio = float(np.median(times[reference])) / median
        timings.append(Timing(name, 1 / median, ratio, median * 1e3, p99 * 1e3))
    return timings
