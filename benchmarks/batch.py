"""Does a batch come out the same here and on a Dask cluster, and does its memory stay flat?

usage: python benchmarks/batch.py [--files 200]

Starts a scheduler and two workers on loopback. Memory is the resident size of the command and
all workers together, read as each file ends. Needs ffmpeg and videohe[cluster]. Exits with
status 1 if the results differ.
"""

import argparse
import hashlib
import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

FFMPEG = ["ffmpeg", "-v", "error", "-nostdin", "-y"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
KINDS = [".mp4", ".mov", ".mkv", ".jpg", ".mp4", ".avi", ".png", ".ts"]
BAD_EVERY = 41


def make_library(folder: Path, count: int) -> None:
    """No two files have the same pictures, so that a mix-up would show."""
    for first in range(0, count, 20):
        (shelf := folder / f"{first:05}").mkdir(parents=True)
        outputs: list[str | Path] = []
        for number in range(first, min(first + 20, count)):
            path = shelf / f"{number:05}{KINDS[number % len(KINDS)]}"
            if number % BAD_EVERY == BAD_EVERY // 2:
                path.write_bytes(b"no media" * (number % 2))
                continue
            outputs += ["-vf", f"hue=h={number * 360 / count},lutyuv=y=val/3+{40 + number % 80}"]
            outputs += ["-frames:v", "1"] if path.suffix in (".jpg", ".png") else []
            outputs.append(path)
        # At other widths, such as 320, x264's AVX-512 code gives other bytes from run to run.
        inputs = ["-f", "lavfi", "-i", "testsrc2=s=256x240:d=0.5"]
        inputs += ["-f", "lavfi", "-i", "sine=d=0.5"]
        subprocess.run([*FFMPEG, *inputs, *outputs], check=True)


def start_cluster(folder: Path, cleanup: ExitStack, count: int = 2) -> tuple[str, list[int]]:
    """Return the scheduler's address and the workers' process numbers."""
    file = folder / "scheduler.json"

    def start(*arguments: str | Path) -> int:
        command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", file, *LOOPBACK]
        process = cleanup.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        cleanup.callback(process.terminate)
        return process.pid

    start("scheduler", "--port", "0")
    options = ["--nthreads", "1", "--no-nanny", "--local-directory", folder]
    workers = [start("worker", *options) for _ in range(count)]
    for _ in range(600):
        with suppress(OSError, ValueError):
            return json.loads(file.read_text())["address"], workers
        time.sleep(0.1)
    raise SystemExit("the scheduler did not start")


def megabytes(parents: list[int]) -> float:
    total = 0
    for parent in map(psutil.Process, parents):
        for process in (parent, *parent.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total / 2**20


def run(label: str, library: Path, flags: list[str], workers: list[int]) -> dict[str, object]:
    """Run a batch, print its figures, and return what became of each input and output."""
    output = library.with_name(label)
    command = [sys.executable, "-m", "videohe", "enhance", library, "-o", output, "--json", "-q"]
    began, records, sizes = time.monotonic(), [], []
    with subprocess.Popen(
        [*command, *flags], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as batch:
        for line in batch.stdout:
            records.append(json.loads(line))
            sizes.append(megabytes([batch.pid, *workers]))
    if len(records) < 4:
        raise SystemExit(f"the {label} batch ended with status {batch.returncode}")
    quarters = [max(sizes[len(sizes) * n // 4 : len(sizes) * (n + 1) // 4]) for n in range(4)]
    print(
        f"{label}: {dict(Counter(record['state'] for record in records))}, "
        f"exit status {batch.returncode}, {time.monotonic() - began:.1f} s; "
        f"peak MB by quarter: {', '.join(f'{size:.0f}' for size in quarters)}",
        flush=True,
    )
    files = (path for path in output.rglob("*") if path.is_file())
    return {r["source"]: (r["state"], r["error"]) for r in records} | {
        str(path.relative_to(output)): digest(path) for path in files
    }


def digest(path: Path) -> str:
    """Matroska has random numbers in its header, so there only the packets and times count."""
    if path.suffix != ".mkv":
        return hashlib.sha256(path.read_bytes()).hexdigest()
    command = [*FFMPEG, "-i", path, "-map", "0", "-c", "copy", "-f", "framehash", "-"]
    return hashlib.sha256(subprocess.check_output(command)).hexdigest()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--files", type=int, default=200)
    options = parser.parse_args()
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        make_library(library := folder / "library", options.files)
        here = run("local", library, [], [])
        address, workers = start_cluster(folder, cleanup)
        there = run("cluster", library, ["--scheduler", address], workers)
    if different := sorted({name for name, _ in here.items() ^ there.items()}):
        raise SystemExit(f"{len(different)} differ: {', '.join(different[:10])}")
    print(f"the same: {options.files} outcomes and {len(here) - options.files} outputs")


if __name__ == "__main__":
    main()
