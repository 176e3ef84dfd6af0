"""How soon does the service return a 720p frame, and what does a stalled viewer cost the others?

usage: python benchmarks/service.py [--clip FILE] [--mode NAME] [--seconds 60]

Starts `videohe serve` on loopback. Each client sends JPEG frames at 30 fps, whether or not the
last has come back. A round trip runs from sending a frame to holding the enhanced JPEG. The
stalled client sends as the others do and never reads. Needs psutil.
"""

import argparse
import asyncio
import io
import itertools
import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import av
import numpy as np
import psutil
from PIL import Image
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed

DEMO = Path(__file__).parent.parent / "samples" / "demo.mp4"
FPS = 30
GRAIN = 3  # levels; a camera's noise is most of what its JPEG holds
SAMPLES = 6


def camera_frames(clip: Path) -> list[bytes]:
    """Return the clip's first frames as the page would send them from a camera."""
    jpegs, random = [], np.random.default_rng(0)
    with av.open(clip) as container:
        for frame in itertools.islice(container.decode(video=0), 2 * FPS):
            rgb = frame.to_ndarray(width=1280, height=720, format="rgb24")
            noisy = rgb + GRAIN * random.standard_normal((720, 1280, 1), np.float32)
            jpeg = io.BytesIO()
            Image.fromarray(noisy.clip(0, 255).astype(np.uint8)).save(jpeg, "JPEG", quality=85)
            jpegs.append(jpeg.getvalue())
    return jpegs


async def send(socket: ClientConnection, frames: list[bytes], sent: list[float]) -> None:
    due = time.perf_counter()
    for jpeg in itertools.cycle(frames):
        sent.append(time.perf_counter())
        await socket.send(jpeg)
        due += 1 / FPS
        await asyncio.sleep(due - time.perf_counter())


async def watch(url: str, frames: list[bytes], trips: list[float]) -> None:
    sent: list[float] = []
    async with connect(url, proxy=None, close_timeout=0) as socket, asyncio.TaskGroup() as tasks:
        await socket.recv()  # the settings
        tasks.create_task(send(socket, frames, sent))
        while True:
            facts = json.loads(await socket.recv())
            if facts["type"] != "frame":
                raise RuntimeError(facts)
            await socket.recv()
            trips.append(time.perf_counter() - sent[facts["number"] - 1])


async def stall(url: str, frames: list[bytes]) -> None:
    """Come back whenever the service hangs up, so that there is always a stalled client."""
    while True:
        async with connect(url, proxy=None, ping_interval=None, close_timeout=0) as socket:
            socket.transport.pause_reading()
            with suppress(ConnectionClosed):
                await send(socket, frames, [])


async def measure(
    service: psutil.Process, url: str, frames: list[bytes], readers: int, stalled: int, span: float
) -> None:
    trips: list[list[float]] = [[] for _ in range(readers)]
    print(f"{'seconds':>8}{'slowest fps':>13}{'median ms':>11}{'p99 ms':>8}{'CPU':>6}{'MB':>6}")
    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(watch(url, frames, own)) for own in trips]
        tasks += [group.create_task(stall(url, frames)) for _ in range(stalled)]
        await asyncio.sleep(1)
        start = time.perf_counter()
        for _ in range(SAMPLES):
            for own in trips:
                own.clear()
            service.cpu_percent()
            began = time.perf_counter()
            await asyncio.sleep(span / SAMPLES)
            now = time.perf_counter()
            median, p99 = 1000 * np.percentile(np.concatenate(trips), [50, 99])
            print(
                f"{now - start:8.0f}{min(map(len, trips)) / (now - began):13.1f}{median:11.1f}"
                f"{p99:8.1f}{service.cpu_percent():5.0f}%{service.memory_info().rss / 2**20:6.0f}",
                flush=True,
            )
        # A client that is cancelled just as its connection ends may miss it, so insist.
        while [task for task in tasks if task.cancel()]:
            await asyncio.wait(tasks, timeout=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--clip", type=Path, default=DEMO)
    parser.add_argument("--mode", default="standard")
    parser.add_argument("--seconds", type=float, default=60, help="with eight clients")
    options = parser.parse_args()
    frames = camera_frames(options.clip)
    print(f"1280x720, {np.mean(list(map(len, frames))) / 1000:.0f} kB a frame, {options.mode}")
    # With a higher limit, for clients that have left and are not yet missed.
    flags = ["--port", "0", "--json", "--quiet", "--max-viewers", "16", "--mode", options.mode]
    command = [sys.executable, "-m", "videohe", "serve", *flags]
    with psutil.Popen(command, stdout=subprocess.PIPE) as service:
        try:
            url = json.loads(service.stdout.readline())["url"].replace("http", "ws", 1) + "v1/live"
            print("\nOne client")
            asyncio.run(measure(service, url, frames, 1, 0, options.seconds / 5))
            print("\nEight clients, one of them stalled")
            asyncio.run(measure(service, url, frames, 7, 1, options.seconds))
        finally:
            service.terminate()


if __name__ == "__main__":
    main()
