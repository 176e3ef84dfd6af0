"""Scores the picture beside OpenCV's, on any folder of clips or of reference pairs.

usage: python benchmarks/quality.py FOLDER [--mode NAME,...] [--frames N]

A folder with input/ holds stills, whose references have the same names in reference/. Without
reference/, each is its own. Any other folder holds clips. docs/quality.md defines the scores.
Needs scikit-image.
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, pairwise
from pathlib import Path

import av
import cv2
import numpy as np
from PIL import Image
from skimage.color import deltaE_cie76, rgb2lab
from skimage.metrics import structural_similarity

from videohe import Enhancer, Settings, metrics
from videohe.frames import enhance_ahead
from videohe.media.frames import planes_of

CLIPS = {".mp4", ".mkv", ".mov", ".webm", ".avi", ".ts"}
PEERS = {
    "untouched": lambda luma: luma,
    "equalizeHist": cv2.equalizeHist,
    "CLAHE": cv2.createCLAHE(2, (8, 8)).apply,
}
Scores = dict[str, float]


def rgb_result(name: str, image: np.ndarray) -> np.ndarray:
    if name == "untouched":
        return image
    if name not in PEERS:
        return Enhancer(Settings(mode=name)).process(image)
    luma, *chroma = cv2.split(cv2.cvtColor(image, cv2.COLOR_RGB2YCrCb))
    return cv2.cvtColor(cv2.merge([PEERS[name](luma), *chroma]), cv2.COLOR_YCrCb2RGB)


def score_still(name: str, path: Path) -> Scores:
    references = path.parents[1] / "reference"
    image, reference = (
        np.array(Image.open(each).convert("RGB"))
        for each in (path, references / path.name if references.is_dir() else path)
    )
    result = rgb_result(name, image)
    return {
        "PSNR": metrics.psnr(reference, result),
        "SSIM": structural_similarity(reference, result, channel_axis=2, gaussian_weights=True),
        "dE": deltaE_cie76(rgb2lab(reference), rgb2lab(result)).mean(),
    }


def lumas(name: str, frames: Iterable[av.VideoFrame]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each frame's luma before and after. videohe looks ahead, as it does in a file."""
    if name in PEERS:
        return ((luma, PEERS[name](luma)) for luma in (planes_of(f).luma for f in frames))
    return ((r.before.luma, r.after.luma) for _, r in enhance_ahead(frames, Settings(mode=name)))


def block_steps(luma: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each 4x4 block: the steps to the next two, along its rows, and between its quarters."""
    rows, columns = luma.shape[0] // 4, luma.shape[1] // 4
    pixels = luma[: 4 * rows, : 4 * columns].astype(np.float32)
    means = cv2.resize(pixels, (columns, rows), interpolation=cv2.INTER_AREA)
    edges = np.abs(means[1:, :-1] - means[:-1, :-1]) + np.abs(means[:-1, 1:] - means[:-1, :-1])
    steps = np.abs(np.diff(pixels, append=0))
    steps[:, 3::4] = 0
    fine = cv2.resize(steps, (columns, rows), interpolation=cv2.INTER_AREA)
    quarters = cv2.resize(pixels, (2 * columns, 2 * rows), interpolation=cv2.INTER_AREA)
    a, b, c, d = (quarters[y::2, x::2] for y in (0, 1) for x in (0, 1))
    coarse = np.abs(a - b) + np.abs(c - d) + np.abs(a - c) + np.abs(b - d)
    return edges, fine[:-1, :-1], coarse[:-1, :-1]


def score_clip(name: str, path: Path, count: int | None) -> Scores:
    shifts, (detail, noise, grain) = [], np.full((3, 2), 1e-9)

    def measured(pairs: Iterable[tuple[np.ndarray, np.ndarray]]) -> Iterator[tuple]:
        for pair in pairs:
            shifts.append(metrics.ambe(*pair))
            edges, fine, coarse = zip(*map(block_steps, pair), strict=True)
            is_flat = edges[0] < 2
            detail[:] += [each[~is_flat].sum() for each in edges]
            noise[:] += [each[is_flat].sum() for each in fine]
            grain[:] += [each[is_flat].sum() for each in coarse]
            yield pair

    with av.open(path) as file:
        frames = (frame.reformat(format="yuv420p") for frame in file.decode(video=0))
        steps = pairwise(measured(lumas(name, islice(frames, count))))
        changes = [metrics.flicker(*zip(*step, strict=True)) for step in steps]
    changes = [change for change in changes if not np.isnan(change)] or [0]
    return {
        "shift": np.mean(shifts),
        "detail": detail[1] / detail[0],
        "noise": noise[1] / noise[0],
        "grain": grain[1] / grain[0],
        "flicker": np.mean(changes),
        "jump": max(changes),
    }


def report(names: list[str], paths: list[Path], score: Callable[[str, Path], Scores]) -> None:
    for row, name in enumerate(names):
        scores = [score(name, path) for path in paths]
        if not row:
            print(f"{len(paths):>3} files    ", *(f"{key:>8}" for key in scores[0]))
        means = (np.mean([each[key] for each in scores]) for key in scores[0])
        print(f"{name:13}", *(f"{mean:8.3f}" for mean in means), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--mode", default="standard")
    parser.add_argument("--frames", type=int, help="of each clip; all by default")
    options = parser.parse_args()
    names = [*options.mode.split(","), *PEERS]
    if stills := sorted(options.folder.glob("input/*")):
        report(names, stills, score_still)
    elif clips := sorted(p for p in options.folder.glob("*") if p.suffix.lower() in CLIPS):
        names.remove("untouched")
        report(names, clips, lambda name, path: score_clip(name, path, options.frames))
    else:
        parser.error(f"{options.folder} holds neither clips nor input/")


if __name__ == "__main__":
    main()
