"""Does peak memory depend on a clip's length, or on how many files one process has done?

usage: python benchmarks/memory.py [--size 1920x1080] [--seconds 3] [--files 1000]

Each figure is the peak resident size of a fresh process. Needs the ffmpeg command and POSIX.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

FFMPEG = ["ffmpeg", "-v", "error", "-nostdin", "-y"]
ENHANCE = [sys.executable, "-m", "videohe", "enhance", "--quiet", "--overwrite"]
REPEAT = """
import sys, videohe
for _ in range(int(sys.argv[2])):
    videohe.enhance(sys.argv[1], overwrite=True)
"""


def make_clip(path: Path, size: str, seconds: float) -> Path:
    picture = ["-f", "lavfi", "-i", f"testsrc2=s={size}:r=30:d={seconds}"]
    sound = ["-f", "lavfi", "-i", f"sine=d={seconds}"]
    subprocess.run([*FFMPEG, *picture, *sound, "-preset", "superfast", path], check=True)
    return path


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(command: list[str | Path]) -> Cost:
    began = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
    if status:
        raise SystemExit(f"failed: {command}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - began, megabytes)


def measure(label: str, command: list[str | Path]) -> None:
    print(f"{label:<44}{cost_of(command).megabytes:6.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", default="1920x1080")
    parser.add_argument("--seconds", type=float, default=3, help="of the shorter clip")
    parser.add_argument("--files", type=int, default=1000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for seconds in (options.seconds, 10 * options.seconds):
            clip = make_clip(folder / "clip.mp4", options.size, seconds)
            measure(f"videohe, {seconds:g} s of {options.size}", [*ENHANCE, clip])
        same = ["-preset", "veryfast", "-crf", "18", "-c:a", "copy", folder / "plain.mp4"]
        measure(f"ffmpeg, {seconds:g} s, no filter", [*FFMPEG, "-i", clip, *same])
        clip = make_clip(folder / "short.mp4", "320x240", 0.3)
        for count in (options.files // 10, options.files):
            command = [sys.executable, "-c", REPEAT, clip, str(count)]
            measure(f"videohe, {count} short files in one process", command)


if __name__ == "__main__":
    main()
