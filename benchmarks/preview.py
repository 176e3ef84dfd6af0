"""Does the preview hold a 1080p30 source's rate, how late is each frame, and is memory flat?

usage: python benchmarks/preview.py [--seconds 30] [--codec h264|mjpeg] [--mode standard]

Plays the demo clip, enlarged and with a camera's noise, in the real window under Xvfb, with the
divider and the overlay. Latency runs from the moment when a frame is decoded and due until the
window's process reports it painted. Memory is the resident size of both processes.
Needs Linux, Xvfb and the ffmpeg command.
"""

import argparse
import os
import subprocess
import tempfile
import time
from array import array
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import ImageGrab

from videohe import Reception, Settings
from videohe.preview.controls import Controls
from videohe.preview.meter import Meter
from videohe.preview.session import preview

DEMO = Path(__file__).parent.parent / "samples" / "demo.mp4"
FFMPEG = ["ffmpeg", "-v", "error", "-nostdin", "-y"]
CODECS = {
    "h264": ["-c:v", "libx264", "-preset", "veryfast", "-b:v", "8M"],
    "mjpeg": ["-c:v", "mjpeg", "-pix_fmt", "yuvj422p", "-q:v", "4"],  # as a webcam sends it
}
WARM_UP = 3  # seconds that are not counted
MEMORY_SAMPLES = 10


class Log(Meter):
    """Keeps every frame's times."""

    def __init__(self) -> None:
        super().__init__()
        self.times = array("d")

    def note(self, arrival: float, painted: float) -> None:
        super().note(arrival, painted)
        self.times.extend((arrival, painted))


def make_clip(folder: Path, size: str, codec: str) -> Path:
    once, clip = folder / "once.mov", folder / "clip.mov"
    look = ["-vf", f"scale={size.replace('x', ':')},noise=alls=4:allf=t", "-r", "30", "-an"]
    subprocess.run([*FFMPEG, "-i", DEMO, *look, *CODECS[codec], once], check=True)
    subprocess.run([*FFMPEG, "-stream_loop", "9", "-i", once, "-c", "copy", clip], check=True)
    return clip


@contextmanager
def virtual_display() -> Iterator[None]:
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1920x1080x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            os.environ["DISPLAY"] = f":{int(server.stdout.readline())}"
            yield
        finally:
            server.terminate()


def resident_megabytes() -> float:
    """Return the memory of this process and the window's."""
    children = " ".join(file.read_text() for file in Path("/proc/self/task").glob("*/children"))
    processes = [Path("/proc", pid) for pid in children.split()]
    windows = [each for each in processes if b"window.py" in (each / "cmdline").read_bytes()]
    if not windows:
        raise SystemExit("the window is gone")
    statuses = [(each / "statm").read_text() for each in [Path("/proc/self"), *windows]]
    return sum(int(status.split()[1]) for status in statuses) * os.sysconf("SC_PAGE_SIZE") / 2**20


def watch(clip: Path, settings: Settings, seconds: float) -> None:
    controls, log, memory = Controls(settings), Log(), []
    with ThreadPoolExecutor(1) as pool:
        shown = pool.submit(preview, str(clip), controls, Reception(), loop=True, meter=log)
        try:
            while not log.times and not shown.done():
                time.sleep(0.1)
            wait([shown], WARM_UP)
            if not shown.done() and not ImageGrab.grab(xdisplay=os.environ["DISPLAY"]).getbbox():
                raise SystemExit("OpenCV left the window blank, so there is nothing to time")
            began = time.monotonic()
            while len(memory) < MEMORY_SAMPLES and not wait([shown], seconds / MEMORY_SAMPLES).done:
                memory.append(resident_megabytes())
        finally:
            controls.quit = True
        shown.result()
    times = np.reshape(log.times, (-1, 2))
    arrival, painted = times[times[:, 0] > began].T
    latency = np.percentile((painted - arrival) * 1000, [50, 90, 99, 100])
    print(f"frames shown  {len(painted)}, {(len(painted) - 1) / np.ptp(painted):.2f} a second")
    print("latency, ms   median {:.1f}, 90% {:.1f}, 99% {:.1f}, most {:.1f}".format(*latency))
    print("memory, MB   ", *(f"{megabytes:.0f}" for megabytes in memory))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--size", default="1920x1080")
    parser.add_argument("--codec", choices=CODECS, default="h264")
    parser.add_argument("--mode", default="standard")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, virtual_display():
        clip = make_clip(Path(folder), options.size, options.codec)
        print(f"{options.size} {options.codec} at 30 fps, {options.mode}, {options.seconds:g} s")
        watch(clip, Settings(mode=options.mode), options.seconds)


if __name__ == "__main__":
    main()
