"""How near does the whole command come to ffmpeg transcoding with no filter?

usage: python benchmarks/command.py CLIP [--frames 720] [--rounds 5]

The clip is repeated to length. Both use x264 ultrafast at one CRF, start-up included, in turn.
Needs the ffmpeg command and POSIX.
"""

import argparse
import statistics
import subprocess
import tempfile
from pathlib import Path

from memory import ENHANCE, FFMPEG, cost_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clip", type=Path)
    parser.add_argument("--frames", type=int, default=720)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        clip, output = Path(folder, "clip.mp4"), Path(folder, "output.mp4")
        repeat = ["-stream_loop", "-1", "-i", options.clip, "-frames:v", str(options.frames)]
        subprocess.run([*FFMPEG, *repeat, "-an", "-c", "copy", clip], check=True)
        commands = {
            "videohe": [*ENHANCE, clip, "--preset", "ultrafast", "--crf", "18", "-o", output],
            "ffmpeg": [*FFMPEG, "-i", clip, "-preset", "ultrafast", "-crf", "18", output],
        }
        rounds = [{n: cost_of(c) for n, c in commands.items()} for _ in range(options.rounds)]
    for name in commands:
        fps = options.frames / statistics.median(each[name].seconds for each in rounds)
        print(f"{name:<8}{fps:6.1f} fps{max(each[name].megabytes for each in rounds):6.0f} MB")
    ratios = sorted(each["ffmpeg"].seconds / each["videohe"].seconds for each in rounds)
    print(f"{statistics.median(ratios):.2f} of its speed ({ratios[0]:.2f} to {ratios[-1]:.2f})")


if __name__ == "__main__":
    main()
