"""Scores noise reduction beside FFmpeg's hqdn3d, on clips that are given noise.

usage: python benchmarks/noise.py CLIP...

Each clip is scaled to 640x360, which also removes most of its own noise. A peer is tried at several
strengths, and gets the best for each kind of noise. Needs the ffmpeg command.
"""

import argparse
import subprocess
from collections.abc import Callable
from functools import partial
from itertools import islice

import av
import numpy as np

from videohe import Enhancer, Settings, metrics

WIDTH, HEIGHT, FRAMES = 640, 360, 30
RAW = ["-f", "rawvideo", "-pix_fmt", "yuv420p", "-s", f"{WIDTH}x{HEIGHT}"]
PEERS = {
    "hqdn3d": [
        f"hqdn3d={level}:{level}:{1.5 * level}:{1.5 * level}" for level in (2, 4, 8, 16, 32)
    ],
}
Clip = np.ndarray  # [frame, row, column], with the chroma below the luma


def ffmpeg(source: bytes, *arguments: str) -> bytes:
    command = ["ffmpeg", "-v", "error", *arguments, "-"]
    return subprocess.run(command, input=source, stdout=subprocess.PIPE, check=True).stdout


def filtered(graph: str, clip: Clip) -> Clip:
    raw = ffmpeg(clip.tobytes(), *RAW, "-i", "-", "-vf", graph, *RAW)
    return np.frombuffer(raw, np.uint8).reshape(clip.shape)


def compressed(clip: Clip) -> Clip:
    coded = ffmpeg(clip.tobytes(), *RAW, "-i", "-", "-c:v", "libx264", "-crf", "23", "-f", "h264")
    return np.frombuffer(ffmpeg(coded, "-i", "-", *RAW), np.uint8).reshape(clip.shape)


def noisy(clip: Clip, deviation: float) -> Clip:
    noise = np.random.default_rng(0).normal(0, deviation, clip.shape)
    return np.rint(clip + noise).clip(0, 255).astype(np.uint8)


def denoised(clip: Clip) -> Clip:
    enhancer = Enhancer(Settings(method="none", noise_reduction=1))
    frames = (av.VideoFrame.from_ndarray(frame, "yuv420p") for frame in clip)
    return np.array([enhancer.process(frame).to_ndarray() for frame in frames])


def read(path: str) -> Clip:
    with av.open(path) as file:
        frames = islice(file.decode(video=0), FRAMES)
        small = (f.reformat(WIDTH, HEIGHT, "yuv420p", interpolation="AREA") for f in frames)
        return np.array([frame.to_ndarray() for frame in small])


def score(step: Callable[[Clip], Clip], sources: list[Clip], originals: list[Clip]) -> np.ndarray:
    """Return the mean PSNR of luma and of chroma."""
    planes = np.s_[:, :HEIGHT], np.s_[:, HEIGHT:]
    pairs = zip(map(step, sources), originals, strict=True)
    scores = [[metrics.psnr(np.vstack(a[p]), np.vstack(b[p])) for p in planes] for a, b in pairs]
    return np.mean(scores, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clips", nargs="+")
    originals = [read(path) for path in parser.parse_args().clips]
    kinds = {
        "fine": [noisy(clip, 5) for clip in originals],
        "heavy": [noisy(clip, 15) for clip in originals],
        "compressed": [compressed(noisy(clip, 7)) for clip in originals],
    }
    contenders = {"untouched": [np.asarray], "videohe": [denoised]}
    contenders |= {name: [partial(filtered, g) for g in graphs] for name, graphs in PEERS.items()}
    print(f"{'luma, chroma dB':16}", *(f"{kind:>12}" for kind in kinds))
    for name, steps in contenders.items():
        tried = ([score(step, clips, originals) for step in steps] for clips in kinds.values())
        best = (np.max(scores, axis=0) for scores in tried)
        print(f"{name:16}", *(f"{luma:6.1f},{chroma:5.1f}" for luma, chroma in best), flush=True)


if __name__ == "__main__":
    main()
