"""What does --chunk gain on two workers, what does it cost, and does it leave seams?

usage: python benchmarks/chunks.py [workers] [cost] [memory] [seams] [--clip FILE ...]

  workers  Ten minutes on one and on two one-thread Dask workers, and ffmpeg likewise.
           It needs two idle cores.
  cost     CPU time and bytes of ten minutes in chunks, beside a single run.
  memory   Peak memory for 6 and 60 minutes, and the CPU time that no worker can share.
  seams    How far chunks of 2 s are from a single run, in three modes.

The footage is the clips given, or else the samples and a long pan, repeated. Needs the ffmpeg
command, videohe[cluster] and POSIX.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import av
import distributed
import numpy as np
import psutil
from batch import FFMPEG, megabytes, start_cluster

import videohe

SAMPLES = Path(__file__).parents[1] / "samples"
ENHANCE = [sys.executable, "-m", "videohe", "enhance", "--quiet", "--overwrite"]
CHUNKS = ["--chunk", "60"]
PAN = "scale=1280:720,crop=960:540:12*t:6*t,eq=contrast=1+0.2*sin(t/2):eval=frame"


def default_clips(folder: Path) -> list[Path]:
    """Chunks that meet in the pan find no scene change, which is the dearer case."""
    still = ["-loop", "1", "-r", "30", "-t", "25", "-i", SAMPLES / "still.jpg"]
    coding = ["-vf", f"{PAN},scale=640:360,noise=alls=4:allf=t", "-preset", "ultrafast"]
    subprocess.run([*FFMPEG, *still, *coding, folder / "pan.mp4"], check=True)
    return [folder / "pan.mp4", SAMPLES / "demo.mp4", SAMPLES / "faults.mp4"]


def make_film(folder: Path, clips: list[Path], size: str, minutes: float | None) -> Path:
    """Join the clips at 30 fps. Given `minutes`, repeat them for so long, with sound."""
    once, sound, film = folder / "once.mp4", folder / "sound.m4a", folder / "film.mp4"
    inputs = [word for clip in clips for word in ("-i", clip)]
    graph = "".join(f"[{n}:v]scale={size},setsar=1,fps=30[{n}v];" for n in range(len(clips)))
    graph += "".join(f"[{n}v]" for n in range(len(clips))) + f"concat={len(clips)}"
    coding = ["-an", "-pix_fmt", "yuv420p", "-preset", "veryfast", "-crf", "20"]
    subprocess.run([*FFMPEG, *inputs, "-filter_complex", graph, *coding, once], check=True)
    if minutes is None:
        return once
    subprocess.run([*FFMPEG, "-f", "lavfi", "-i", "sine=r=48000:d=10", sound], check=True)
    repeated = [word for part in (once, sound) for word in ("-stream_loop", "-1", "-i", part)]
    subprocess.run([*FFMPEG, *repeated, "-t", str(60 * minutes), "-c", "copy", film], check=True)
    return film


def workers(folder: Path, clips: list[Path]) -> None:
    film, seconds = make_film(folder, clips, "640x360", 10), []
    for count in (1, 2):
        (place := folder / f"cluster-{count}").mkdir()
        with ExitStack() as cleanup:
            address, _ = start_cluster(place, cleanup, count)
            with distributed.Client(address) as client:
                client.wait_for_workers(count)
            began = time.perf_counter()
            flags = ["-o", place / "out.mp4", *CHUNKS, "--scheduler", address]
            subprocess.run([*ENHANCE, film, *flags], check=True)
            seconds.append(time.perf_counter() - began)
    one, two = seconds
    print(f"one worker {one:.1f} s, two workers {two:.1f} s: {one / two:.2f} times as fast")
    # Two cores of a virtual machine may do much less than twice the work of one.
    gains = [2 * transcodes(film, 1) / transcodes(film, 2) for _ in range(3)]
    print("two one-thread ffmpeg commands against one:", *(f"{gain:.2f}" for gain in gains))


def transcodes(film: Path, count: int) -> float:
    """Return the seconds that so many transcodes of the film's start take, side by side."""
    coding = ["-t", "45", "-an", "-threads", "1", "-c:v", "libx264", "-preset", "veryfast"]
    command = [*FFMPEG, "-threads", "1", "-i", film, *coding, "-f", "null", "-"]
    began = time.perf_counter()
    for process in [subprocess.Popen(command) for _ in range(count)]:
        process.wait()
    return time.perf_counter() - began


def cpu_seconds(who: int) -> float:
    usage = resource.getrusage(who)
    return usage.ru_utime + usage.ru_stime


def cost(folder: Path, clips: list[Path], mode: str) -> None:
    film, figures = make_film(folder, clips, "640x360", 10), []
    for flags in ([], [*CHUNKS, "--jobs", "2"]):
        began, output = cpu_seconds(resource.RUSAGE_CHILDREN), folder / "out.mp4"
        subprocess.run([*ENHANCE, film, "-o", output, "--mode", mode, *flags], check=True)
        figures.append((cpu_seconds(resource.RUSAGE_CHILDREN) - began, output.stat().st_size))
    (cpu, size), (chunked_cpu, chunked_size) = figures
    print(f"{mode}: {cpu:.1f} s of CPU and {size / 1e6:.2f} MB in a single run")
    print(f"in chunks {chunked_cpu / cpu - 1:+.1%} CPU, {chunked_size / size - 1:+.1%} bytes")


def memory(folder: Path, clips: list[Path]) -> None:
    for suffix, minutes in [(suffix, n) for suffix in (".mkv", ".mp4") for n in (6, 60)]:
        film = make_film(folder, clips, "128x72", minutes)
        if suffix != film.suffix:
            subprocess.run(
                [*FFMPEG, "-i", film, "-c", "copy", film.with_suffix(suffix)], check=True
            )
        command = [*ENHANCE, film.with_suffix(suffix), *CHUNKS, "--jobs", "2"]
        peak = unshared = 0.0
        with subprocess.Popen(command) as run:
            # It is not reaped until the block ends, so its figures can be read to the last.
            while not os.waitid(os.P_PID, run.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                peak = max(peak, megabytes([run.pid]))
                unshared = sum(psutil.Process(run.pid).cpu_times()[:2])
                time.sleep(0.2)
        if run.returncode:
            raise SystemExit(f"failed: {command}")
        print(f"{minutes} minutes of {suffix}: {peak:.0f} MB, {unshared:.1f} s of CPU not shared")


def cells(path: Path | str) -> np.ndarray:
    """Return each frame's luma as the means of 16x9 cells."""
    with av.open(str(path)) as container:
        frames = (frame.to_ndarray()[:180] for frame in container.decode(video=0))
        return np.array([luma.reshape(9, 20, 16, 20).mean((1, 3)) for luma in frames])


def seams(folder: Path, clips: list[Path]) -> None:
    film, lossless = make_film(folder, clips, "320x180", None), videohe.Encoding(lossless=True)
    for mode in ("standard", "night", "restore"):
        job = (film, folder / "out.mkv", videohe.Settings(mode=mode), lossless)
        whole = cells(videohe.enhance(*job, overwrite=True).output)
        apart = cells(videohe.enhance(*job, overwrite=True, chunk=2).output) - whole
        steps = np.abs(np.diff(apart, axis=0)).mean((1, 2))
        # A scene change hides any step, and the chunks meet there on purpose.
        is_cut = np.abs(np.diff(whole, axis=0)).mean((1, 2)) > 10
        print(
            f"{mode}: {np.abs(apart).mean():.2f} codes apart on average; the largest step is "
            f"{steps[~is_cut].max():.2f} within a shot, and {steps.max():.2f} anywhere"
        )


def main() -> None:
    parts = ("workers", "cost", "memory", "seams")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--clip", type=Path, nargs="+")
    parser.add_argument("--mode", default="standard", help="for the cost")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        clips = options.clip or default_clips(folder)
        for part in options.parts or parts:
            if part == "cost":
                cost(folder, clips, options.mode)
            else:
                {"workers": workers, "memory": memory, "seams": seams}[part](folder, clips)


if __name__ == "__main__":
    main()
