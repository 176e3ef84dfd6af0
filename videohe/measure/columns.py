"""The columns of a comparison: one list for the table, the JSON and the page."""

import math
from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

from videohe import metrics
from videohe.planes import Pixels

Figures = dict[str, float]


class Column(NamedTuple):
    key: str
    heading: str
    digits: int
    about: str
    scale: float = 1  # from the figure to what is printed

    def text(self, figures: Figures) -> str:
        value = self.scale * figures.get(self.key, math.nan)
        return "-" if math.isnan(value) else f"{value:z.{self.digits}f}"


COLUMNS = (
    Column("ambe", "AMBE", 2, "How far the mean brightness moved, in levels. Lower is better."),
    Column("rgb_brightness_error", "RGB", 2, "Change in the mean of R, G and B. 0 is best."),
    Column("luminance_distortion", "Q", 4, "Luminance distortion in 7x7 windows. 1 is none."),
    Column("mse", "MSE", 1, "Mean squared difference from the original. Lower is gentler."),
    Column("psnr", "PSNR", 2, "The same in decibels. Higher is gentler."),
    Column("entropy", "Entropy", 2, "Bits a pixel. Below the original's, levels were merged."),
    Column("fuzzy_contrast", "Contrast", 1, "From the fuzzy co-occurrence matrix; noise counts."),
    Column("contrast_per_pixel", "CPP", 2, "Mean difference from the eight neighbours."),
    Column(
        "histogram_flatness", "Flatness", 2, "Variance of the bins, for a mean of 1. 0 is flat."
    ),
    Column("flicker", "Flicker", 3, "Change a frame where the source is still. Lower is better."),
    Column("milliseconds", "ms", 2, "Time for one image or frame."),
)
OF_ONE_IMAGE = ("entropy", "fuzzy_contrast", "contrast_per_pixel", "histogram_flatness")


def of_change(before: Pixels, after: Pixels) -> Figures:
    return {
        "ambe": metrics.ambe(before, after),
        "rgb_brightness_error": metrics.rgb_brightness_error(before, after),
        "luminance_distortion": metrics.luminance_distortion(before, after),
        "mse": metrics.mse(before, after),
        "psnr": metrics.psnr(before, after),
        "entropy": metrics.entropy(after),
        "fuzzy_contrast": metrics.fuzzy_contrast(after),
        "contrast_per_pixel": metrics.contrast_per_pixel(after),
        "histogram_flatness": metrics.histogram_flatness(after, relative=True),
    }


def average(many: Iterable[Figures]) -> Figures:
    """Return each figure's mean. One unchanged image would make the mean PSNR infinite."""
    values: dict[str, list[float]] = {}
    for figures in many:
        for key, value in figures.items():
            values.setdefault(key, []).append(value)
    return {key: fmean([*filter(math.isfinite, seen)] or seen) for key, seen in values.items()}
