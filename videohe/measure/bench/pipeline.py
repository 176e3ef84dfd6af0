"""Times whole jobs, from file to file, each in a fresh process so that its memory is its own."""

import re
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import av

from videohe.encoding import Encoding
from videohe.frames import enhance_ahead
from videohe.jobs.file import enhance
from videohe.measure.bench import baseline, ffmpeg
from videohe.measure.bench.results import Group, Timing
from videohe.settings import Settings

CRF = 18
TRANSCODE = "transcode, no enhancement"
_NORMALIZE = "normalize=smoothing=30:independence=0"
_SPLIT_FRAMES = 30


@dataclass(frozen=True)
class Task:
    clip: Path
    frames: int
    preset: str

    @property
    def output(self) -> Path:
        return self.clip.with_name("output.mp4")


class Run(NamedTuple):
    seconds: float
    processor_seconds: float = 0.0
    peak_mb: float | None = None


def time_pipeline(label: str, task: Task, candidates: Mapping[str, Settings], rounds: int) -> Group:
    contenders: dict[str, Callable[[], Run]] = {
        name: partial(_apart, _enhance, task, settings) for name, settings in candidates.items()
    }
    contenders[TRANSCODE] = partial(_apart, _transcode, task, [])
    contenders["FFmpeg normalize"] = partial(_apart, _transcode, task, [_NORMALIZE])
    if ffmpeg.has_filters("histeq") and ffmpeg.has_encoder("libx264"):
        contenders["ffmpeg command, histeq"] = partial(_histeq, task)
    turns = [{name: run() for name, run in contenders.items()} for _ in range(rounds)]
    best = {name: min(turn[name] for turn in turns) for name in contenders}
    timings = []
    for name, run in best.items():
        split = _split(task, candidates[name], run) if name in candidates else None
        ratio = best[TRANSCODE].seconds / run.seconds
        timings.append(
            Timing(name, task.frames / run.seconds, ratio, peak_mb=run.peak_mb, split_ms=split)
        )
    return Group("pipeline", label, TRANSCODE, timings)


def _enhance(task: Task, settings: Settings) -> None:
    enhance(task.clip, task.output, settings, Encoding(preset=task.preset, crf=CRF), overwrite=True)


def _transcode(task: Task, filters: list[str]) -> None:
    frames = baseline.decoded(task.clip)
    if filters:
        frames = baseline.filtered(frames, filters)
    baseline.encode(frames, task.output, task.preset, CRF)


def _histeq(task: Task) -> Run:
    pixel_format = next(baseline.decoded(task.clip)).format.name
    options = ["-vf", "histeq", "-pix_fmt", pixel_format, "-preset", task.preset, "-crf", str(CRF)]
    return Run(ffmpeg.seconds_of("-y", "-i", task.clip, *options, task.output))


def _apart(work: Callable[..., None], *arguments: object) -> Run:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_timed, partial(work, *arguments)).result()


def _timed(work: Callable[[], None]) -> Run:
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return Run(time.perf_counter() - wall, time.process_time() - processor, _peak_mb())


def _peak_mb() -> float | None:
    if sys.platform == "win32":
        return None
    if sys.platform == "linux":  # where getrusage would give the parent's peak if that is higher
        found = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
        return int(found[1]) / 2**10 if found else None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _split(task: Task, settings: Settings, whole: Run) -> dict[str, float]:
    """The steps overlap, so the first two are run alone. Encoding is the rest of the job."""
    began = time.process_time()
    decoded = sum(1 for _ in baseline.decoded(task.clip))
    decoding = (time.process_time() - began) / decoded
    frames: list[av.VideoFrame] = list(islice(baseline.decoded(task.clip), _SPLIT_FRAMES))
    began = time.process_time()
    enhanced = sum(1 for _ in enhance_ahead(frames, settings))
    enhancing = (time.process_time() - began) / enhanced
    encoding = max(whole.processor_seconds / task.frames - decoding - enhancing, 0)
    return {"decode": decoding * 1e3, "enhance": enhancing * 1e3, "encode": encoding * 1e3}
