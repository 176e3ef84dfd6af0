"""Times filters with the ffmpeg command, which has some that PyAV's build of FFmpeg lacks."""

import shutil
import subprocess
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import av

from videohe.cores import usable_cores
from videohe.errors import VideoHEError

_LOOPS = 3  # through the frames, so that the filter's time stands out from that of starting up


@cache
def _listing(kind: str) -> list[str]:
    if not shutil.which("ffmpeg"):
        return []
    return subprocess.run(["ffmpeg", f"-{kind}"], capture_output=True, text=True).stdout.split()


def has_filters(graph: str) -> bool:
    return all(step.partition("=")[0] in _listing("filters") for step in graph.split(","))


def has_encoder(name: str) -> bool:
    return name in _listing("encoders")


def seconds_of(*arguments: str | Path) -> float:
    began = time.perf_counter()
    done = subprocess.run(["ffmpeg", "-v", "error", "-nostdin", *arguments], capture_output=True)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise VideoHEError(f"the ffmpeg command failed: {cause}")
    return time.perf_counter() - began


def seconds_a_frame(graph: str, frames: Sequence[av.VideoFrame]) -> float:
    """Return the filters' own time: that of a run with them, less that of a run without."""
    first = frames[0]
    with TemporaryDirectory(prefix="videohe-bench-") as folder:
        raw = Path(folder, "frames.yuv")
        with raw.open("wb") as file:
            file.writelines(frame.to_ndarray().tobytes() for frame in frames)
        source = ["-f", "rawvideo", "-pix_fmt", first.format.name]
        source += ["-s", f"{first.width}x{first.height}", "-stream_loop", str(_LOOPS - 1)]
        source += ["-filter_threads", str(usable_cores()), "-i", str(raw)]
        bare, filtered = (
            seconds_of(*source, "-vf", vf, "-f", "null", "-") for vf in ("null", graph)
        )
    return max(filtered - bare, 1e-4) / (_LOOPS * len(frames))
