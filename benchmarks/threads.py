"""How much more do two Enhancers on two threads get done than one?

usage: python benchmarks/threads.py CLIP [--mode NAME]
"""

import argparse
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import av

from videohe import Enhancer, Settings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clip")
    parser.add_argument("--mode", default="standard")
    options = parser.parse_args()
    with av.open(options.clip) as file:
        frames = list(islice(file.decode(video=0), 24))
    frames = (frames + frames[::-1]) * 8

    def work(_: int) -> None:
        enhancer = Enhancer(Settings(mode=options.mode))
        for index, frame in enumerate(frames):
            enhancer.process(frame, index / 30)

    def seconds(threads: int) -> float:
        began = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, range(threads)))
        return time.perf_counter() - began

    gains = sorted(2 * seconds(1) / seconds(2) for _ in range(9))
    print(f"{statistics.median(gains):.2f} times the work ({gains[0]:.2f} to {gains[-1]:.2f})")


if __name__ == "__main__":
    main()
