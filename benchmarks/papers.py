"""Print our figures beside the papers' tables, as the Markdown of docs/papers.md.

usage: python benchmarks/papers.py FOLDER

FOLDER holds the `misc` volume of the USC-SIPI database under its own names (5.2.08.tiff). Kodak
images (kodim03.png) and MATLAB's pout.tif are used if they are there; what is missing is a dash.
"""

import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from statistics import fmean

import numpy as np
from PIL import Image

from videohe import equalize, metrics
from videohe.planes import Pixels

Metric = Callable[[Pixels, Pixels], float]  # of an image and its result
Printed = dict[str, tuple[float, ...]]  # a paper's figures for each method

SHEET_IMAGES = ("5.2.08", "5.3.01", "5.3.02", "7.1.02", "7.1.09")
SHEET_I = {
    "ghe": (0.9199, 0.8576, 0.8917, 0.8097, 0.9112),
    "bpdhe": (0.9938, 0.9849, 0.9937, 0.9991, 0.9955),
    "bpdfhe": (0.9950, 0.9553, 0.9638, 0.9974, 0.9969),
}
SHEET_II = {
    "original": (365.7, 182.6, 297.8, 68.5, 175.9),
    "ghe": (1036.8, 309.7, 1373.9, 855.2, 844.5),
    "bpdhe": (393.0, 196.6, 429.9, 77.1, 229.6),
    "bpdfhe": (417.9, 194.0, 861.6, 114.3, 310.6),
    "bpdfhe:width=5": (),
}
KHALID_I = {  # AAMBE, MSE and PSNR
    "ghe": (30.35, 50.2, 10.54),
    "dhe": (11.9, 38.7, 14.23),
    "bpdhe": (0.26, 50.85, 17.57),
    "dqhepl": (5.6, 36.55, 19.22),
    "edqhepl": (4.032, 34.27, 21.5),
}
RAJAGOPAL_IMAGES = ("5.3.01", "boat.512")
RAJAGOPAL_I = {"original": (5.35, 30.77), "ghe": (1.03, 26.87), "bbhe": (), "bhenm": (1.21, 26.91)}
RAJAGOPAL_II = {
    "original": (18.35, 19.03),
    "ghe": (24.63, 25.87),
    "bbhe": (),
    "bhenm": (25.34, 27.32),
}
RAJAGOPAL_III = {"ghe": (0.025, 0.011), "bbhe": (), "bhenm": (0.005, 0.009)}
VARSHINI_IMAGES = ("kodim03", "kodim04", "kodim15", "kodim19", "kodim21")
VARSHINI = {"mmbedhe-lab": (), "mmbedhe-lab:ranges=own": ()}
BAQER_I = {  # entropy, MSE and PSNR
    "original": (6.45,),
    "ghe": (5.84, 33.25, 27.78),
    "lhe": (5.61, 34.12, 29.89),
    "dsihe-wavelet": (6.21, 12.75, 27.85),
}


def of_result(metric: Callable[[Pixels], float]) -> Metric:
    return lambda before, after: metric(after)


def flatness(before: Pixels, after: Pixels) -> float:
    return metrics.histogram_flatness(after, relative=True)


@cache
def run(path: Path, method: str) -> tuple[Pixels, Pixels]:
    """Return an image and its result. The papers that use SIPI's images work on grey."""
    with Image.open(path) as file:
        image = np.asarray(file.convert("RGB" if path.stem in VARSHINI_IMAGES else "L"))
    return image, image if method == "original" else equalize(image, method)


def table(
    title: str, columns: dict[str, tuple[Metric, list[Path]]], printed: Printed, digits: int = 2
) -> None:
    """Each column is a metric's mean over some images. The paper's figure follows in brackets."""

    def cell(method: str, index: int, metric: Metric, paths: list[Path]) -> str:
        values = [metric(*run(path, method)) for path in paths if path.exists()]
        finite = [value for value in values if np.isfinite(value)]
        ours = f"{fmean(finite):z.{digits}f}" if finite else "-"
        return ours + "".join(f" ({figure:g})" for figure in printed[method][index : index + 1])

    def row(cells: Iterable[str]) -> None:
        print(f"| {' | '.join(cells)} |")

    print()
    row([title, *columns])
    row(["---", *["--:"] * len(columns)])
    for method in printed:
        name = method if method == "original" else f"`{method}`"
        row([name, *(cell(method, i, *column) for i, column in enumerate(columns.values()))])


def main(folder: Path) -> None:
    def each(metric: Metric, names: Iterable[str], suffix: str = ".tiff") -> dict:
        return {name: (metric, [folder / f"{name}{suffix}"]) for name in names}

    sipi, pout = sorted(folder.glob("*.tiff")), [folder / "pout.tif"]
    if not sipi:
        sys.exit(f"{folder} holds no .tiff images")
    differences = {"MSE": metrics.mse, "PSNR": metrics.psnr}

    print("## Sheet")
    table("I: luminance distortion", each(metrics.luminance_distortion, SHEET_IMAGES), SHEET_I, 4)
    table("II: fuzzy contrast", each(of_result(metrics.fuzzy_contrast), SHEET_IMAGES), SHEET_II, 1)

    print("\n## Khalid")
    means = {name: (m, sipi) for name, m in ({"AAMBE": metrics.ambe} | differences).items()}
    table(f"I: mean of {len(sipi)} images", means, KHALID_I)

    print("\n## Rajagopal")
    table("I: flatness", each(flatness, RAJAGOPAL_IMAGES), RAJAGOPAL_I, 3)
    per_pixel = of_result(metrics.contrast_per_pixel)
    table("II: contrast per pixel", each(per_pixel, RAJAGOPAL_IMAGES), RAJAGOPAL_II)
    table("III: AMBE", each(metrics.ambe, RAJAGOPAL_IMAGES), RAJAGOPAL_III)

    print("\n## Varshini")
    table("1: MSE", each(metrics.mse, VARSHINI_IMAGES, ".png"), VARSHINI)
    errors = each(metrics.rgb_brightness_error, VARSHINI_IMAGES, ".png")
    table("2: RGB brightness error", errors, VARSHINI)

    print("\n## Baqer")
    figures = {"Entropy": of_result(metrics.entropy)} | differences
    table("1: pout", {name: (metric, pout) for name, metric in figures.items()}, BAQER_I)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
