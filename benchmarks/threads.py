"""How much more do two threads get done than one?

usage: python benchmarks/threads.py CLIP

It times two Enhancers side by side, and one Enhancer that shares each frame between two threads.
The frames get the fault that each setting is for. Needs two idle cores.
"""

import argparse
import statistics
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import av

from videohe import Enhancer, Settings
from videohe.measure.bench.staging import with_fault
from videohe.picture.slices import at_most_threads

ROUNDS = 9
WORK = {  # the settings, the frames' fault, and how often the frames are played to and fro
    "standard": (Settings(), "whole", 16),
    "noise reduction": (Settings(method="none", noise_reduction=1), "noisy", 2),
    "night": (Settings(mode="night"), "dark, noisy", 2),
}


def seconds(settings: Settings, frames: Sequence[av.VideoFrame], enhancers: int, threads: int):
    def work(_: int) -> None:
        enhancer = Enhancer(settings)
        with at_most_threads(threads):
            for index, frame in enumerate(frames):
                enhancer.process(frame, index / 30)

    began = time.perf_counter()
    with ThreadPoolExecutor(enhancers) as pool:
        list(pool.map(work, range(enhancers)))
    return time.perf_counter() - began


def spread(gains: Sequence[float]) -> str:
    return f"{statistics.median(gains):.2f} ({min(gains):.2f} to {max(gains):.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clip")
    with av.open(parser.parse_args().clip) as file:
        clean = list(islice(file.decode(video=0), 12))
    for name, (settings, fault, repeats) in WORK.items():
        frames = with_fault(clean, fault)
        frames = [*frames, *frames[-2:0:-1]] * repeats
        rounds = [
            [seconds(settings, frames, *counts) for counts in ((1, 1), (2, 1), (1, 2))]
            for _ in range(ROUNDS)
        ]
        apart = spread([2 * alone / pair for alone, pair, _ in rounds])
        shared = spread([alone / sliced for alone, _, sliced in rounds])
        print(f"{name}: two Enhancers {apart}, one Enhancer {shared}", flush=True)


if __name__ == "__main__":
    main()
